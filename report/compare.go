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
	// spaces holds the space figures of each result, or nil for one that has none.
	spaces []*Space
	// spaceMoment names the phase after which spaces were read, or is "" for the end of the runs.
	spaceMoment string
	// Warnings say where the results are not of the same workload, or are incomplete. They also
	// repeat the first warning of each result.
	Warnings []string
}

// measure is a kind of figure. Its text has the unit of its values.
type measure string

// The measures. Only the first three are judged by a threshold.
const (
	throughput    measure = "throughput (MiB/s)"
	medianLatency measure = "p50 latency (ns)"
	tailLatency   measure = "p99 latency (ns)"
	daemonCPU     measure = "daemon CPU (%)"
	daemonMemory  measure = "daemon memory (bytes)"
	machineCPU    measure = "machine CPU (%)"
	deviceWrites  measure = "written to the device (bytes)"
	spaceRatio    measure = "space (ratio)"
	reclaimed     measure = "space reclaimed (bytes)"
	returnTime    measure = "time until the space is back (ns)"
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

// title returns the measure's name, without the unit if format prints one in each cell.
func (m measure) title() string {
	return strings.NewReplacer(" (ns)", "", " (bytes)", "", " (ratio)", "").Replace(string(m))
}

// worseDirection is 1 if a rise of the measure is a regression, -1 if a fall is, and 0 if
// it is not judged.
func (m measure) worseDirection() float64 {
	switch m {
	case throughput:
		return -1
	case medianLatency, tailLatency:
		return 1
	default:
		return 0
	}
}

// comparedRow is one figure of each result.
type comparedRow struct {
	measure measure
	// Name is the name of a phase, with the kind of operation if the phase has several.
	Name string
	// Cells has nil for a result that lacks the figure.
	Cells []*comparedCell
}

// comparedCell is one figure of one result.
type comparedCell struct {
	Spread
	// Ratio is the figure divided by the baseline's, or 0 if the baseline has none.
	Ratio float64
	// WithinNoise means that the repetitions cannot tell the figure from the baseline's.
	WithinNoise bool
}

// Compare sets results side by side, with a label for each. It matches their phases by name.
func Compare(labels []string, results []*Result) *Comparison {
	c := &Comparison{labels: labels}
	for _, result := range results {
		c.results = append(c.results, result.withStreamsAsPhases())
	}
	for i, result := range c.results {
		result.eachFigure(func(metric measure, name string, spread Spread) { c.addCell(i, metric, name, spread) })
		c.warnAbout(labels[i], result)
	}
	c.compareSpace()
	order := []measure{
		throughput, medianLatency, tailLatency, spaceRatio, reclaimed, returnTime, daemonCPU, daemonMemory, machineCPU, deviceWrites,
	}
	slices.SortStableFunc(c.rows, func(a, b comparedRow) int {
		return slices.Index(order, a.measure) - slices.Index(order, b.measure)
	})
	return c
}

func (c *Comparison) warn(format string, args ...any) {
	c.Warnings = append(c.Warnings, fmt.Sprintf(format, args...))
}

// warnAbout adds the reasons not to take a result's figures at face value.
func (c *Comparison) warnAbout(label string, result *Result) {
	if result.Status != OK {
		c.warn("%s has the status %s, so its figures may be partial", label, result.Status)
	}
	if count := len(result.Warnings); count == 1 {
		c.warn("%s: %s", label, result.Warnings[0])
	} else if count > 1 {
		c.warn("%s: %s (and %d more in its result)", label, result.Warnings[0], count-1)
	}
	if differences := c.results[0].differencesFrom(result); len(differences) > 0 {
		c.warn("the workloads of %s and %s differ: %s", c.labels[0], label, strings.Join(differences, "; "))
	}
}

// addCell adds a figure of the result with the given index. The baseline's figure must be added first.
func (c *Comparison) addCell(result int, metric measure, name string, spread Spread) {
	at := slices.IndexFunc(c.rows, func(row comparedRow) bool { return row.measure == metric && row.Name == name })
	if at < 0 {
		at = len(c.rows)
		c.rows = append(c.rows, comparedRow{measure: metric, Name: name, Cells: make([]*comparedCell, len(c.results))})
	}
	cell := &comparedCell{Spread: spread}
	if base := c.rows[at].Cells[0]; base != nil && base.Mean > 0 {
		cell.Ratio = cell.Mean / base.Mean
		cell.WithinNoise = withinNoise(&base.Spread, &cell.Spread)
	}
	c.rows[at].Cells[result] = cell
}

// phaseNames returns a different name for each phase: a second "write" becomes "write #2".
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

// directions returns the kinds of operation that have a range. Each gets the phase's name, followed
// by its own if there are several.
func (p *Phase) directions(name string) []namedOperations {
	all := slices.DeleteFunc(p.operations(), func(ops namedOperations) bool { return !ops.kind.HasRange() })
	if len(all) == 1 {
		all[0].name = name
		return all
	}
	for i := range all {
		all[i].name = name + ": " + all[i].name
	}
	return all
}

// eachFigure visits the figures of the result that are compared, except those of space.
func (r *Result) eachFigure(visit func(metric measure, name string, spread Spread)) {
	for i, name := range r.phaseNames() {
		phase := &r.Phases[i]
		for _, ops := range phase.directions(name) {
			ops.eachFigure(visit)
		}
		if freed := phase.Reclaimed; freed != nil && freed.ReturnSeconds > 0 {
			if bytes := cmp.Or(freed.PhysicalBytes, freed.DataBytes); bytes != nil && *bytes > 0 {
				visit(reclaimed, name, Spread{Mean: float64(*bytes)})
			}
			visit(returnTime, name, Spread{Mean: freed.ReturnSeconds * 1e9})
		}
		cost := phase.Cost
		if cost == nil {
			continue
		}
		if cost.Daemon != nil {
			visit(daemonCPU, name, Spread{Mean: cost.Daemon.CPUPct})
			visit(daemonMemory, name, Spread{Mean: float64(cost.Daemon.MemoryBytes)})
		}
		if cost.Machine != nil {
			visit(machineCPU, name, Spread{Mean: cost.Machine.CPUPct})
		}
		if cost.Backing != nil && phase.changesData() {
			visit(deviceWrites, name, Spread{Mean: float64(cost.Backing.WrittenBytes)})
		}
	}
}

func (ops namedOperations) eachFigure(visit func(metric measure, name string, spread Spread)) {
	speed := Spread{Mean: ops.BytesPerSecond / (1 << 20)}
	var median, tail Spread
	if ops.Latency != nil {
		median.Mean = float64(ops.Latency.P50)
		tail.Mean = float64(ops.Latency.P99)
	}
	wasRepeated := ops.Repeats != nil && len(ops.Repeats.IOPS.Values) > 1
	if wasRepeated && ops.IOPS > 0 {
		// Only the IOPS of each repetition is stored. Its throughput is in proportion to that.
		var speeds []float64
		for _, iops := range ops.Repeats.IOPS.Values {
			speeds = append(speeds, iops*speed.Mean/ops.IOPS)
		}
		speed = NewSpread(speeds)
		median = ops.Repeats.P50
		tail = ops.Repeats.P99
	}
	visitIfMeasured := func(metric measure, spread Spread) {
		if spread.Mean > 0 {
			visit(metric, ops.name, spread)
		}
	}
	visitIfMeasured(throughput, speed)
	visitIfMeasured(medianLatency, median)
	visitIfMeasured(tailLatency, tail)
}

// Regressions judges each result against the baseline. It finds the runs that did not end well,
// and the throughputs and latencies that are missing or worse by more than percent. A figure that
// is so much worse, but within the noise, is listed as undecided instead.
func (c *Comparison) Regressions(percent float64) (found, undecided []string) {
	for i, result := range c.results {
		if result.Status != OK {
			found = append(found, fmt.Sprintf("%s has the status %s", c.labels[i], result.Status))
		}
	}
	for _, row := range c.rows {
		direction := row.measure.worseDirection()
		if direction == 0 || row.Cells[0] == nil {
			continue
		}
		figure := fmt.Sprintf("the %s of %s", row.measure.title(), row.Name)
		for i := 1; i < len(row.Cells); i++ {
			cell := row.Cells[i]
			if cell == nil {
				found = append(found, c.labels[i]+" lacks "+figure)
				continue
			}
			changePct := 100 * (cell.Ratio - 1)
			isWorse := direction*changePct > percent
			if !isWorse {
				continue
			}
			message := fmt.Sprintf("%s: %s is %+.1f%%", c.labels[i], figure, changePct)
			if cell.WithinNoise {
				undecided = append(undecided, message)
			} else {
				found = append(found, message)
			}
		}
	}
	return found, undecided
}
