package probe

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

// dataset is a file system or a volume of OpenZFS, or a file system of zfs-fuse.
type dataset struct {
	*survey
	name, poolName   string
	isVolume, isFUSE bool
	properties       map[string]string
	pool             pool
}

// addZFS takes a layer that has the dataset's name.
func (s *survey) addZFS(ctx context.Context, layer stack.Layer) *System {
	system := &System{Traits: Traits{Name: "OpenZFS"}, Caches: true}
	d := &dataset{survey: s, name: layer.Name, isVolume: layer.Role == stack.Volume, isFUSE: layer.Type == "fuse.zfs"}
	d.poolName, _, _ = strings.Cut(d.name, "/")
	if d.isFUSE {
		system.Name = "zfs-fuse"
		system.Daemons = []string{"zfs-fuse"}
	}
	if err := d.learn(ctx); err != nil {
		s.layers = append(s.layers, layer)
		s.found(system, err)
		return system
	}
	system.Scheme = d.scheme()
	system.Read = settler{sync: d.sync, read: d.read, repeats: 2}.settle
	d.describeRemedies(system)
	d.describeDirect(system)
	s.layers = append(s.layers, d.describe(layer), d.describePool())
	s.found(system, nil)
	for _, path := range d.pool.leaves {
		system.Backing = append(system.Backing, path)
		s.addPlace(ctx, path)
	}
	return system
}

func (d *dataset) learn(ctx context.Context) error {
	if d.name == "" {
		return errors.New("the device does not tell the name of its volume")
	}
	// A release that lacks a property would refuse a list that names it.
	text, err := d.host.Run(ctx, "zfs", "get", "-Hp", "-o", "property,value", "all", d.name)
	if err != nil {
		return err
	}
	d.properties = labelled(strings.ReplaceAll(text, "\t", ":"))
	return d.learnPool(ctx)
}

func (d *dataset) unitBytes() int64 {
	if d.isVolume {
		return number(d.properties["volblocksize"])
	}
	return number(d.properties["recordsize"])
}

func (d *dataset) dedups() bool { return d.properties["dedup"] != stack.Off }

// codec resolves "on", which depends on the pool.
func (d *dataset) codec() string {
	switch setting := d.properties["compression"]; {
	case setting != "on":
		return setting
	case d.pool.hasFeature("lz4_compress"):
		return "lz4"
	}
	return "lzjb"
}

func (d *dataset) scheme() packing.Scheme {
	return packing.Scheme{
		Family: packing.ZFS, UnitBytes: d.unitBytes(), Dedups: d.dedups(), Codec: packing.CodecNamed(d.codec()),
		SectorBytes: d.pool.sectorBytes, Stripe: d.pool.stripe,
	}
}

func (d *dataset) describe(layer stack.Layer) stack.Layer {
	layer.UnitBytes = d.unitBytes()
	layer.Dedup = d.properties["dedup"]
	layer.Codec = d.codec()
	layer.Settings = pick(d.properties, "checksum", "copies", "sync", "direct", "logbias", "primarycache", "secondarycache", "atime", "encryption", "redundant_metadata", "special_small_blocks", "refreservation")
	if !d.isFUSE {
		layer.Version = d.attribute("/sys/module/zfs/version")
	}
	return layer
}

func (d *dataset) describeRemedies(system *System) {
	set := func(setting string) string { return fmt.Sprintf("run \"zfs set %s %s\"", setting, d.name) }
	r := &system.remedies
	r.setUnit = set("recordsize=%d")
	if d.isVolume {
		r.setUnit = "make the volume with -o volblocksize=%d"
	}
	r.compressionOff = fmt.Sprintf("compression is off on %s; %s", d.name, set("compression=on"))
	r.uncompressed = fmt.Sprintf("%s must save an eighth and a whole sector of %d bytes in each record; use larger records, another codec, or content that shrinks more", d.codec(), d.pool.sectorBytes)
	if !d.dedups() {
		r.dedupOff = fmt.Sprintf("dedup is off on %s; %s", d.name, set("dedup=on"))
	} else if d.properties["direct"] == "always" && d.hasDirectIO() {
		r.alwaysDirect = "with direct=always, whole records skip deduplication; " + set("direct=standard")
	}
}

// hasDirectIO is false up to OpenZFS 2.2, which lacks the property.
func (d *dataset) hasDirectIO() bool {
	setting := d.properties["direct"]
	return !d.isVolume && setting != "" && setting != "disabled" && d.attribute("/sys/module/zfs/parameters/zfs_dio_enabled") != "0"
}

func (d *dataset) describeDirect(system *System) {
	if d.isFUSE || d.isVolume {
		return // The kernel's page cache lies above these, and O_DIRECT bypasses that.
	}
	if !d.hasDirectIO() {
		system.Direct = DirectIgnored
		return
	}
	if d.dedups() {
		system.Direct = DirectSkipsDedup
	}
	system.CountDirect = func() (read, written uint64) {
		counts := d.kstat(d.poolName + "/iostats")
		return uint64(counts["direct_read_bytes"]), uint64(counts["direct_write_bytes"])
	}
}

const kstats = "/proc/spl/kstat/zfs/"

// kstat returns the counters in one of the module's files.
func (d *dataset) kstat(name string) map[string]int64 {
	counts := map[string]int64{}
	for _, match := range regexp.MustCompile(`(?m)^(\w+) +\d+ +(\d+)$`).FindAllStringSubmatch(d.attribute(kstats+name), -1) {
		counts[match[1]] = number(match[2])
	}
	return counts
}
