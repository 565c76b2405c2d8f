package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"dedisbench/internal/units"
)

// Comparison sets results side by side. The first is the baseline.
type Comparison struct {
	labels  []string
	results []*Result
	rows    []comparedRow
	// spaces has one for each result, or nil. spaceMoment is the phase that they follow, or "" at the end.
	spaces      []*Space
	spaceMoment string
	// Warnings say where the results are not of the same workload, or not whole, and repeat the first of each.
	Warnings []string
}

// measure is a kind of figure. Its text has the unit of its values.
type measure string

// The metrics. Only the first three are judged by a threshold.
const (
	throughput    measure = "throughput (MiB/s)"
	medianLatency measure = "p50 latency (ns)"
	tailLatency   measure = "p99 latency (ns)"
	daemonCPU     measure = "daemon CPU (%)"
	daemonMemory  measure = "daemon memory (bytes)"
	machineCPU    measure = "machine CPU (%)"
	deviceWrites  measure = "written to the device (bytes)"
	spaceRatio    measure = "space (ratio)"
)

func (m measure) format(value float64) string {
	switch {
	case strings.HasSuffix(string(m), "(ns)"):
		return units.FormatNanos(value)
	case strings.HasSuffix(string(m), "(bytes)"):
		return formatBytes(uint64(value))
	case m == spaceRatio:
		return formatRatio(value)
	}
	return units.FormatFigure(value)
}

// title leaves out a unit that each cell has.
func (m measure) title() string {
	return strings.NewReplacer(" (ns)", "", " (bytes)", "", " (ratio)", "").Replace(string(m))
}

// comparedRow is one figure of each result.
type comparedRow struct {
	measure measure
	// Name is that of a phase, with its direction if it has two.
	Name string
	// Cells has nil for a result that lacks the figure.
	Cells []*comparedCell
}

// comparedCell is a figure.
type comparedCell struct {
	Spread
	// Ratio is to the baseline's, or 0. WithinNoise means that repetitions cannot tell the two apart.
	Ratio       float64
	WithinNoise bool
}

// Compare matches the phases of results by their names.
func Compare(labels []string, results []*Result) *Comparison {
	c := &Comparison{labels: labels, results: results}
	for i, r := range results {
		r.eachFigure(func(metric measure, name string, spread Spread) { c.addCell(i, metric, name, spread) })
		if r.Status != OK {
			c.Warnings = append(c.Warnings, fmt.Sprintf("%s has the status %s, so its figures may be partial", labels[i], r.Status))
		}
		if len(r.Warnings) > 0 {
			more := map[bool]string{true: fmt.Sprintf(" (and %d more in its result)", len(r.Warnings)-1)}[len(r.Warnings) > 1]
			c.Warnings = append(c.Warnings, labels[i]+": "+r.Warnings[0]+more)
		}
		if differences := results[0].differencesFrom(r); len(differences) > 0 {
			c.Warnings = append(c.Warnings, fmt.Sprintf("the workloads of %s and %s differ: %s", labels[0], labels[i], strings.Join(differences, "; ")))
		}
	}
	c.compareSpace()
	order := []measure{throughput, medianLatency, tailLatency, spaceRatio, daemonCPU, daemonMemory, machineCPU, deviceWrites}
	slices.SortStableFunc(c.rows, func(a, b comparedRow) int { return slices.Index(order, a.measure) - slices.Index(order, b.measure) })
	return c
}

// addCell takes a figure of the result with an index. The baseline's must come first.
func (c *Comparison) addCell(result int, metric measure, name string, spread Spread) {
	at := slices.IndexFunc(c.rows, func(row comparedRow) bool { return row.measure == metric && row.Name == name })
	if at < 0 {
		at = len(c.rows)
		c.rows = append(c.rows, comparedRow{metric, name, make([]*comparedCell, len(c.results))})
	}
	cell := &comparedCell{Spread: spread}
	if base := c.rows[at].Cells[0]; base != nil && base.Mean > 0 {
		cell.Ratio = cell.Mean / base.Mean
		cell.WithinNoise = withinNoise(&base.Spread, &cell.Spread)
	}
	c.rows[at].Cells[result] = cell
}

// phaseNames numbers the names that repeat.
func (r *Result) phaseNames() (names []string) {
	seen := map[string]int{}
	for _, phase := range r.Phases {
		names = append(names, phase.Name)
		if seen[phase.Name] > 0 {
			names[len(names)-1] += fmt.Sprint(" #", seen[phase.Name]+1)
		}
		seen[phase.Name]++
	}
	return names
}

// directions returns the reads and writes, named with the phase.
func (p *Phase) directions(name string) []namedOperations {
	all := slices.DeleteFunc(p.operations(), func(ops namedOperations) bool { return ops.Operations == p.Fsync })
	for i := range all {
		all[i].name = name + ": " + all[i].name
		if len(all) == 1 {
			all[i].name = name
		}
	}
	return all
}

func (r *Result) eachFigure(visit func(metric measure, name string, spread Spread)) {
	for i, name := range r.phaseNames() {
		phase := &r.Phases[i]
		for _, ops := range phase.directions(name) {
			ops.eachFigure(visit)
		}
		cost := cmp.Or(phase.Cost, new(Cost))
		if cost.Daemon != nil {
			visit(daemonCPU, name, Spread{Mean: cost.Daemon.CPUPct})
			visit(daemonMemory, name, Spread{Mean: float64(cost.Daemon.MemoryBytes)})
		}
		if cost.Machine != nil {
			visit(machineCPU, name, Spread{Mean: cost.Machine.CPUPct})
		}
		if cost.Backing != nil && phase.Write != nil {
			visit(deviceWrites, name, Spread{Mean: float64(cost.Backing.WrittenBytes)})
		}
	}
}

func (ops namedOperations) eachFigure(visit func(metric measure, name string, spread Spread)) {
	speed := Spread{Mean: ops.BytesPerSecond / (1 << 20)}
	latency := cmp.Or(ops.Latency, new(Latency))
	median := Spread{Mean: float64(latency.P50)}
	tail := Spread{Mean: float64(latency.P99)}
	if repeats := ops.Repeats; repeats != nil && len(repeats.IOPS.Values) > 1 && ops.IOPS > 0 {
		var speeds []float64
		for _, iops := range repeats.IOPS.Values {
			speeds = append(speeds, iops*speed.Mean/ops.IOPS)
		}
		speed = NewSpread(speeds)
		median = repeats.P50
		tail = repeats.P99
	}
	for i, spread := range []Spread{speed, median, tail} {
		if spread.Mean > 0 {
			visit([...]measure{throughput, medianLatency, tailLatency}[i], ops.name, spread)
		}
	}
}

// Regressions lists the throughputs and latencies that are worse than the baseline's by more
// than a percentage and beyond the noise, or are missing, and the runs that did not end well.
// Those that are as much worse, but within the noise, are undecided.
func (c *Comparison) Regressions(percent float64) (found, undecided []string) {
	for i, result := range c.results {
		if result.Status != OK {
			found = append(found, fmt.Sprintf("%s has the status %s", c.labels[i], result.Status))
		}
	}
	for _, row := range c.rows {
		sign := map[measure]float64{throughput: -1, medianLatency: 1, tailLatency: 1}[row.measure]
		for i, cell := range row.Cells {
			switch {
			case i == 0 || sign == 0 || row.Cells[0] == nil:
			case cell == nil:
				found = append(found, fmt.Sprintf("%s lacks the %s of %s", c.labels[i], row.measure.title(), row.Name))
			case 100*sign*(cell.Ratio-1) > percent:
				list := map[bool]*[]string{false: &found, true: &undecided}[cell.WithinNoise]
				*list = append(*list, fmt.Sprintf("%s: the %s of %s is %+.1f%%", c.labels[i], row.measure.title(), row.Name, 100*(cell.Ratio-1)))
			}
		}
	}
	return found, undecided
}
