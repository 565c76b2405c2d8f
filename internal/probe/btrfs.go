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

// btrfs compresses inline, and a program can make its files share extents afterwards.
type btrfs struct{}

const btrfsSectorBytes = 4096

// The attributes of a folder, as chattr sets them, that decide whether its files are compressed.
const (
	compressAttribute   = 0x4
	noCompressAttribute = 0x400
	noCOWAttribute      = 0x800000
)

func (btrfs) recognises(c *candidate) bool { return c.place.Mount.Type == "btrfs" }

func (btrfs) add(ctx context.Context, s *survey, c *candidate) *System {
	system := &System{Traits: Traits{Name: "btrfs", SharesOffline: true}}
	system.Scheme.Family = packing.Btrfs
	system.pitfalls.loneBlockBytes = btrfsSectorBytes
	layer := c.layer
	describeBtrfsCompression(system, &layer, c.place)
	compresses := system.Scheme.Codec != packing.NoCodec
	if compresses {
		system.Direct = DirectSkipsCompression
	}

	// The folder of a file system in /sys is named by its UUID, and has a link to each device.
	links := s.host.Glob("/sys/fs/btrfs/*/devices/" + c.place.Device)
	if c.place.Device == "" || len(links) == 0 {
		// A container may hide the devices.
		s.addLayer(layer)
		system.Read = s.readWithSharedExtents
		return system
	}
	volume := &btrfsVolume{survey: s, folder: filepath.Dir(filepath.Dir(links[0])), compresses: compresses}
	layer.Redundancy = volume.profiles()
	layer.Settings = s.readSettings(volume.folder, "checksum", "nodesize", "sectorsize")
	s.addLayer(layer)
	for _, link := range s.host.Glob(volume.folder + "/devices/*") {
		device := filepath.Base(link)
		system.Backing = append(system.Backing, "/dev/"+device)
		s.addDevice(ctx, device)
	}
	system.Read = volume.read
	return system
}

// btrfsVolume is one mounted btrfs.
type btrfsVolume struct {
	*survey
	// folder is its folder in /sys.
	folder     string
	compresses bool
}

// profiles returns its redundancy, such as "data single, metadata dup".
func (v *btrfsVolume) profiles() string {
	var profiles []string
	for _, kind := range []string{"data", "metadata"} {
		for _, path := range v.host.Glob(v.folder + "/allocation/" + kind + "/*/total_bytes") {
			profiles = append(profiles, kind+" "+filepath.Base(filepath.Dir(path)))
		}
	}
	return strings.Join(profiles, ", ")
}

func (v *btrfsVolume) read(ctx context.Context) (Reading, error) {
	reading, err := v.readWithSharedExtents(ctx)
	data := number(v.readText(v.folder + "/allocation/data/bytes_used"))
	withCopies := number(v.readText(v.folder + "/allocation/data/disk_used"))
	reading.Data = exactly(data)
	reading.Parity = exactly(withCopies - data)
	if v.compresses {
		// The account is cumulative, as an extent stays whole until all of it is overwritten.
		distinct := reading.Dedup[0].To
		reading.Compression = []Saving{{From: distinct, To: reading.Data, IsCumulative: true}}
	}
	return reading, err
}

// describeBtrfsCompression finds the codec that new files get, and notes how to change it. The
// folder's property comes before the mount's option, and that before the folder's attribute.
func describeBtrfsCompression(system *System, layer *stack.Layer, place Place) {
	attributes := folderAttributes(place.Path)
	setting := btrfsCompressionProperty(place.Path)
	option := regexp.MustCompile(`\bcompress(-force)?=([^,]+)`).FindStringSubmatch(place.Mount.Options)
	if option != nil {
		system.Scheme.ForcesCompression = option[1] != ""
		setting = cmp.Or(setting, option[2])
	}
	if setting == "" && attributes&compressAttribute != 0 {
		setting = "zlib"
	}

	pitfalls := &system.pitfalls
	remount := `run "mount -o remount,compress-force=zstd ` + place.Mount.Point + `"`
	pitfalls.incompressible = "it skips what does not look compressible; " + remount + ", or use --twin or --mimic"
	layer.Codec = stack.Off
	switch {
	case attributes&(noCompressAttribute|noCOWAttribute) != 0:
		pitfalls.compressionOff = "the attributes of " + place.Path + " turn compression off; choose a directory without C and m in lsattr"
	case strings.Contains(place.Mount.Options, "nodatasum"):
		pitfalls.compressionOff = "btrfs does not compress without checksums; mount it without nodatasum and nodatacow"
	case packing.CodecNamed(setting) == packing.NoCodec:
		pitfalls.compressionOff = "compression is off on " + place.Mount.Point + "; " + remount
	default:
		layer.Codec = setting
	}
	system.Scheme.Codec = packing.CodecNamed(layer.Codec)
}

// folderAttributes returns what lsattr shows, or 0 if that cannot be read.
func folderAttributes(path string) uint32 {
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_CLOEXEC, 0)
	if err != nil {
		return 0
	}
	attributes, _ := unix.IoctlGetUint32(fd, unix.FS_IOC_GETFLAGS)
	_ = unix.Close(fd) // It was only read.
	return attributes
}

// btrfsCompressionProperty returns the codec that "btrfs property set" gave a folder, or "".
func btrfsCompressionProperty(path string) string {
	value := make([]byte, 32)
	length, err := unix.Getxattr(path, "btrfs.compression", value)
	if err != nil {
		return ""
	}
	return string(value[:length])
}
