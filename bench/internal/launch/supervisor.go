package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"dedisbench/internal/clock"
	"dedisbench/report"
)

const (
	tickInterval = 200 * time.Millisecond
	// stopGrace is how long launchers get to finish and flush after a stop.
	stopGrace = 10 * time.Second
	// stallGrace is the same after a stall, which is unlikely to end by itself.
	stallGrace = time.Second
	// The common start lies far enough ahead for every worker to hear of it.
	startLead          = 2 * time.Millisecond
	startLeadPerWorker = 100 * time.Microsecond
)

// Callbacks hear from a task while it runs, on the goroutine that called Run. Any may be nil.
type Callbacks struct {
	// Ready is called once all launchers are. It may hold the start back, or call it off with an error.
	Ready func() error
	// Starting gets the launchers' process IDs, before the start time is set.
	Starting func(pids []int)
	// Started gets the time of the common start, shortly before it.
	Started func(time.Time)
	// Flushed follows the task's own work and its flush, and comes before any cool-down ends.
	Flushed  func()
	Progress func(report.Progress)
	// Interval gets each interval in order. It ends the task in good order by returning true.
	Interval func(*Interval) (isEnough bool)
	// Operations gets the per-operation log, if [Options] ask for it.
	Operations func([]report.Operation)
}

// supervisor follows one task on the coordinator's side.
type supervisor struct {
	*Pool
	task      *Task
	callbacks Callbacks
	states    []*launcherState
	outcome   Outcome
	timeline  timeline
	stalls    stallWatch

	start clock.Instant
	// stoppedAt is when the supervisor saw that the run was stopped, or 0.
	stoppedAt    clock.Instant
	cooldownOver <-chan time.Time
}

// launcherState is what the supervisor knows of one launcher.
type launcherState struct {
	*process
	stage  stage
	isDead bool
	// closedIntervals counts those to which it will add nothing.
	closedIntervals int64
	finishedAt      clock.Instant
	reports         [numSegments]workerReport
}

// Run runs a task on all launchers. After an outcome with an error or an
// interruption, only Close may be called.
func (p *Pool) Run(ctx context.Context, task *Task, options Options, callbacks Callbacks) *Outcome {
	s := &supervisor{Pool: p, task: task, callbacks: callbacks, outcome: Outcome{Task: task}, stalls: newStallWatch(task)}
	s.timeline = timeline{task: task, emit: s.emit, pending: timingsByInterval{}}
	p.shared.reset(task.layout().RankWorkers())
	message := taskMessage{Task: task, Options: options}
	for _, launcher := range p.launchers {
		s.states = append(s.states, &launcherState{process: launcher})
		go func() { _ = launcher.Encode(message) }() // The pool's listener reports a launcher that is gone.
	}
	s.followStages(ctx)
	s.conclude(ctx)
	return &s.outcome
}

func (s *supervisor) followStages(ctx context.Context) {
	allAreReady := s.await(ctx, ready)
	if !allAreReady || s.shared.isStopped() {
		return
	}
	if s.callbacks.Ready != nil {
		s.outcome.Err = s.callbacks.Ready()
	}
	if s.outcome.Err != nil {
		return
	}
	s.sendStart()
	allHaveFlushed := s.await(ctx, flushed)
	if s.callbacks.Flushed != nil {
		s.callbacks.Flushed()
	}
	if allHaveFlushed {
		s.cooldownOver = time.After(s.task.CooldownFor)
		s.await(ctx, cooledDown)
	}
}

func (s *supervisor) sendStart() {
	if s.callbacks.Starting != nil {
		s.callbacks.Starting(s.pids())
	}
	lead := startLead + startLeadPerWorker*time.Duration(s.task.layout().RankWorkers())
	s.start = s.clock.Now().Add(lead)
	s.outcome.HasStarted = true
	s.outcome.StartedAt = time.Now().Add(lead)
	for _, launcher := range s.launchers {
		_ = launcher.Encode(s.start) // The pool's listener reports a launcher that is gone.
	}
	if s.callbacks.Started != nil {
		s.callbacks.Started(s.outcome.StartedAt)
	}
}

// await handles events until every living launcher has reached a stage. It
// reports false if it gave up on one.
func (s *supervisor) await(ctx context.Context, goal stage) bool {
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	interrupt := ctx.Done()
	for s.stillBefore(goal) != nil && s.outcome.Abandoned == nil {
		select {
		case e := <-s.events:
			s.handle(&e)
		case <-interrupt:
			interrupt = nil
			s.shared.requestStop(stoppedBySignal)
		case <-s.cooldownOver:
			s.shared.requestStop(taskOver)
		case <-ticker.C:
			s.tick(goal)
		}
	}
	return s.outcome.Abandoned == nil
}

// stillBefore returns a living launcher that has not reached a stage, or nil.
func (s *supervisor) stillBefore(goal stage) *launcherState {
	for _, launcher := range s.states {
		if launcher.stage < goal && !launcher.isDead {
			return launcher
		}
	}
	return nil
}

func (s *supervisor) tick(goal stage) {
	now := s.clock.Now()
	if s.outcome.HasStarted {
		s.lookForStalls(now)
	}
	if s.shared.isRunStopped() {
		s.stoppedAt = cmp.Or(s.stoppedAt, now)
		grace := stopGrace
		if s.stalls.hasTimedOut {
			grace = stallGrace
		}
		if now.Sub(s.stoppedAt) > grace {
			s.outcome.Abandoned = fmt.Errorf("launcher %d was still waiting for the storage %v after the stop", s.stillBefore(goal).Proc, grace)
			return
		}
	}
	if s.outcome.HasStarted && s.callbacks.Progress != nil {
		s.callbacks.Progress(s.progress(now))
	}
}

func (s *supervisor) handle(e *event) {
	launcher := s.states[e.launcher]
	outcome := &s.outcome
	if e.death != nil {
		launcher.isDead = true
		launcher.closedIntervals = math.MaxInt64
		s.shared.requestStop(stoppedByFailure)
		outcome.Err = cmp.Or(outcome.Err, e.death)
		return
	}
	if e.Error != "" && outcome.Err == nil {
		outcome.Err = errors.New(e.Error)
	}
	if e.Failure != "" && outcome.Failure == nil {
		outcome.Failure = errors.New(e.Failure)
	}
	outcome.Findings.Add(&e.Findings)
	outcome.Unlogged += e.Unlogged
	for index, timings := range e.Intervals {
		s.timeline.pending.add(index, timings)
	}
	if len(e.Operations) > 0 && s.callbacks.Operations != nil {
		s.callbacks.Operations(e.Operations)
	}
	s.noteStage(launcher, &e.update)
}

func (s *supervisor) noteStage(launcher *launcherState, u *update) {
	outcome := &s.outcome
	main := &launcher.reports[mainSegment]
	launcher.stage = u.Stage
	switch u.Stage {
	case finished:
		launcher.finishedAt = u.At
		launcher.closedIntervals = math.MaxInt64
		main.records = u.Records
		outcome.add(&u.Activity)
		outcome.Issuing = max(outcome.Issuing, u.At.Sub(s.start))
	case flushed:
		main.isFlushed = !u.FlushFailed
		outcome.Flush = max(outcome.Flush, u.At.Sub(launcher.finishedAt))
		outcome.Elapsed = max(outcome.Elapsed, u.At.Sub(s.start))
		outcome.FlushFailed = outcome.FlushFailed || u.FlushFailed
	case cooledDown:
		// A flush that fails does not say whose writes it lost.
		main.isFlushed = main.isFlushed && !u.FlushFailed
		launcher.reports[cooldownSegment] = workerReport{records: u.Records, isFlushed: main.isFlushed}
	default:
		launcher.closedIntervals = u.ClosedIntervals
		s.timeline.emitBefore(s.closedIntervals())
	}
}

// closedIntervals counts those that all launchers have closed.
func (s *supervisor) closedIntervals() int64 {
	closed := int64(math.MaxInt64)
	for _, launcher := range s.states {
		closed = min(closed, launcher.closedIntervals)
	}
	return closed
}

// emit takes the timeline's intervals.
func (s *supervisor) emit(interval *Interval) {
	s.outcome.Timings.Add(&interval.Timings)
	if s.callbacks.Interval == nil {
		return
	}
	if isEnough := s.callbacks.Interval(interval); isEnough {
		s.shared.requestStop(taskOver)
	}
}

// counts adds up the shared counters of the task's own work.
func (s *supervisor) counts() Counts {
	var counts Counts
	for i := range s.task.layout().RankWorkers() {
		counts.add(&s.shared.segments[mainSegment].workers[i].workerCounters)
	}
	return counts
}

func (s *supervisor) progress(now clock.Instant) report.Progress {
	if s.stillBefore(flushed) == nil {
		return report.Progress{Done: 1, Waiting: "cooling down"}
	}
	shape := s.task.Source.Shape()
	counts := s.counts()
	total := counts.TotalWithRange()
	progress := report.Progress{Elapsed: now.Sub(s.start), Ops: total.Ops, Bytes: total.Bytes}
	opsDone := total.Ops
	if s.task.CoalesceBytes > 0 {
		// The source counts blocks, and the number of large requests would mean nothing to the user.
		opsDone = total.Bytes / uint64(shape.BlockSize)
		progress.Ops = 0
	}
	rankOps := float64(shape.Ops.Total()) / float64(shape.Layout.Ranks())
	progress.Done = float64(opsDone) / rankOps
	if s.task.Duration > 0 {
		timeDone := progress.Elapsed.Seconds() / s.task.Duration.Seconds()
		progress.Done = min(1, max(progress.Done, timeDone))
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

// conclude completes the outcome, also for launchers that died or hang.
func (s *supervisor) conclude(ctx context.Context) {
	outcome := &s.outcome
	if outcome.HasStarted {
		s.concludeTimes()
	}
	outcome.Counts = s.counts()
	for index, task := range s.task.segments() {
		outcome.Records = append(outcome.Records, s.recordOf(segment(index), task))
	}
	outcome.TimingsIncomplete = s.task.IsTimed && outcome.Timings.Latency().Count < outcome.Ops()

	// A Ctrl-C can kill a launcher that is only just starting, which is no failure.
	if ctx.Err() != nil && !outcome.HasStarted {
		outcome.Err = nil
	}
	wasSignalled := s.shared.stopReason() == stoppedBySignal || ctx.Err() != nil
	outcome.IsInterrupted = wasSignalled && outcome.Err == nil
	if !outcome.IsInterrupted {
		outcome.Err = cmp.Or(outcome.Err, outcome.Abandoned)
	}
}

func (s *supervisor) concludeTimes() {
	outcome := &s.outcome
	leastStage := cooledDown
	for _, launcher := range s.states {
		leastStage = min(leastStage, launcher.stage)
	}
	if leastStage < flushed {
		// A launcher can die before the start, which lies a little in the future.
		outcome.Elapsed = max(0, s.clock.Now().Sub(s.start))
		outcome.Flush = 0
		outcome.FlushFailed = true
	}
	if leastStage < finished {
		outcome.Issuing = outcome.Elapsed
	}
	s.timeline.finish(outcome.Issuing)
}
