package probe

import (
	"context"
	"encoding/json"
	"errors"
	"regexp"
	"strconv"
	"strings"

	"dedisbench/internal/packing"
)

// sync ends a transaction group. Fast dedup works off its log over many of them, and frees a
// block only then.
func (d *dataset) sync(ctx context.Context) (backlog int64, err error) {
	if d.isFUSE {
		// It has no such command. Clearing a property that no one has set syncs, and changes nothing.
		_, err = d.host.Run(ctx, "zfs", "inherit", "dedisbench:sync", d.name)
		return 0, err
	}
	if _, err = d.host.Run(ctx, "zpool", "sync", d.poolName); err != nil {
		return 0, err
	}
	for _, path := range d.host.Glob(kstats + d.poolName + "/ddt_stats_*") {
		counts := d.kstat(strings.TrimPrefix(path, kstats))
		backlog += counts["log_active_entries"] + counts["log_flushing_entries"]
	}
	if backlog > 0 {
		return backlog, nil
	}
	properties, err := d.poolProperties(ctx, "freeing")
	return number(properties["freeing"]), err
}

func (d *dataset) read(ctx context.Context) (reading Reading, err error) {
	if reading.Physical, reading.Parity, err = d.readAllocation(ctx); err != nil {
		return reading, err
	}
	if !d.isFUSE {
		if err = d.readDataset(ctx, &reading); err != nil {
			return reading, err
		}
	}
	if d.dedups() {
		err = d.readDedup(ctx, &reading)
	}
	if copies := float64(number(d.properties["copies"])); copies > 1 && reading.Data != nil {
		further := reading.Data.times(1 - 1/copies)
		reading.Data = reading.Data.times(1 / copies)
		reading.Physical.Bytes -= further.Bytes
		reading.Parity.add(further)
	}
	return reading, err
}

// readAllocation takes the parity of raidz out of "allocated", as "zfs list" does. A mirror's
// copies are not in it.
func (d *dataset) readAllocation(ctx context.Context) (usable, parity *Amount, err error) {
	properties, err := d.poolProperties(ctx, "allocated")
	if err != nil {
		return nil, nil, err
	}
	allocated := firstOf(properties, "allocated")
	if allocated == nil {
		return nil, nil, errors.New("zpool get does not tell what is allocated")
	}
	parityShare := func(stripe packing.Stripe) float64 { return 1 - stripe.UsableShare(d.pool.sectorBytes) }
	if d.isFUSE || len(d.pool.vdevs) == 1 {
		share := parityShare(d.pool.stripe)
		return allocated.times(1 - share), allocated.times(share), nil
	}
	list, err := d.runZpool(ctx, "list", "-Hpv")
	parity = new(Amount)
	for _, v := range d.pool.vdevs {
		if row := regexp.MustCompile(`\t` + regexp.QuoteMeta(v.name) + `\t\d+\t(\d+)`).FindStringSubmatch(list); row != nil {
			parity.Bytes += float64(number(row[1])) * parityShare(v.stripe())
		}
	}
	return &Amount{Bytes: allocated.Bytes - parity.Bytes}, parity, err
}

// readDataset takes the dataset's own account, which knows nothing of dedup.
func (d *dataset) readDataset(ctx context.Context, reading *Reading) error {
	text, err := d.host.Run(ctx, "zfs", "get", "-Hp", "-o", "name,property,value", "logicalreferenced,referenced,refcompressratio,logicalused", d.name, d.poolName)
	if err != nil {
		return err
	}
	values := map[[2]string]float64{}
	for line := range strings.Lines(text) {
		if cells := strings.Split(strings.TrimSpace(line), "\t"); len(cells) == 3 {
			values[[2]string{cells[0], cells[1]}], _ = strconv.ParseFloat(strings.TrimSuffix(cells[2], "x"), 64)
		}
	}
	logical := values[[2]string{d.name, "logicalreferenced"}]
	reading.Logical = &Amount{Bytes: logical}
	if !d.dedups() {
		reading.Data = &Amount{Bytes: values[[2]string{d.name, "referenced"}]}
	}
	if ratio := values[[2]string{d.name, "refcompressratio"}]; ratio >= 1 && d.codec() != "off" {
		// The ratio is cut off after two decimals.
		compressed := &Amount{Bytes: logical / ratio, Error: logical/ratio - logical/(ratio+0.01)}
		reading.Compression = []Saving{{From: reading.Logical, To: compressed}}
	}
	const emptyPoolBytes = 1 << 20
	if values[[2]string{d.poolName, "logicalused"}] <= 1.01*logical+emptyPoolBytes {
		reading.Reserved = new(Amount)
	}
	return nil
}

// dedupTable holds the totals of the pool's dedup table. The pool's own ratio has only two
// decimals, and cannot be taken apart for what one run added.
type dedupTable struct {
	// entries is exact even where the sizes are rounded. It is nil where they are not.
	entries *Amount
	// stored counts each block once, and referenced each reference to it.
	stored, referenced dedupSizes
}

// dedupSizes are those before compression, after it, and in whole sectors with their padding.
type dedupSizes struct{ logical, compressed, onDisk Amount }

func (d *dataset) readDedup(ctx context.Context, reading *Reading) error {
	table, err := d.readTable(ctx)
	if err != nil {
		return err
	}
	reading.Data = &table.stored.onDisk
	reading.Dedup = []Saving{{From: &table.referenced.onDisk, To: &table.stored.onDisk}}
	if table.entries != nil {
		// A table that is large already hides the run in its rounding. All new entries are whole records.
		reading.Dedup = append(reading.Dedup, Saving{To: table.entries.times(float64(d.unitBytes()))})
	}
	compressed := &table.referenced.compressed
	if d.isFUSE && d.pool.stripe.Parity == 0 && d.properties["copies"] == "1" {
		compressed = &table.referenced.onDisk // Its compressed sizes are not whole sectors.
	}
	reading.Compression = append([]Saving{{From: &table.referenced.logical, To: compressed}}, reading.Compression...)
	return nil
}

func (d *dataset) readTable(ctx context.Context) (*dedupTable, error) {
	// JSON, which came with that property in OpenZFS 2.3, has every digit.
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
	sums := map[int]*Amount{
		2: &table.stored.logical, 3: &table.stored.compressed, 4: &table.stored.onDisk,
		6: &table.referenced.logical, 7: &table.referenced.compressed, 8: &table.referenced.onDisk,
	}
	_, histogram, _ := strings.Cut(text, "refcnt")
	for line := range strings.Lines(histogram) {
		cells := strings.Fields(line)
		if len(cells) != columns || cells[0][0] < '0' || cells[0][0] > '9' {
			continue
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
