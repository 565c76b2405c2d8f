package probe

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

func (s *survey) addLessFS(ctx context.Context, layer stack.Layer, mountPoint string) *System {
	system := &System{Traits: Traits{Name: "LessFS", CountsOverwritten: true}, Caches: true, Daemons: []string{"lessfs"}}
	system.Scheme = packing.Scheme{Family: packing.LessFS, Dedups: true, Codec: packing.OtherCodec}
	system.remedies = remedies{
		setUnit:        "make the file system with a BLKSIZE of %d",
		compressionOff: "compression is off in LessFS; set COMPRESSION=qlz in its configuration",
		uncompressed:   "its codec finds nothing to shrink; use --compress or --mimic",
	}
	config := s.lessFSConfig(mountPoint)
	layer.UnitBytes = number(config["BLKSIZE"])
	if option := regexp.MustCompile(`max_read=(\d+)`).FindStringSubmatch(layer.MountOptions); option != nil {
		layer.UnitBytes = number(option[1])
	}
	system.Scheme.UnitBytes = layer.UnitBytes
	layer.Dedup = cmp.Or(config["HASHNAME"], "on")
	if len(config) > 0 {
		layer.Codec = cmp.Or(config["COMPRESSION"], "qlz")
		system.Scheme.Codec = packing.CodecNamed(layer.Codec)
		layer.MemoryBytes = number(config["CACHESIZE"]) << 20
		layer.Settings = pick(config, "HASHLEN", "BLOCKDATA_IO_TYPE", "COMMIT_INTERVAL", "MAX_THREADS", "SYNC_RELAX", "ENABLE_TRANSACTIONS", "ENCRYPT_DATA", "DYNAMIC_DEFRAGMENTATION")
	}
	s.layers = append(s.layers, layer)
	s.found(system, nil)

	stores := lessFSStores(config)
	for _, store := range stores {
		s.addPlace(ctx, store)
	}
	read := func(context.Context) (Reading, error) { return s.readLessFS(mountPoint, stores) }
	system.Read = settler{read: read, repeats: 1}.settle
	return system
}

// lessFSConfig finds it on the daemon's command line, "lessfs CONFIG MOUNT". It may be empty.
func (s *survey) lessFSConfig(mountPoint string) map[string]string {
	config := map[string]string{}
	lines := s.host.CommandLines("lessfs")
	for _, line := range lines {
		words := strings.Split(line, "\x00")
		// The daemon has left the folder that a relative path would start from.
		if len(words) < 3 || !filepath.IsAbs(words[1]) || len(lines) > 1 && s.host.Resolve(words[2]) != mountPoint {
			continue
		}
		for _, match := range regexp.MustCompile(`(?m)^\s*(\w+)\s*=[ \t]*([^#\r\n]*)`).FindAllStringSubmatch(s.attribute(words[1]), -1) {
			config[match[1]] = strings.TrimSpace(match[2])
		}
	}
	return config
}

// lessFSStores returns the folders of its databases, none inside another.
func lessFSStores(config map[string]string) []string {
	var folders []string
	for _, key := range slices.Sorted(maps.Keys(config)) {
		folder := config[key]
		if key == "BLOCKDATA_PATH" && config["BLOCKDATA_IO_TYPE"] == "file_io" {
			folder = filepath.Dir(folder)
		}
		if strings.HasSuffix(key, "_PATH") && filepath.IsAbs(folder) {
			folders = append(folders, folder)
		}
	}
	return outermost(folders)
}

// outermost leaves out the folders that lie in others.
func outermost(folders []string) (outer []string) {
	for _, folder := range slices.Sorted(slices.Values(folders)) {
		folder = filepath.Clean(folder)
		holdsIt := func(other string) bool { return strings.HasPrefix(folder+"/", other+"/") }
		if !slices.ContainsFunc(outer, holdsIt) {
			outer = append(outer, folder)
		}
	}
	return outer
}

// usageOf returns the space of a daemon's own files, or nil if it is not known where they lie.
func (s *survey) usageOf(folders []string) (*Amount, error) {
	if len(folders) == 0 {
		return nil, nil
	}
	var all int64
	for _, folder := range folders {
		bytes, err := s.host.DiskUsage(folder)
		if err != nil {
			return nil, err
		}
		all += bytes
	}
	return exactly(all), nil
}

func (s *survey) readLessFS(mountPoint string, stores []string) (reading Reading, err error) {
	text, err := s.host.ReadFile(filepath.Join(mountPoint, ".lessfs", "lessfs_stats"))
	if err != nil {
		return reading, err
	}
	if reading.Data, err = parseLessFS(text); err != nil {
		return reading, err
	}
	reading.Physical, err = s.usageOf(stores)
	return reading, err
}

// parseLessFS leaves the sizes of the files aside, as they include their holes.
func parseLessFS(text string) (*Amount, error) {
	header, rows, _ := strings.Cut(text, "\n")
	column := slices.Index(strings.Fields(header), "COMPRESSED_SIZE")
	if column < 0 {
		return nil, errors.New("lessfs_stats has no column COMPRESSED_SIZE")
	}
	var stored int64
	for line := range strings.Lines(rows) {
		if cells := strings.Fields(line); len(cells) > column {
			stored += number(cells[column]) // A name may have gone on in this line.
		}
	}
	return exactly(stored), nil
}
