package probe

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

// lessFS is LessFS, a FUSE file system that keeps its blocks in databases on another file system.
type lessFS struct{}

func (lessFS) recognises(c *candidate) bool { return c.place.Mount.Type == "fuse.lessfs" }

func (lessFS) add(ctx context.Context, s *survey, c *candidate) *System {
	system := &System{
		Traits:  Traits{Name: "LessFS", CountsOverwritten: true},
		Caches:  true,
		Daemons: []string{"lessfs"},
		pitfalls: pitfalls{
			setUnit:        "make the file system with a BLKSIZE of %d",
			compressionOff: "compression is off in LessFS; set COMPRESSION=qlz in its configuration",
			incompressible: "its codec finds nothing to shrink; use --compress or --mimic",
		},
	}
	volume := &lessFSVolume{survey: s, mountPoint: c.place.Mount.Point}
	volume.config = volume.findConfig()
	layer := c.layer
	volume.describe(system, &layer)
	system.Read = settler{read: volume.read, repeats: 1}.settle

	s.addLayer(layer)
	s.offerInlineDedup(system, nil)
	for _, store := range volume.stores() {
		s.addPlace(ctx, store)
	}
	return system
}

// lessFSVolume is one mounted LessFS.
type lessFSVolume struct {
	*survey
	mountPoint string
	// config is empty if the configuration file was not found.
	config map[string]string
}

// findConfig reads the file that the daemon's command line names: "lessfs CONFIG MOUNT".
func (v *lessFSVolume) findConfig() map[string]string {
	config := map[string]string{}
	setting := regexp.MustCompile(`(?m)^\s*(\w+)\s*=[ \t]*([^#\r\n]*)`)
	daemons := v.host.CommandLines("lessfs")
	for _, commandLine := range daemons {
		words := strings.Split(commandLine, "\x00")
		if len(words) < 3 {
			continue
		}
		configPath := words[1]
		mountPoint := words[2]
		if !filepath.IsAbs(configPath) {
			continue // The daemon has left the folder that a relative path would start from.
		}
		if len(daemons) > 1 && v.host.Resolve(mountPoint) != v.mountPoint {
			continue
		}
		for _, match := range setting.FindAllStringSubmatch(v.readText(configPath), -1) {
			config[match[1]] = strings.TrimSpace(match[2])
		}
	}
	return config
}

func (v *lessFSVolume) describe(system *System, layer *stack.Layer) {
	layer.Dedup = cmp.Or(v.config["HASHNAME"], "on")
	layer.UnitBytes = number(v.config["BLKSIZE"])
	// The daemon gives its block size to FUSE as max_read, which is there without the configuration.
	if option := regexp.MustCompile(`max_read=(\d+)`).FindStringSubmatch(layer.MountOptions); option != nil {
		layer.UnitBytes = number(option[1])
	}
	system.Scheme = packing.Scheme{
		Family:    packing.LessFS,
		UnitBytes: layer.UnitBytes,
		Dedups:    true,
		Codec:     packing.OtherCodec,
	}
	if len(v.config) == 0 {
		return
	}
	layer.Codec = cmp.Or(v.config["COMPRESSION"], "qlz")
	system.Scheme.Codec = packing.CodecNamed(layer.Codec)
	layer.MemoryBytes = number(v.config["CACHESIZE"]) << 20
	layer.Settings = pick(v.config, "HASHLEN", "BLOCKDATA_IO_TYPE", "COMMIT_INTERVAL", "MAX_THREADS", "SYNC_RELAX",
		"ENABLE_TRANSACTIONS", "ENCRYPT_DATA", "DYNAMIC_DEFRAGMENTATION")
}

// stores returns the folders of its databases, none inside another.
func (v *lessFSVolume) stores() []string {
	var folders []string
	for key, path := range v.config {
		namesFile := key == "BLOCKDATA_PATH" && v.config["BLOCKDATA_IO_TYPE"] == "file_io"
		if namesFile {
			path = filepath.Dir(path)
		}
		if strings.HasSuffix(key, "_PATH") && filepath.IsAbs(path) {
			folders = append(folders, path)
		}
	}
	return outermost(folders)
}

func (v *lessFSVolume) read(context.Context) (Reading, error) {
	text, err := v.host.ReadFile(filepath.Join(v.mountPoint, ".lessfs", "lessfs_stats"))
	if err != nil {
		return Reading{}, err
	}
	data, err := parseLessFSStats(text)
	if err != nil {
		return Reading{}, err
	}
	physical, err := v.usageOf(v.stores())
	return Reading{Data: data, Physical: physical}, err
}

// parseLessFSStats adds up the space of all files, from a table with one row for each. Their
// logical sizes are of no use, as they include their holes.
func parseLessFSStats(text string) (*Amount, error) {
	header, rows, _ := strings.Cut(text, "\n")
	column := slices.Index(strings.Fields(header), "COMPRESSED_SIZE")
	if column < 0 {
		return nil, errors.New("lessfs_stats has no column COMPRESSED_SIZE")
	}
	var stored int64
	for line := range strings.Lines(rows) {
		// A line may be the rest of a name with a line break in it. It then has no number here.
		if cells := strings.Fields(line); len(cells) > column {
			stored += number(cells[column])
		}
	}
	return exactly(stored), nil
}
