package legacy

import (
	"time"

	"dedisbench/report"
)

// The original times a write and its fsync as one operation, and we time them apart. Its
// result files get their sum.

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

type workerID struct{ process, worker int }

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
		worker := workerID{op.Process, op.Worker}
		entry := logEntry{process: op.Process, latency: op.Latency, ended: started.Add(op.Due + op.Latency)}
		write, isHeld := j.held[worker]
		delete(j.held, worker)
		if op.Op == "fsync" {
			write.latency += entry.latency
			write.ended = entry.ended
		}
		if isHeld {
			complete = append(complete, write)
		}
		switch op.Op {
		case "write":
			j.held[worker] = entry
		case "read":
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
