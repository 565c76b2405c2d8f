package launch

import (
	"maps"
	"slices"
	"time"
)

// Interval is what finished in one stretch of a task.
type Interval struct {
	// Task is an index into the tasks that run together.
	Task int
	// Start counts from the task's start.
	Start  time.Duration
	Length time.Duration
	Timings
}

// timeline joins the launchers' intervals, and passes them on in order and
// without gaps. A stall gives empty intervals.
type timeline struct {
	task    *Task
	emit    func(*Interval)
	pending timingsByInterval
	// next is the index of the first interval that has not been passed on.
	next int64
}

// emitBefore passes on the whole intervals before index.
func (t *timeline) emitBefore(index int64) {
	for ; t.next < index; t.next++ {
		t.emit(t.take(t.task.Interval, t.next))
	}
}

// finish passes on the rest of a task of some length. A very short last interval, whose rate would
// mean nothing, joins the one before it.
func (t *timeline) finish(length time.Duration) {
	t.emitBefore(int64((length - t.task.reportLag()) / t.task.Interval))
	rest := length - time.Duration(t.next)*t.task.Interval
	if rest > 0 || len(t.pending) > 0 {
		allPending := slices.Collect(maps.Keys(t.pending))
		t.emit(t.take(max(rest, 0), allPending...))
	}
}

// take makes the next interval out of the pending timings with some indexes.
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
