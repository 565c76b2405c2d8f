package probe

import (
	"cmp"
	"context"
	"path/filepath"
	"regexp"
	"strings"

	"golang.org/x/sys/unix"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

func (s *survey) addBtrfs(ctx context.Context, layer stack.Layer, place Place) *System {
	system := &System{Traits: Traits{Name: "btrfs", SharesOffline: true}}
	layer.Codec = btrfsCompression(place, system)
	system.Scheme.Family = packing.Btrfs
	system.Scheme.Codec = packing.CodecNamed(layer.Codec)
	if system.Scheme.Codec != packing.NoCodec {
		system.Direct = DirectSkipsCompression
	}

	members := s.host.Glob("/sys/fs/btrfs/*/devices/" + place.Device)
	if place.Device == "" || len(members) == 0 {
		// As in a container, which hides the devices.
		s.layers = append(s.layers, layer)
		system.Read = s.settledByStatfs(func(*Reading) {})
		return system
	}
	folder := filepath.Dir(filepath.Dir(members[0])) + "/"
	var profiles []string
	for _, kind := range []string{"data", "metadata"} {
		for _, path := range s.host.Glob(folder + "allocation/" + kind + "/*/total_bytes") {
			profiles = append(profiles, kind+" "+filepath.Base(filepath.Dir(path)))
		}
	}
	layer.Redundancy = strings.Join(profiles, ", ")
	layer.Settings = s.attributes(folder, "checksum", "nodesize", "sectorsize")
	s.layers = append(s.layers, layer)
	for _, member := range s.host.Glob(folder + "devices/*") {
		system.Backing = append(system.Backing, "/dev/"+filepath.Base(member))
		s.addDevice(ctx, filepath.Base(member))
	}

	system.Read = s.settledByStatfs(func(r *Reading) {
		data := number(s.attribute(folder + "allocation/data/bytes_used"))
		withCopies := number(s.attribute(folder + "allocation/data/disk_used"))
		r.Data = exactly(data)
		r.Parity = exactly(withCopies - data)
		if system.Scheme.Codec != packing.NoCodec {
			// An extent stays whole until all of it is overwritten.
			r.Compression = []Saving{{From: r.Dedup[0].To, To: r.Data, IsCumulative: true}}
		}
	})
	return system
}

// btrfsCompression returns the setting that new files get, and notes how to change it.
func btrfsCompression(place Place, system *System) string {
	const compressFlag, noCompressFlag, noCOWFlag = 0x4, 0x400, 0x800000 // Those of chattr.
	var flags uint32
	if dir, err := unix.Open(place.Path, unix.O_RDONLY|unix.O_CLOEXEC, 0); err == nil {
		flags, _ = unix.IoctlGetUint32(dir, unix.FS_IOC_GETFLAGS)
		_ = unix.Close(dir)
	}
	property := make([]byte, 32)
	length, _ := unix.Getxattr(place.Path, "btrfs.compression", property)
	setting := string(property[:max(0, length)])
	if option := regexp.MustCompile(`\bcompress(-force)?=([^,]+)`).FindStringSubmatch(place.Mount.Options); option != nil {
		setting = cmp.Or(setting, option[2])
		system.Scheme.ForcesCompression = option[1] != ""
	}
	if setting == "" && flags&compressFlag != 0 {
		setting = "zlib"
	}
	remount := "run \"mount -o remount,compress-force=zstd " + place.Mount.Point + "\""
	system.remedies.uncompressed = "it skips what does not look compressible; " + remount + ", or use --mimic"
	switch {
	case flags&(noCompressFlag|noCOWFlag) != 0:
		system.remedies.compressionOff = "the attributes of " + place.Path + " turn compression off; choose a directory without C and m in lsattr"
	case strings.Contains(place.Mount.Options, "nodatasum"):
		system.remedies.compressionOff = "btrfs does not compress without checksums; mount it without nodatasum and nodatacow"
	case packing.CodecNamed(setting) == packing.NoCodec:
		system.remedies.compressionOff = "compression is off on " + place.Mount.Point + "; " + remount
	default:
		return setting
	}
	return stack.Off
}
