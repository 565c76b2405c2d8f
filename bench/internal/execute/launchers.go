package execute

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/source"
	"dedisbench/report"
)

// launchers runs tasks on this rank's process pool, and keeps their records.
type launchers struct {
	Setup
	observed *assess.Observations
	// pool is nil while the data files are closed.
	pool *launch.Pool
	// history holds the records that the pool's block maps lack, because it is new.
	history []*source.Record
	written blockmap.Coverage
	// checkedReads counts what the reads outside the final check have found.
	checkedReads report.Checked
}

func newLaunchers(setup Setup, observed *assess.Observations) *launchers {
	l := &launchers{Setup: setup, observed: observed, written: blockmap.Coverage{}}
	for _, record := range observed.Records {
		l.written.Add(record)
	}
	return l
}

// start opens the data files, and starts a pool on them. when begins the message of a failure.
func (l *launchers) start(when string) {
	// The target must be opened even after a failure, to clean up on what may be a new mount.
	regions, err := l.Target.Regions()
	if l.State.HasEnded() {
		return
	}
	if err != nil {
		l.State.Fail(fmt.Errorf("%s: %w", when, err))
		return
	}
	l.pool, err = launch.Start(l.Plan.FirstProc(), regions)
	if err != nil {
		l.State.Fail(err)
	}
	l.Target.HandOver()
	l.history = slices.Clone(l.observed.Records)
}

// stop ends the pool, which closes the data files.
func (l *launchers) stop() {
	if l.pool == nil {
		return
	}
	if allGone := l.pool.Close(); !allGone {
		l.Target.MarkStuck()
		l.State.Warn("a launcher is stuck in the kernel, so the target was left as it is; once the storage answers, run \"dedisbench clean\" on it")
	}
	l.pool = nil
}

// whileClosed does some work while no rank has its data files open. It returns the time at which
// all ranks had done theirs. when is as for start.
func (l *launchers) whileClosed(when string, work func()) (allDone time.Time) {
	l.stop()
	if l.Target.IsStuck() {
		l.State.Fail(errors.New("a launcher does not end"))
		return time.Now()
	}
	l.Group.Meet()
	if !l.State.HasEnded() {
		work()
	}
	l.Group.Meet()
	allDone = time.Now()
	l.start(when)
	return allDone
}

// haveWritten reports whether this rank has written all the blocks of a sequential write.
func (l *launchers) haveWritten(shape *source.Shape) bool {
	for i := range l.Plan.Procs {
		if !l.written.Includes(shape, l.Plan.FirstProc()+i) {
			return false
		}
	}
	return true
}

// runOne is run for a single task.
func (l *launchers) runOne(ctx context.Context, task *launch.Task, role assess.Role, callbacks launch.Callbacks) *launch.Outcome {
	return l.run(ctx, launch.Tasks{task}, role, callbacks)[0]
}

// run runs tasks together, and takes in what they wrote and found. If they failed or were interrupted,
// the run has ended afterwards.
func (l *launchers) run(ctx context.Context, tasks launch.Tasks, role assess.Role, callbacks launch.Callbacks) []*launch.Outcome {
	var outcomes []*launch.Outcome
	if l.Plan.CrossRead && !tasks.ChangeData() {
		outcomes = l.runOnNextRank(ctx, tasks, callbacks)
	} else {
		outcomes = l.runOn(ctx, l.pool, l.history, tasks, callbacks)
		l.history = nil
	}
	for i, outcome := range outcomes {
		if len(tasks) > 1 && role.Phase > 0 {
			role.Stream = i + 1
		}
		l.keepRecords(outcome, role)
		l.observed.Found.Add(&outcome.Findings)
		if !outcome.Task.IsFinalCheck {
			assess.AddFindings(&l.checkedReads, &outcome.Findings)
		}
	}
	outcome := outcomes[0] // They all end alike.
	switch {
	case outcome.Err != nil:
		l.Group.EndAllFor(outcome.Err)
	case outcome.IsInterrupted:
		l.Group.EndAllFor(context.Cause(ctx))
	case outcome.Failure != nil:
		l.State.FailAndGoOn(outcome.Failure)
	}
	assess.WarnOfStalls(l.State, outcome)
	return outcomes
}

func (l *launchers) runOn(ctx context.Context, pool *launch.Pool, history []*source.Record, tasks launch.Tasks, callbacks launch.Callbacks) []*launch.Outcome {
	options := launch.Options{LogsOperations: callbacks.Operations != nil}
	if l.Plan.Verify {
		options.Verify = &l.Plan.Grain
		options.History = history
	}
	callbacks.Ready = l.Group.StartTogether
	return pool.Run(ctx, tasks, options, callbacks)
}

// keepRecords keeps the records of exactly those tasks that the launchers enter in their block maps.
func (l *launchers) keepRecords(outcome *launch.Outcome, role assess.Role) {
	for i, record := range outcome.Records {
		if !record.Source.Shape().Ops.ChangeData() {
			continue
		}
		// The result has no place for a task that never started, nor for a cool-down.
		if isCooldown := i > 0; isCooldown || !outcome.HasStarted {
			role = assess.Role{}
		}
		l.keepRecord(record, role)
	}
}

func (l *launchers) keepRecord(record *source.Record, role assess.Role) {
	l.observed.Add(record, role)
	l.written.Add(record)
}
