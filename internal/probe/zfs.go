package probe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

// zfs recognises a dataset or a volume of OpenZFS, and a dataset of zfs-fuse.
func zfs(ctx context.Context, t *Target) (System, error) {
	s, dataset := System{Name: "OpenZFS", Dedups: true, Compresses: true, Caches: true}, t.Mount.Source
	switch {
	case t.Mount.Type == "fuse.zfs":
		s.Name, s.Daemon = "zfs-fuse", "zfs-fuse"
	case t.IsDevice && regexp.MustCompile(`/zd\d+(p\d+)?$`).MatchString(t.Path):
		if dataset = volumeOf(t); dataset == "" {
			return s, errors.New("no link in /dev/zvol leads to the device")
		}
	case t.Mount.Type != "zfs":
		return System{}, nil
	}
	pool, _, _ := strings.Cut(dataset, "/")
	s.Read = func(ctx context.Context) (Reading, error) { return readSettledPool(ctx, t, dataset, pool) }
	// A release that lacks a property would refuse a list that names it.
	text, err := t.Run(ctx, "zfs", "get", "-Hp", "-o", "property,value", "all", dataset)
	if err != nil {
		return s, err
	}
	properties := labelled(strings.ReplaceAll(text, "\t", ":"))
	s.Unit, _ = strconv.ParseInt(properties["recordsize"], 10, 64)
	s.SetUnit = "run \"zfs set recordsize=%s " + dataset + "\""
	if t.IsDevice {
		s.Unit, _ = strconv.ParseInt(properties["volblocksize"], 10, 64)
		s.SetUnit = "make the volume with -o volblocksize=%s"
	}
	switch direct := properties["direct"]; {
	case properties["dedup"] == "off":
		s.Dedups, s.Faults = false, []string{fmt.Sprintf("dedup is off on %s; run \"zfs set dedup=on %[1]s\"", dataset)}
	case direct == "always" && !t.IsDevice:
		s.Faults = []string{fmt.Sprintf("with direct=always, whole records skip deduplication; run \"zfs set direct=standard %s\"", dataset)}
	case direct == "standard" && !t.IsDevice:
		s.DirectSkipsDedup = true
	}
	s.Backing = devicesOfPool(ctx, t, pool)
	return s, nil
}

func volumeOf(t *Target) (dataset string) {
	links := filepath.Join(t.Root, "/dev/zvol")
	_ = filepath.WalkDir(links, func(path string, _ fs.DirEntry, _ error) error {
		if device, _ := os.Readlink(path); device != "" && filepath.Base(device) == filepath.Base(t.Path) {
			dataset = regexp.MustCompile(`-part\d+$`).ReplaceAllString(strings.TrimPrefix(path, links+"/"), "")
		}
		return nil
	})
	return dataset
}

// runEither tries the command that newer releases know, and then the older one.
func runEither(ctx context.Context, t *Target, newer, older string, pool string) (text string, err error) {
	if text, err = t.Run(ctx, append(strings.Fields(newer), pool)...); err != nil && ctx.Err() == nil {
		text, err = t.Run(ctx, append(strings.Fields(older), pool)...)
	}
	return text, err
}

func devicesOfPool(ctx context.Context, t *Target, pool string) (paths []string) {
	text, _ := runEither(ctx, t, "zpool status -P", "zpool status", pool) // Without them, a figure is absent.
	for _, match := range regexp.MustCompile(`(?m)^\s+(\S+)\s+(?:ONLINE|DEGRADED)\s+\d`).FindAllStringSubmatch(text, -1) {
		path := match[1]
		if !filepath.IsAbs(path) {
			path = "/dev/" + path
		}
		if _, err := os.Stat(filepath.Join(t.Root, path)); err == nil && match[1] != pool {
			paths = append(paths, path)
		}
	}
	return paths
}

// readSettledPool syncs until the figures stand still: they move only with a transaction
// group, and space is freed up to two groups late.
func readSettledPool(ctx context.Context, t *Target, dataset, pool string) (r Reading, err error) {
	const leastRounds, mostRounds = 3, 10
	sync := []string{"zpool", "sync", pool}
	if t.Mount.Type == "fuse.zfs" {
		// It has no such command. Clearing a property that no one has set syncs, and changes nothing.
		sync = []string{"zfs", "inherit", "dedisbench:sync", dataset}
	}
	for round, last := 1, 0.0; round <= mostRounds; round, last = round+1, r.Physical.Bytes {
		if _, err = t.Run(ctx, sync...); err == nil {
			r, err = readPool(ctx, t, pool)
		}
		if err != nil || round >= leastRounds && math.Abs(r.Physical.Bytes-last) < 1<<20 {
			break
		}
	}
	return r, err
}

// readPool uses the dedup table, as the pool's own ratio has only two decimals, and cannot
// be taken apart for what one run added.
func readPool(ctx context.Context, t *Target, pool string) (r Reading, err error) {
	text, err := runEither(ctx, t, "zpool get -Hp allocated", "zpool get allocated", pool)
	if err != nil {
		return r, err
	}
	if match := regexp.MustCompile(`\sallocated\s+(\S+)`).FindStringSubmatch(text); match == nil {
		return r, errors.New("zpool get does not tell what is allocated")
	} else if r.Physical, err = parseAmount(match[1]); err != nil {
		return r, err
	}
	if text, err = runEither(ctx, t, "zpool status -Dp", "zpool status -D", pool); err != nil {
		return r, err
	}
	r.Logical, r.Deduplicated, r.Compressed = new(Amount), new(Amount), new(Amount)
	_, histogram, _ := strings.Cut(text, "refcnt")
	for line := range strings.Lines(histogram) {
		// The rows keep more digits than their total. DSIZE, unlike PSIZE, counts whole sectors.
		cells := strings.Fields(line)
		if len(cells) != 9 || cells[0][0] < '0' || cells[0][0] > '9' {
			continue
		}
		for column, sum := range map[int]*Amount{2: r.Deduplicated, 4: r.Compressed, 6: r.Logical} {
			amount, err := parseAmount(cells[column])
			if err != nil {
				return r, err
			}
			sum.Bytes, sum.Error = sum.Bytes+amount.Bytes, sum.Error+amount.Error
		}
	}
	return r, nil
}
