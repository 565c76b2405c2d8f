package probe

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

// zfsPool is the layout and the settings of a ZFS pool.
type zfsPool struct {
	properties map[string]string
	vdevs      []vdev
	// leaves holds the paths of its disks and files.
	leaves []string
	// sectorBytes and stripe describe its first vdev.
	sectorBytes int64
	stripe      packing.Stripe
}

// vdev is a disk, or a group of disks, at the top of the pool's tree.
type vdev struct {
	name string
	// class is "" for data, or a heading of "zpool status", such as "logs".
	class    string
	children int64
}

func (p *zfsPool) hasFeature(name string) bool {
	state := p.properties["feature@"+name]
	return state == "enabled" || state == "active"
}

// runZpool runs a command on the pool. It leaves out openZFSFlags for zfs-fuse, which does not
// know them.
func (d *zfsDataset) runZpool(ctx context.Context, command, openZFSFlags string, arguments ...string) (string, error) {
	words := []string{"zpool", command}
	if !d.isFUSE {
		words = append(words, openZFSFlags)
	}
	return d.host.Run(ctx, slices.Concat(words, arguments, []string{d.poolName})...)
}

func (d *zfsDataset) poolProperties(ctx context.Context, names string) (map[string]string, error) {
	text, err := d.runZpool(ctx, "get", "-Hp", names)
	properties := map[string]string{}
	for line := range strings.Lines(text) {
		// A line is "POOL PROPERTY VALUE SOURCE".
		if cells := strings.Fields(line); len(cells) > 2 {
			properties[cells[1]] = cells[2]
		}
	}
	return properties, err
}

func (d *zfsDataset) learnPool(ctx context.Context) error {
	properties, err := d.poolProperties(ctx, "all")
	if err != nil {
		return err
	}
	d.pool.properties = properties
	status, err := d.runZpool(ctx, "status", "-P")
	if err != nil {
		return err
	}
	d.pool.parseTree(status, d.poolName)
	d.pool.sectorBytes = 1 << d.ashift(ctx)
	if len(d.pool.vdevs) > 0 {
		d.pool.stripe = d.pool.vdevs[0].stripe()
	}
	return nil
}

// parseTree reads the table of "zpool status", which indents each level by two spaces.
func (p *zfsPool) parseTree(status, poolName string) {
	_, table, _ := strings.Cut(status, "CKSUM")
	table, _, _ = strings.Cut(table, "\n\n")
	group := regexp.MustCompile(`^(mirror|raidz|draid|spare|replacing|indirect)`)
	var class string
	for _, row := range regexp.MustCompile(`(?m)^\t( *)(\S+)`).FindAllStringSubmatch(table, -1) {
		depth := len(row[1]) / 2
		name := row[2]
		switch {
		case depth == 0 && name != poolName:
			class = name
		case depth == 1:
			p.vdevs = append(p.vdevs, vdev{name: name, class: class})
		case depth == 2 && len(p.vdevs) > 0:
			p.vdevs[len(p.vdevs)-1].children++
		}
		isLeaf := depth > 0 && !group.MatchString(name)
		if isLeaf && class != "spares" {
			if !filepath.IsAbs(name) {
				name = "/dev/" + name
			}
			p.leaves = append(p.leaves, name)
		}
	}
}

// stripe reads names such as "draid1:4d:6c:1s-0" and "raidz2-0".
func (v *vdev) stripe() packing.Stripe {
	if match := regexp.MustCompile(`^draid(\d):(\d+)d`).FindStringSubmatch(v.name); match != nil {
		return packing.Stripe{Data: number(match[2]), Parity: number(match[1]), IsDistributed: true}
	}
	if match := regexp.MustCompile(`^raidz(\d)`).FindStringSubmatch(v.name); match != nil {
		if parity := number(match[1]); v.children > parity {
			return packing.Stripe{Data: v.children - parity, Parity: parity}
		}
	}
	return packing.Stripe{}
}

// ashift returns the size of the pool's sectors as a power of two. It asks the vdevs, which answer
// from OpenZFS 2.2 on. The pool's own property is 0 unless the user has set it. In that case ZFS
// went by the disks, and so does this.
func (d *zfsDataset) ashift(ctx context.Context) int64 {
	const (
		ashiftOf512  = 9
		ashiftOf4096 = 12
	)
	if !d.isFUSE {
		text, _ := d.host.Run(ctx, "zpool", "get", "-Hp", "ashift", d.poolName, "all-vdevs")
		if match := regexp.MustCompile(`\tashift\t([1-9]\d?)\t`).FindStringSubmatch(text); match != nil {
			return number(match[1])
		}
	}
	if set := number(d.pool.properties["ashift"]); set > 0 {
		return set
	}
	for _, path := range d.pool.leaves {
		place := d.host.Locate(path)
		if place.IsDevice && d.physicalSectorBytes(place.Device) != 512 {
			return ashiftOf4096
		}
	}
	return ashiftOf512
}

// physicalSectorBytes takes a disk or a partition. Only the disk's folder, which holds that of
// the partition, has the size.
func (d *zfsDataset) physicalSectorBytes(device string) int64 {
	own := d.readText(deviceFolder(device) + "/queue/physical_block_size")
	ofDisk := d.readText(deviceFolder(device) + "/../queue/physical_block_size")
	return number(cmp.Or(own, ofDisk))
}

func (d *zfsDataset) describePool() stack.Layer {
	layer := stack.Layer{Role: stack.Pool, Type: "zpool", Name: d.poolName}
	if size := firstAmount(d.pool.properties, "size"); size != nil {
		layer.SizeBytes = int64(size.Bytes)
	}
	var groups []string
	for _, vdev := range d.pool.vdevs {
		groups = append(groups, vdev.describe())
	}
	layer.Redundancy = joinCountingRepeats(groups)
	layer.Settings = pick(d.pool.properties, "version", "allocated", "autotrim", "dedup_table_quota",
		"feature@fast_dedup")
	layer.Settings["sector_bytes"] = fmt.Sprint(d.pool.sectorBytes)
	if !d.isFUSE {
		layer.MemoryBytes = d.kstat("arcstats")["c_max"]
	}
	return layer
}

// describe returns such as "raidz1 of 3" or "logs single disk".
func (v *vdev) describe() string {
	group := "single disk"
	if v.children > 0 {
		kind, _, _ := strings.Cut(v.name, "-")
		group = fmt.Sprintf("%s of %d", kind, v.children)
	}
	return strings.TrimSpace(v.class + " " + group)
}

// joinCountingRepeats turns a, a, a, b into "3 x a, b".
func joinCountingRepeats(phrases []string) string {
	var parts []string
	for len(phrases) > 0 {
		count := 1
		for count < len(phrases) && phrases[count] == phrases[0] {
			count++
		}
		if count > 1 {
			parts = append(parts, fmt.Sprintf("%d x %s", count, phrases[0]))
		} else {
			parts = append(parts, phrases[0])
		}
		phrases = phrases[count:]
	}
	return strings.Join(parts, ", ")
}
