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

// pool is the layout and the settings of a ZFS pool.
type pool struct {
	properties map[string]string
	vdevs      []vdev
	// leaves holds the paths of its disks and files.
	leaves []string
	// sectorBytes and stripe are those of its first vdev.
	sectorBytes int64
	stripe      packing.Stripe
}

// vdev is one at the top of the pool's tree.
type vdev struct {
	name string
	// class is "" for data, or a heading of "zpool status", such as "logs".
	class    string
	children int64
}

func (p *pool) hasFeature(name string) bool {
	state := p.properties["feature@"+name]
	return state == "enabled" || state == "active"
}

// runZpool gives OpenZFS its flags, which zfs-fuse does not know.
func (d *dataset) runZpool(ctx context.Context, command, flags string, arguments ...string) (string, error) {
	words := []string{"zpool", command, flags}
	if d.isFUSE {
		words = words[:2]
	}
	return d.host.Run(ctx, slices.Concat(words, arguments, []string{d.poolName})...)
}

func (d *dataset) poolProperties(ctx context.Context, names string) (map[string]string, error) {
	text, err := d.runZpool(ctx, "get", "-Hp", names)
	properties := map[string]string{}
	for line := range strings.Lines(text) {
		if cells := strings.Fields(line); len(cells) > 2 {
			properties[cells[1]] = cells[2]
		}
	}
	return properties, err
}

func (d *dataset) learnPool(ctx context.Context) (err error) {
	if d.pool.properties, err = d.poolProperties(ctx, "all"); err != nil {
		return err
	}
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
func (p *pool) parseTree(status, poolName string) {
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
		if depth > 0 && !group.MatchString(name) && class != "spares" {
			if !filepath.IsAbs(name) {
				name = "/dev/" + name
			}
			p.leaves = append(p.leaves, name)
		}
	}
}

func (v *vdev) stripe() packing.Stripe {
	if match := regexp.MustCompile(`^draid(\d):(\d+)d`).FindStringSubmatch(v.name); match != nil {
		return packing.Stripe{Data: number(match[2]), Parity: number(match[1]), IsDistributed: true}
	}
	if match := regexp.MustCompile(`^raidz(\d)`).FindStringSubmatch(v.name); match != nil && v.children > number(match[1]) {
		return packing.Stripe{Data: v.children - number(match[1]), Parity: number(match[1])}
	}
	return packing.Stripe{}
}

// ashift asks the vdevs, which answer from OpenZFS 2.2 on. The pool's own property is 0 unless
// it was set, and then ZFS went by the disks.
func (d *dataset) ashift(ctx context.Context) int64 {
	const smallest, usual = 9, 12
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
		folder := blockDevices + place.Device
		if place.IsDevice && cmp.Or(d.attribute(folder+"/queue/physical_block_size"), d.attribute(folder+"/../queue/physical_block_size")) != "512" {
			return usual
		}
	}
	return smallest
}

func (d *dataset) describePool() stack.Layer {
	layer := stack.Layer{Role: stack.Pool, Type: "zpool", Name: d.poolName}
	if size := firstOf(d.pool.properties, "size"); size != nil {
		layer.SizeBytes = int64(size.Bytes)
	}
	var groups []string
	for _, v := range d.pool.vdevs {
		group := "single disk"
		if v.children > 0 {
			kind, _, _ := strings.Cut(v.name, "-")
			group = fmt.Sprintf("%s of %d", kind, v.children)
		}
		groups = append(groups, strings.TrimSpace(v.class+" "+group))
	}
	layer.Redundancy = countAlike(groups)
	layer.Settings = pick(d.pool.properties, "version", "allocated", "autotrim", "dedup_table_quota", "feature@fast_dedup")
	layer.Settings["sector_bytes"] = fmt.Sprint(d.pool.sectorBytes)
	if !d.isFUSE {
		layer.MemoryBytes = d.kstat("arcstats")["c_max"]
	}
	return layer
}

// countAlike joins words, with "3 x" for those that repeat.
func countAlike(words []string) string {
	var parts []string
	for start, end := 0, 0; start < len(words); start = end {
		for end < len(words) && words[end] == words[start] {
			end++
		}
		if end-start > 1 {
			parts = append(parts, fmt.Sprintf("%d x %s", end-start, words[start]))
		} else {
			parts = append(parts, words[start])
		}
	}
	return strings.Join(parts, ", ")
}
