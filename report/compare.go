package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"dedisbench/internal/units"
)

// Comparison sets results side by side. The first is the baseline.
type Comparison struct {
	Labels  []string
	Results []*Result
	Rows    []Row
	// Warnings say where the results are not of the same workload, or not whole, and repeat the first of each.
	Warnings []string
}

// Metric is a kind of figure. Its text has the unit of its values.
type Metric string

// The metrics. Only the first three are judged by a threshold.
const (
	Throughput    Metric = "throughput (MiB/s)"
	MedianLatency Metric = "p50 latency (ns)"
	TailLatency   Metric = "p99 latency (ns)"
	DaemonCPU     Metric = "daemon CPU (%)"
	DaemonMemory  Metric = "daemon memory (bytes)"
	MachineCPU    Metric = "machine CPU (%)"
	DeviceWrites  Metric = "written to the device (bytes)"
	SpaceRatio    Metric = "space (ratio)"
)

func (m Metric) format(value float64) string {
	switch {
	case strings.HasSuffix(string(m), "(ns)"):
		return units.FormatNanos(value)
	case strings.HasSuffix(string(m), "(bytes)"):
		return formatBytes(uint64(value))
	case m == SpaceRatio:
		return formatRatio(value)
	}
	return units.FormatFigure(value)
}

// title leaves out a unit that each cell has.
func (m Metric) title() string {
	return strings.NewReplacer(" (ns)", "", " (bytes)", "", " (ratio)", "").Replace(string(m))
}

// Row is one figure of each result.
type Row struct {
	Metric Metric
	// Name is that of a phase, with its direction if it has two.
	Name string
	// Cells has nil for a result that lacks the figure.
	Cells []*Cell
}

// Cell is a figure.
type Cell struct {
	Spread
	// Ratio is to the baseline's, or 0. WithinNoise means that repetitions cannot tell the two apart.
	Ratio       float64
	WithinNoise bool
}

// Compare matches the phases of results by their names.
func Compare(labels []string, results []*Result) *Comparison {
	c := &Comparison{Labels: labels, Results: results}
	for i, r := range results {
		r.eachFigure(func(metric Metric, name string, spread Spread) {
			at := slices.IndexFunc(c.Rows, func(row Row) bool { return row.Metric == metric && row.Name == name })
			if at < 0 {
				at, c.Rows = len(c.Rows), append(c.Rows, Row{metric, name, make([]*Cell, len(results))})
			}
			cell := &Cell{Spread: spread}
			if base := c.Rows[at].Cells[0]; base != nil && base.Mean > 0 {
				cell.Ratio, cell.WithinNoise = cell.Mean/base.Mean, withinNoise(&base.Spread, &cell.Spread)
			}
			c.Rows[at].Cells[i] = cell
		})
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
	order := []Metric{Throughput, MedianLatency, TailLatency, SpaceRatio, DaemonCPU, DaemonMemory, MachineCPU, DeviceWrites}
	slices.SortStableFunc(c.Rows, func(a, b Row) int { return slices.Index(order, a.Metric) - slices.Index(order, b.Metric) })
	return c
}

// phaseNames numbers the names that repeat.
func (r *Result) phaseNames() (names []string) {
	seen := map[string]int{}
	for _, phase := range r.Phases {
		if names = append(names, phase.Name); seen[phase.Name] > 0 {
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
		if all[i].name = name + ": " + all[i].name; len(all) == 1 {
			all[i].name = name
		}
	}
	return all
}

func (r *Result) eachFigure(visit func(metric Metric, name string, spread Spread)) {
	for i, name := range r.phaseNames() {
		phase := &r.Phases[i]
		for _, ops := range phase.directions(name) {
			ops.eachFigure(visit)
		}
		cost := cmp.Or(phase.Cost, new(Cost))
		if cost.Daemon != nil {
			visit(DaemonCPU, name, Spread{Mean: cost.Daemon.CPUPct})
			visit(DaemonMemory, name, Spread{Mean: float64(cost.Daemon.MemoryBytes)})
		}
		if cost.Machine != nil {
			visit(MachineCPU, name, Spread{Mean: cost.Machine.CPUPct})
		}
		if cost.Backing != nil && phase.Write != nil {
			visit(DeviceWrites, name, Spread{Mean: float64(cost.Backing.WrittenBytes)})
		}
	}
	if s := r.Space; s != nil {
		for i, ratio := range []float64{s.PredictedDedupRatio, s.DedupRatio, s.CompressionRatio, s.TotalRatio} {
			if ratio > 0 {
				visit(SpaceRatio, [...]string{"dedup that the data allowed", "dedup", "compression", "in all"}[i], Spread{Mean: ratio})
			}
		}
	}
}

func (ops namedOperations) eachFigure(visit func(metric Metric, name string, spread Spread)) {
	speed, latency := Spread{Mean: ops.BytesPerSecond / (1 << 20)}, cmp.Or(ops.Latency, new(Latency))
	median, tail := Spread{Mean: float64(latency.P50)}, Spread{Mean: float64(latency.P99)}
	if repeats := ops.Repeats; repeats != nil && len(repeats.IOPS.Values) > 1 && ops.IOPS > 0 {
		var speeds []float64
		for _, iops := range repeats.IOPS.Values {
			speeds = append(speeds, iops*speed.Mean/ops.IOPS)
		}
		speed, median, tail = NewSpread(speeds), repeats.P50, repeats.P99
	}
	for i, spread := range []Spread{speed, median, tail} {
		if spread.Mean > 0 {
			visit([...]Metric{Throughput, MedianLatency, TailLatency}[i], ops.name, spread)
		}
	}
}

// workload returns the settings that decide what a run asks of the storage, by their names.
func (r *Result) workload(phase int) map[string]string {
	settings := r.Phases[phase].Settings
	settings.NURandC = nil // It is drawn.
	var fields map[string]json.RawMessage
	text, _ := json.Marshal(settings) // It was JSON before, or will be.
	_ = json.Unmarshal(text, &fields)
	values := map[string]string{"procs": fmt.Sprint(r.Settings.Procs), "engine": r.Settings.Engine, "prefill": r.Settings.Prefill, "direct": fmt.Sprint(r.Target != nil && r.Target.Direct)}
	for name, value := range fields {
		values[name] = strings.Trim(string(value), `"`)
	}
	return values
}

func (r *Result) differencesFrom(other *Result) (differences []string) {
	names, otherNames, told := r.phaseNames(), other.phaseNames(), map[string]bool{}
	if !slices.Equal(names, otherNames) {
		differences = append(differences, "they have other phases")
	}
	for i, name := range names {
		j := slices.Index(otherNames, name)
		if j < 0 {
			continue
		}
		ours, theirs := r.workload(i), other.workload(j)
		either := maps.Clone(ours)
		maps.Copy(either, theirs)
		for _, key := range slices.Sorted(maps.Keys(either)) {
			if ours[key] != theirs[key] && !told[key] {
				told[key], differences = true, append(differences, fmt.Sprintf("%s is %s and %s", key, cmp.Or(ours[key], "unset"), cmp.Or(theirs[key], "unset")))
			}
		}
	}
	return differences
}

// Regressions lists the throughputs and latencies that are worse than the baseline's by more
// than a percentage and beyond the noise, or are missing, and the runs that did not end well.
func (c *Comparison) Regressions(percent float64) (found []string) {
	for i, result := range c.Results {
		if result.Status != OK {
			found = append(found, fmt.Sprintf("%s has the status %s", c.Labels[i], result.Status))
		}
	}
	for _, row := range c.Rows {
		sign := map[Metric]float64{Throughput: -1, MedianLatency: 1, TailLatency: 1}[row.Metric]
		for i, cell := range row.Cells {
			switch {
			case i == 0 || sign == 0 || row.Cells[0] == nil:
			case cell == nil:
				found = append(found, fmt.Sprintf("%s lacks the %s of %s", c.Labels[i], row.Metric.title(), row.Name))
			case 100*sign*(cell.Ratio-1) > percent && !cell.WithinNoise:
				found = append(found, fmt.Sprintf("%s: the %s of %s is %+.1f%%", c.Labels[i], row.Metric.title(), row.Name, 100*(cell.Ratio-1)))
			}
		}
	}
	return found
}
