package legacy

import (
	"fmt"
	"os"
	"path/filepath"
	"time"

	"dedisbench/internal/plot"
	"dedisbench/report"
)

// writeGeneral gives each direction's totals as one process, so that scripts that add up
// throughputs and average latencies come to the right figures.
func (o *Outputs) writeGeneral(phase *report.Phase) {
	earlier, _ := os.ReadFile(o.summaryFile().path) // The original appends.
	summary := string(earlier)
	process := 0
	for _, direction := range []struct {
		name       string
		ops, fsync *report.Operations
	}{{"write", phase.Write, phase.Fsync}, {"read", phase.Read, nil}} {
		ops := direction.ops
		if ops == nil || ops.Latency == nil || ops.IOPS == 0 {
			continue
		}
		nanos := ops.Latency.Mean
		if fsync := direction.fsync; fsync != nil {
			nanos += fsyncShare(fsync.Latency, fsync.Ops, ops.Ops)
		}
		summary += fmt.Sprintf("Process %d:\nTotal I/O operations %d\nThroughput: %.3f blocks/second\nLatency: %.3f miliseconds\n", process, ops.Ops, ops.IOPS, nanos/1e6)
		o.writeDirection(phase, direction.name, process)
		process++
	}
	o.write(o.summaryFile(), summary)
}

func (o *Outputs) writeDirection(phase *report.Phase, direction string, process int) {
	var latencies, rates []snapshot
	for _, interval := range phase.Intervals {
		row := interval.Write
		fsync := interval.Fsync
		if direction == "read" {
			row = interval.Read
			fsync = nil
		}
		rates = append(rates, snapshot{&interval, row.IOPS, row.Ops})
		if row.Latency == nil {
			continue
		}
		nanos := row.Latency.Mean
		if fsync != nil {
			nanos += fsyncShare(fsync.Latency, fsync.Ops, row.Ops)
		}
		latencies = append(latencies, snapshot{&interval, nanos / 1e6, row.Ops})
	}
	files := o.directionFiles(direction, process)
	o.writeSnapshots(files.latency, phase.Started, latencies)
	o.writeSnapshots(files.throughput, phase.Started, rates)
	o.write(files.script, plot.Lines(filepath.Base(files.throughput.relative.path), filepath.Base(files.latency.relative.path)))
}

// snapshot is one figure of an interval.
type snapshot struct {
	*report.Interval
	figure float64
	ops    uint64
}

// writeSnapshots writes them by their ends in microseconds of the calendar, and again by
// their starts in seconds of the run.
func (o *Outputs) writeSnapshots(files seriesFiles, started time.Time, snapshots []snapshot) {
	absolute := fmt.Appendf(nil, "%d 0 0\n", started.UnixMicro())
	relative := []byte{}
	for _, s := range snapshots {
		absolute = fmt.Appendf(absolute, "%d %.3f %d\n", started.UnixMicro()+int64(1e6*(s.StartSeconds+s.Seconds)), s.figure, s.ops)
		relative = fmt.Appendf(relative, "%.0f %.3f %d\n", s.StartSeconds, s.figure, s.ops)
	}
	o.write(files.absolute, string(absolute))
	o.write(files.relative, string(relative))
}
