package probe

import (
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"dedisbench/internal/packing"
)

// sync ends a transaction group. Fast dedup works off its log over many of them, and frees a
// block only then.
func (d *zfsDataset) sync(ctx context.Context) (backlog int64, err error) {
	if d.isFUSE {
		// zfs-fuse lacks "zpool sync". Clearing a property that nobody has set causes a sync, and
		// changes nothing.
		_, err = d.host.Run(ctx, "zfs", "inherit", "dedisbench:sync", d.name)
		return 0, err
	}
	if _, err = d.host.Run(ctx, "zpool", "sync", d.poolName); err != nil {
		return 0, err
	}
	for _, path := range d.host.Glob(kstatFolder + d.poolName + "/ddt_stats_*") {
		counts := d.kstat(strings.TrimPrefix(path, kstatFolder))
		backlog += counts["log_active_entries"] + counts["log_flushing_entries"]
	}
	if backlog > 0 {
		return backlog, nil
	}
	properties, err := d.poolProperties(ctx, "freeing")
	return number(properties["freeing"]), err
}

func (d *zfsDataset) read(ctx context.Context) (Reading, error) {
	usable, parity, err := d.readAllocation(ctx)
	if err != nil {
		return Reading{}, err
	}
	reading := Reading{Physical: usable, Parity: parity}
	if !d.isFUSE {
		if err := d.readDataset(ctx, &reading); err != nil {
			return Reading{}, err
		}
	}
	if d.dedups() {
		if err := d.readDedup(ctx, &reading); err != nil {
			return Reading{}, err
		}
	}
	// The further copies that this property asks for are redundancy, and so count as parity.
	copies := float64(number(d.properties["copies"]))
	if copies > 1 && reading.Data != nil {
		furtherCopies := reading.Data.times(1 - 1/copies)
		reading.Data = reading.Data.times(1 / copies)
		reading.Physical.Bytes -= furtherCopies.Bytes
		reading.Parity.add(furtherCopies)
	}
	return reading, nil
}

// readAllocation takes the parity of raidz out of "allocated", as "zfs list" does. A mirror's
// copies are not in it.
func (d *zfsDataset) readAllocation(ctx context.Context) (usable, parity *Amount, err error) {
	properties, err := d.poolProperties(ctx, "allocated")
	if err != nil {
		return nil, nil, err
	}
	allocated := firstAmount(properties, "allocated")
	if allocated == nil {
		return nil, nil, errors.New("zpool get does not tell what is allocated")
	}
	parityShare := func(stripe packing.Stripe) float64 { return 1 - stripe.UsableShare(d.pool.sectorBytes) }
	if d.isFUSE || len(d.pool.vdevs) == 1 {
		share := parityShare(d.pool.stripe)
		return allocated.times(1 - share), allocated.times(share), nil
	}
	// Each vdev may have another share of parity.
	list, err := d.runZpool(ctx, "list", "-Hpv")
	if err != nil {
		return nil, nil, err
	}
	parity = new(Amount)
	for _, vdev := range d.pool.vdevs {
		// Its row starts with its name, its size and what is allocated.
		row := regexp.MustCompile(`\t` + regexp.QuoteMeta(vdev.name) + `\t\d+\t(\d+)`)
		if match := row.FindStringSubmatch(list); match != nil {
			parity.Bytes += float64(number(match[1])) * parityShare(vdev.stripe())
		}
	}
	return &Amount{Bytes: allocated.Bytes - parity.Bytes}, parity, nil
}

// readDataset adds the dataset's own account, which knows nothing of dedup.
func (d *zfsDataset) readDataset(ctx context.Context, reading *Reading) error {
	text, err := d.host.Run(ctx, "zfs", "get", "-Hp", "-o", "name,property,value",
		"logicalreferenced,referenced,refcompressratio,logicalused", d.name, d.poolName)
	if err != nil {
		return err
	}
	own := parseZFSFigures(text, d.name)
	logical := own["logicalreferenced"]
	reading.Logical = &Amount{Bytes: logical}
	if !d.dedups() {
		reading.Data = &Amount{Bytes: own["referenced"]}
	}
	if ratio := own["refcompressratio"]; ratio >= 1 && d.codec() != "off" {
		// The ratio is cut off after two decimals.
		compressed := &Amount{Bytes: logical / ratio, Error: logical/ratio - logical/(ratio+0.01)}
		reading.Compression = []Saving{{From: reading.Logical, To: compressed}}
	}
	const emptyPoolBytes = 1 << 20
	inPool := parseZFSFigures(text, d.poolName)["logicalused"]
	isAloneInPool := inPool <= 1.01*logical+emptyPoolBytes
	if isAloneInPool {
		reading.Reserved = exactly(0)
	}
	return nil
}

// parseZFSFigures returns one dataset's properties from lines of "NAME PROPERTY VALUE".
func parseZFSFigures(text, dataset string) map[string]float64 {
	figures := map[string]float64{}
	for line := range strings.Lines(text) {
		cells := strings.Split(strings.TrimSpace(line), "\t")
		if len(cells) == 3 && cells[0] == dataset {
			// A ratio may end in "x". What is no number counts as 0.
			figures[cells[1]], _ = strconv.ParseFloat(strings.TrimSuffix(cells[2], "x"), 64)
		}
	}
	return figures
}

// dedupTable holds the totals of the pool's dedup table. The pool's own ratio has only two
// decimals, and cannot be taken apart for what one run added.
type dedupTable struct {
	// entries counts the different blocks, exactly. It is needed only where the sizes are rounded,
	// and is otherwise nil.
	entries *Amount
	// stored counts each block once.
	stored dedupSizes
	// referenced counts a block once for each reference to it.
	referenced dedupSizes
}

// dedupSizes are the sizes of some blocks at each step of their way to the disk.
type dedupSizes struct {
	logical    Amount
	compressed Amount
	// onDisk counts whole sectors, with their padding.
	onDisk Amount
}

// readDedup adds the accounts of the pool's dedup table.
func (d *zfsDataset) readDedup(ctx context.Context, reading *Reading) error {
	table, err := d.readTable(ctx)
	if err != nil {
		return err
	}
	reading.Data = &table.stored.onDisk
	reading.Dedup = []Saving{{From: &table.referenced.onDisk, To: &table.stored.onDisk}}
	if table.entries != nil {
		// In a table that is large already, the rounding hides what a run adds. The count of entries
		// then serves instead, as all new entries are whole records.
		reading.Dedup = append(reading.Dedup, Saving{To: table.entries.times(float64(d.unitBytes()))})
	}
	compressed := &table.referenced.compressed
	if d.isFUSE && d.pool.stripe.Parity == 0 && d.properties["copies"] == "1" {
		compressed = &table.referenced.onDisk // Its compressed sizes are not whole sectors.
	}
	// This account is better than the dataset's, and so comes first.
	reading.Compression = slices.Insert(reading.Compression, 0, Saving{From: &table.referenced.logical, To: compressed})
	return nil
}

func (d *zfsDataset) readTable(ctx context.Context) (*dedupTable, error) {
	// Only JSON has every digit. It came with OpenZFS 2.3, as did this property.
	if d.pool.properties["dedup_table_size"] != "" {
		text, err := d.host.Run(ctx, "zpool", "status", "-j", "--json-int", "-D", d.poolName)
		if err != nil {
			return nil, err
		}
		return parseJSONTable(text, d.poolName)
	}
	text, err := d.runZpool(ctx, "status", "-p", "-D")
	if err != nil {
		return nil, err
	}
	return parseTextTable(text)
}

func parseJSONTable(text, poolName string) (*dedupTable, error) {
	var status struct {
		Pools map[string]struct {
			Dedup struct {
				Table struct {
					// Histogram is absent while the table is empty.
					Histogram map[string]map[string]float64 `json:"histogram"`
				} `json:"ddt_stats"`
			} `json:"dedup_stats"`
		} `json:"pools"`
	}
	if err := json.Unmarshal([]byte(text), &status); err != nil {
		return nil, errors.New("zpool status does not print the JSON that was expected")
	}
	table := new(dedupTable)
	for _, row := range status.Pools[poolName].Dedup.Table.Histogram {
		table.stored.logical.Bytes += row["logical_size"]
		table.stored.compressed.Bytes += row["physical_size"]
		table.stored.onDisk.Bytes += row["deflated_size"]
		table.referenced.logical.Bytes += row["ref_lsize"]
		table.referenced.compressed.Bytes += row["ref_psize"]
		table.referenced.onDisk.Bytes += row["ref_dsize"]
	}
	return table, nil
}

// parseTextTable adds up the rows, which keep more digits than their total.
func parseTextTable(text string) (*dedupTable, error) {
	const columns = 9
	table := &dedupTable{entries: new(Amount)}
	if match := regexp.MustCompile(`DDT entries (\d+)`).FindStringSubmatch(text); match != nil {
		table.entries = exactly(number(match[1]))
	}
	// A row is a count of references, and then blocks and three sizes, for stored and for referenced.
	sums := map[int]*Amount{
		2: &table.stored.logical, 3: &table.stored.compressed, 4: &table.stored.onDisk,
		6: &table.referenced.logical, 7: &table.referenced.compressed, 8: &table.referenced.onDisk,
	}
	_, histogram, _ := strings.Cut(text, "refcnt")
	for line := range strings.Lines(histogram) {
		cells := strings.Fields(line)
		if len(cells) != columns || !unicode.IsDigit(rune(cells[0][0])) {
			continue // This is a heading, or the total.
		}
		for column, sum := range sums {
			amount, err := parseAmount(cells[column])
			if err != nil {
				return nil, err
			}
			sum.add(amount)
		}
	}
	return table, nil
}
