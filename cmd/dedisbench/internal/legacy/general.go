package legacy

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"dedisbench/internal/plot"
	"dedisbench/report"
)

// writeGeneral writes the summary and the time series. The original's summary has a part for each
// process. Ours lists the totals of each kind of operation as one process, so that a script that
// adds up throughputs and averages latencies still comes to the right figures.
func (o *Outputs) writeGeneral(phase *report.Phase) {
	// The original appends to the summary of earlier runs, if there is one.
	summary, _ := os.ReadFile(o.summaryFile().path)
	process := 0
	for _, kind := range report.Kinds() {
		ops := phase.Of(kind)
		isMeasured := ops != nil && ops.Latency != nil && ops.IOPS != 0
		if !kind.HasRange() || !isMeasured {
			continue
		}
		summary = fmt.Appendf(summary, "Process %d:\n", process)
		summary = fmt.Appendf(summary, "Total I/O operations %d\n", ops.Ops)
		summary = fmt.Appendf(summary, "Throughput: %.3f blocks/second\n", ops.IOPS)
		summary = fmt.Appendf(summary, "Latency: %.3f miliseconds\n", phaseLatency(phase, kind)/1e6)
		o.writeTimeSeries(phase, kind, process)
		process++
	}
	o.write(o.summaryFile(), string(summary))
}

// writeTimeSeries writes the latency and the throughput of one kind, and the script that draws them.
func (o *Outputs) writeTimeSeries(phase *report.Phase, kind report.Kind, process int) {
	var latencies, rates []sample
	for _, interval := range phase.Intervals {
		ops := interval.Of(kind)
		rates = append(rates, sample{interval: &interval, figure: ops.IOPS, ops: ops.Ops})
		if ops.Latency != nil {
			millis := intervalLatency(&interval, kind) / 1e6
			latencies = append(latencies, sample{interval: &interval, figure: millis, ops: ops.Ops})
		}
	}
	files := o.kindFiles(kind, process)
	o.writeSamples(files.latency, phase.Started, latencies)
	o.writeSamples(files.throughput, phase.Started, rates)
	throughputName := filepath.Base(files.throughput.relative.path)
	latencyName := filepath.Base(files.latency.relative.path)
	o.write(files.script, plot.Lines(throughputName, latencyName))
}

// sample is one figure of an interval.
type sample struct {
	interval *report.Interval
	figure   float64
	ops      uint64
}

// writeSamples writes the samples twice: by the end of each in microseconds since 1970, and by
// its start in seconds of the run.
func (o *Outputs) writeSamples(files seriesFiles, started time.Time, samples []sample) {
	absolute := fmt.Appendf(nil, "%d 0 0\n", started.UnixMicro())
	var relative []byte
	for _, s := range samples {
		endMicros := started.UnixMicro() + int64(1e6*(s.interval.StartSeconds+s.interval.Seconds))
		absolute = fmt.Appendf(absolute, "%d %.3f %d\n", endMicros, s.figure, s.ops)
		relative = fmt.Appendf(relative, "%.0f %.3f %d\n", s.interval.StartSeconds, s.figure, s.ops)
	}
	o.write(files.absolute, string(absolute))
	o.write(files.relative, string(relative))
}
