package launch

import (
	"math"
	"time"

	"dedisbench/internal/clock"
)

// taskState is what the supervisor knows of one task.
type taskState struct {
	task      *Task
	launchers []*launcherState
	counters  [numSegments]workersCounters
	outcome   Outcome
	timeline  timeline
}

// launcherState is what the supervisor knows of one launcher.
type launcherState struct {
	*process
	// of is nil if no task uses the launcher's region.
	of     *taskState
	stage  stage
	isDead bool
	// closedIntervals counts those to which it will add nothing.
	closedIntervals int64
	finishedAt      clock.Instant
	reports         [numSegments]workerReport
}

// workerOf returns the number of the launcher's worker that has a local index.
func (l *launcherState) workerOf(local int) int {
	layout := l.of.task.layout()
	proc, _ := layout.ProcOf(l.Proc)
	return layout.Worker(proc, local)
}

// take adds an update from one of the task's launchers.
func (t *taskState) take(launcher *launcherState, u *update, start clock.Instant) {
	outcome := &t.outcome
	outcome.Findings.Add(&u.Findings)
	outcome.Unlogged += u.Unlogged
	for index, timings := range u.Intervals {
		t.timeline.pending.add(index, timings)
	}
	for key, timings := range u.Sizes {
		outcome.Sizes.add(key, timings)
	}

	main := &launcher.reports[mainSegment]
	switch u.Stage {
	case finished:
		launcher.finishedAt = u.At
		launcher.closedIntervals = math.MaxInt64
		main.records = u.Records
		outcome.add(&u.Activity)
		outcome.Issuing = max(outcome.Issuing, u.At.Sub(start))
	case flushed:
		main.isFlushed = !u.FlushFailed
		outcome.Flush = max(outcome.Flush, u.At.Sub(launcher.finishedAt))
		outcome.Elapsed = max(outcome.Elapsed, u.At.Sub(start))
		outcome.FlushFailed = outcome.FlushFailed || u.FlushFailed
	case cooledDown:
		// A flush that fails does not say whose writes it lost.
		main.isFlushed = main.isFlushed && !u.FlushFailed
		launcher.reports[cooldownSegment] = workerReport{records: u.Records, isFlushed: main.isFlushed}
	default:
		launcher.closedIntervals = u.ClosedIntervals
		t.timeline.emitBefore(t.closedIntervals())
	}
}

// closedIntervals counts those that all launchers have closed.
func (t *taskState) closedIntervals() int64 {
	closed := int64(math.MaxInt64)
	for _, launcher := range t.launchers {
		closed = min(closed, launcher.closedIntervals)
	}
	return closed
}

// counts adds up the shared counters of the task's own work.
func (t *taskState) counts() Counts {
	var counts Counts
	for i := range t.counters[mainSegment] {
		counts.add(&t.counters[mainSegment][i].workerCounters)
	}
	return counts
}

// conclude completes the outcome, also for launchers that died or hang. elapsed counts from the start.
func (t *taskState) conclude(ending Ending, elapsed time.Duration) {
	outcome := &t.outcome
	outcome.Ending = ending
	if outcome.HasStarted {
		t.concludeTimes(elapsed)
	}
	outcome.Counts = t.counts()
	for index, task := range t.task.segments() {
		outcome.Records = append(outcome.Records, t.recordOf(segment(index), task))
	}
	outcome.TimingsIncomplete = t.task.IsTimed && outcome.Timings.Latency().Count < outcome.Ops()
}

func (t *taskState) concludeTimes(elapsed time.Duration) {
	outcome := &t.outcome
	leastStage := cooledDown
	for _, launcher := range t.launchers {
		leastStage = min(leastStage, launcher.stage)
	}
	if leastStage < flushed {
		// A launcher can die before the start, which lies a little in the future.
		outcome.Elapsed = max(0, elapsed)
		outcome.Flush = 0
		outcome.FlushFailed = true
	}
	if leastStage < finished {
		outcome.Issuing = outcome.Elapsed
	}
	t.timeline.finish(outcome.Issuing)
}
