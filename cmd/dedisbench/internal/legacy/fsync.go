package legacy

import (
	"time"

	"dedisbench/report"
)

// The original times a write and the fsync after it as one operation, and we time them apart.
// So its result files get the sum of the two.
const (
	writeKind report.Kind = "write"
	fsyncKind report.Kind = "fsync"
)

// phaseLatency returns the mean latency of a kind in a phase as the original measures it, in nanoseconds.
func phaseLatency(phase *report.Phase, kind report.Kind) float64 {
	ops := phase.Of(kind)
	fsyncs := phase.Of(fsyncKind)
	if kind != writeKind || fsyncs == nil {
		return ops.Latency.Mean
	}
	return ops.Latency.Mean + fsyncShare(fsyncs.Latency, fsyncs.Ops, ops.Ops)
}

// intervalLatency is phaseLatency for one interval.
func intervalLatency(interval *report.Interval, kind report.Kind) float64 {
	ops := interval.Of(kind)
	fsyncs := interval.Of(fsyncKind)
	if kind != writeKind || fsyncs == nil {
		return ops.Latency.Mean
	}
	return ops.Latency.Mean + fsyncShare(fsyncs.Latency, fsyncs.Ops, ops.Ops)
}

// fsyncShare returns the nanoseconds of fsync that fall on each write.
func fsyncShare(latency *report.Latency, fsyncs, writes uint64) float64 {
	if latency == nil {
		return 0
	}
	return latency.Mean * float64(fsyncs) / float64(writes)
}

// logEntry is a line of a process's latency log.
type logEntry struct {
	process int
	latency time.Duration
	ended   time.Time
}

type workerID struct {
	process int
	worker  int
}

// fsyncJoiner holds each worker's last write back, until it is clear whether an fsync follows.
type fsyncJoiner struct {
	held map[workerID]logEntry
}

// add returns the entries that are complete. started is the start of the operations' phase.
func (j *fsyncJoiner) add(started time.Time, operations []report.Operation) (complete []logEntry) {
	if j.held == nil {
		j.held = map[workerID]logEntry{}
	}
	for _, op := range operations {
		kind := report.Kind(op.Op)
		worker := workerID{process: op.Process, worker: op.Worker}
		entry := logEntry{process: op.Process, latency: op.Latency, ended: started.Add(op.Due + op.Latency)}
		if write, isHeld := j.held[worker]; isHeld {
			if kind == fsyncKind {
				write.latency += entry.latency
				write.ended = entry.ended
			}
			complete = append(complete, write)
			delete(j.held, worker)
		}
		if kind == writeKind {
			j.held[worker] = entry
		} else if kind.HasRange() {
			complete = append(complete, entry)
		}
	}
	return complete
}

// drain returns the writes that no fsync followed.
func (j *fsyncJoiner) drain() (complete []logEntry) {
	for _, write := range j.held {
		complete = append(complete, write)
	}
	clear(j.held)
	return complete
}
