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

// zfs is OpenZFS, with its file systems and its volumes (zvols), or zfs-fuse. This file has the
// settings of a dataset, zfs_pool.go the layout of its pool, and zfs_space.go its use of space.
type zfs struct{}

func (zfs) recognises(c *candidate) bool {
	isVolume := regexp.MustCompile(`^zd\d+$`).MatchString(c.device)
	return isVolume || c.place.Mount.Type == "zfs" || c.place.Mount.Type == "fuse.zfs"
}

func (zfs) add(ctx context.Context, s *survey, c *candidate) *System {
	layer := c.layer
	isVolume := c.device != ""
	if isVolume {
		layer.Type = "zvol"
		layer.Name = s.host.VolumeName(c.device)
	}
	poolName, _, _ := strings.Cut(layer.Name, "/")
	dataset := &zfsDataset{
		survey:   s,
		name:     layer.Name,
		poolName: poolName,
		isVolume: isVolume,
		isFUSE:   layer.Type == "fuse.zfs",
	}
	system := &System{Traits: Traits{Name: "OpenZFS"}, Caches: true}
	if dataset.isFUSE {
		system.Name = "zfs-fuse"
		system.Daemons = []string{"zfs-fuse"}
	}
	if err := dataset.learn(ctx); err != nil {
		s.addLayer(layer)
		s.offerInlineDedup(system, err)
		return system
	}
	system.Scheme = dataset.scheme()
	system.Read = settler{sync: dataset.sync, read: dataset.read, repeats: 2}.settle
	system.pitfalls = dataset.pitfalls()
	system.Backing = dataset.pool.leaves
	dataset.describeDirect(system)

	s.addLayer(dataset.describe(layer))
	s.addLayer(dataset.describePool())
	s.offerInlineDedup(system, nil)
	for _, path := range dataset.pool.leaves {
		s.addPlace(ctx, path)
	}
	return system
}

// zfsDataset is one file system or volume.
type zfsDataset struct {
	*survey
	name     string
	poolName string
	isVolume bool
	isFUSE   bool
	// properties holds the answers of "zfs get".
	properties map[string]string
	pool       zfsPool
}

// learn asks for the properties of the dataset and its pool.
func (d *zfsDataset) learn(ctx context.Context) error {
	if d.name == "" {
		return errors.New("the device does not tell the name of its volume")
	}
	// It asks for all, as a release that lacks a property would refuse a list that names it.
	text, err := d.host.Run(ctx, "zfs", "get", "-Hp", "-o", "property,value", "all", d.name)
	if err != nil {
		return err
	}
	d.properties = parseLabelled(strings.ReplaceAll(text, "\t", ":"))
	return d.learnPool(ctx)
}

func (d *zfsDataset) unitBytes() int64 {
	if d.isVolume {
		return number(d.properties["volblocksize"])
	}
	return number(d.properties["recordsize"])
}

func (d *zfsDataset) dedups() bool { return d.properties["dedup"] != stack.Off }

// codec resolves "on", which depends on the pool.
func (d *zfsDataset) codec() string {
	if setting := d.properties["compression"]; setting != "on" {
		return setting
	}
	if d.pool.hasFeature("lz4_compress") {
		return "lz4"
	}
	return "lzjb"
}

func (d *zfsDataset) scheme() packing.Scheme {
	return packing.Scheme{
		Family:      packing.ZFS,
		UnitBytes:   d.unitBytes(),
		Dedups:      d.dedups(),
		Codec:       packing.CodecNamed(d.codec()),
		SectorBytes: d.pool.sectorBytes,
		Stripe:      d.pool.stripe,
	}
}

func (d *zfsDataset) describe(layer stack.Layer) stack.Layer {
	layer.UnitBytes = d.unitBytes()
	layer.Dedup = d.properties["dedup"]
	layer.Codec = d.codec()
	layer.Settings = pick(d.properties, "checksum", "copies", "sync", "direct", "logbias", "primarycache",
		"secondarycache", "atime", "encryption", "redundant_metadata", "special_small_blocks", "refreservation")
	if !d.isFUSE {
		layer.Version = d.readText("/sys/module/zfs/version")
	}
	return layer
}

func (d *zfsDataset) pitfalls() pitfalls {
	set := func(setting string) string { return fmt.Sprintf(`run "zfs set %s %s"`, setting, d.name) }
	found := pitfalls{
		leastDirectBytes: d.unitBytes(), // ZFS takes less than a record through its cache.
		setUnit:          set("recordsize=%d"),
		compressionOff:   fmt.Sprintf("compression is off on %s; %s", d.name, set("compression=on")),
		incompressible: fmt.Sprintf("%s must save an eighth and a whole sector of %d bytes in each record; use larger records, another codec, or content that shrinks more",
			d.codec(), d.pool.sectorBytes),
	}
	if d.isVolume {
		found.setUnit = "make the volume with -o volblocksize=%d"
	}
	if !d.dedups() {
		found.dedupOff = fmt.Sprintf("dedup is off on %s; %s", d.name, set("dedup=on"))
	} else if d.properties["direct"] == "always" && d.hasDirectIO() {
		found.alwaysDirect = "with direct=always, whole records skip deduplication; " + set("direct=standard")
	}
	return found
}

// hasDirectIO is false up to OpenZFS 2.2, which lacks the property.
func (d *zfsDataset) hasDirectIO() bool {
	setting := d.properties["direct"]
	if d.isVolume || setting == "" || setting == "disabled" {
		return false
	}
	return d.readText("/sys/module/zfs/parameters/zfs_dio_enabled") != "0"
}

func (d *zfsDataset) describeDirect(system *System) {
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

// kstatFolder has the statistics of the kernel's module.
const kstatFolder = "/proc/spl/kstat/zfs/"

// kstat returns the counters in one file of kstatFolder, whose rows are "NAME TYPE VALUE".
func (d *zfsDataset) kstat(name string) map[string]int64 {
	counts := map[string]int64{}
	row := regexp.MustCompile(`(?m)^(\w+) +\d+ +(\d+)$`)
	for _, match := range row.FindAllStringSubmatch(d.readText(kstatFolder+name), -1) {
		counts[match[1]] = number(match[2])
	}
	return counts
}
