package launch

import (
	"maps"
	"slices"
	"time"
)

// Interval is what finished in one stretch of a task.
type Interval struct {
	// Start counts from the task's start.
	Start, Length time.Duration
	Timings
}

// timeline joins the launchers' intervals, and passes them on in order and
// without gaps: a stall gives empty ones.
type timeline struct {
	task    *Task
	emit    func(*Interval)
	pending timingsByInterval
	next    int64
}

// emitBefore passes on the whole intervals before index.
func (t *timeline) emitBefore(index int64) {
	for ; t.next < index; t.next++ {
		t.emit(t.take(t.task.Interval, t.next))
	}
}

// finish passes on the rest. A sliver at the end, whose rate would mean nothing,
// joins the interval before it.
func (t *timeline) finish(length time.Duration) {
	t.emitBefore(int64((length - t.task.reportLag()) / t.task.Interval))
	if rest := length - time.Duration(t.next)*t.task.Interval; rest > 0 || len(t.pending) > 0 {
		t.emit(t.take(max(rest, 0), slices.Collect(maps.Keys(t.pending))...))
	}
}

func (t *timeline) take(length time.Duration, indexes ...int64) *Interval {
	interval := &Interval{Start: time.Duration(t.next) * t.task.Interval, Length: length}
	for _, index := range indexes {
		if timings := t.pending[index]; timings != nil {
			interval.Add(timings)
			delete(t.pending, index)
		}
	}
	return interval
}
