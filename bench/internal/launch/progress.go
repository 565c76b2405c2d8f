package launch

import (
	"cmp"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/internal/clock"
	"dedisbench/report"
)

// progress adds up all tasks. They are as far as the one that has the most left to do.
func (s *supervisor) progress(now clock.Instant) report.Progress {
	if s.stillBefore(flushed) == nil {
		return report.Progress{Done: 1, Waiting: "cooling down"}
	}
	progress := report.Progress{Elapsed: now.Sub(s.start), Done: 1}
	for _, task := range s.followed {
		own := task.progress(progress.Elapsed)
		progress.Ops += own.Ops
		progress.Bytes += own.Bytes
		progress.Done = min(progress.Done, own.Done)
	}
	switch {
	case s.stillBefore(finished) == nil:
		progress.Waiting = "flushing"
	case s.shared.isStopped():
		progress.Waiting = "stopping"
	case s.stalls.isStalled:
		progress.Waiting = "stalled"
	}
	return progress
}

func (t *taskState) progress(elapsed time.Duration) report.Progress {
	shape := t.task.Source.Shape()
	counts := t.counts()
	total := counts.TotalWithRange()
	progress := report.Progress{Ops: total.Ops, Bytes: total.Bytes}
	done := float64(total.Ops) / float64(shape.Ops.Total()-shape.Ops[operation.Sync])
	if t.task.CoalesceBytes > 0 {
		// The number of large requests would mean nothing to the user.
		progress.Ops = 0
		done = float64(total.Bytes/uint64(shape.BlockSize)) / float64(cmp.Or(shape.BlocksToWrite, shape.Ops.Total()))
	}
	progress.Done = done * float64(shape.Layout.Ranks())
	if t.task.Duration > 0 {
		progress.Done = max(progress.Done, elapsed.Seconds()/t.task.Duration.Seconds())
	}
	return progress
}
