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
	// Interval gets each task's intervals in order. It ends all tasks in good order by returning true.
	Interval func(*Interval) (isEnough bool)
	// Operations gets the per-operation log, if [Options] ask for it.
	Operations func(task int, log []report.Operation)
}

// supervisor follows some tasks on the coordinator's side.
type supervisor struct {
	*Pool
	tasks Tasks
	// followed is indexed like tasks, and states like the pool's launchers.
	followed  []*taskState
	states    []*launcherState
	callbacks Callbacks
	ending    Ending
	stalls    stallWatch

	start clock.Instant
	// stoppedAt is when the supervisor saw that the run was stopped, or 0.
	stoppedAt    clock.Instant
	cooldownOver <-chan time.Time
}

// Run runs tasks at the same time, and returns the outcome of each. They must have the same cool-down and
// stall timeout. After an error or an interruption, only Close may be called.
func (p *Pool) Run(ctx context.Context, tasks Tasks, options Options, callbacks Callbacks) []*Outcome {
	s := &supervisor{Pool: p, tasks: tasks, callbacks: callbacks, stalls: newStallWatch(tasks[0])}
	p.shared.reset(tasks.rankWorkers())
	for index := range tasks {
		s.follow(index)
	}
	message := taskMessage{Tasks: tasks, Options: options}
	for _, launcher := range p.launchers {
		state := &launcherState{process: launcher}
		if index := tasks.indexFor(launcher.Proc); index >= 0 {
			state.of = s.followed[index]
			state.of.launchers = append(state.of.launchers, state)
		}
		s.states = append(s.states, state)
		go func() { _ = launcher.Encode(message) }() // The pool's listener reports a launcher that is gone.
	}
	s.followStages(ctx)
	return s.conclude(ctx)
}

// follow adds the state of the task with an index.
func (s *supervisor) follow(index int) {
	task := s.tasks[index]
	state := &taskState{task: task, outcome: Outcome{Task: task, Sizes: SizeTimings{}}}
	for segment := range state.counters {
		state.counters[segment] = s.shared.segments[segment].ofTask(s.tasks, index)
	}
	emit := func(interval *Interval) {
		interval.Task = index
		state.outcome.Timings.Add(&interval.Timings)
		if s.callbacks.Interval == nil {
			return
		}
		if isEnough := s.callbacks.Interval(interval); isEnough {
			s.shared.requestStop(taskOver)
		}
	}
	state.timeline = timeline{task: task, emit: emit, pending: timingsByInterval{}}
	s.followed = append(s.followed, state)
}

func (s *supervisor) followStages(ctx context.Context) {
	allAreReady := s.await(ctx, ready)
	if !allAreReady || s.shared.isStopped() {
		return
	}
	if s.callbacks.Ready != nil {
		s.ending.Err = s.callbacks.Ready()
	}
	if s.ending.Err != nil {
		return
	}
	s.sendStart()
	allHaveFlushed := s.await(ctx, flushed)
	if s.callbacks.Flushed != nil {
		s.callbacks.Flushed()
	}
	if allHaveFlushed {
		s.cooldownOver = time.After(s.tasks[0].CooldownFor)
		s.await(ctx, cooledDown)
	}
}

func (s *supervisor) sendStart() {
	if s.callbacks.Starting != nil {
		s.callbacks.Starting(s.pids())
	}
	lead := startLead + startLeadPerWorker*time.Duration(s.tasks.rankWorkers())
	s.start = s.clock.Now().Add(lead)
	s.ending.HasStarted = true
	s.ending.StartedAt = time.Now().Add(lead)
	for _, launcher := range s.states {
		if launcher.of != nil {
			_ = launcher.Encode(s.start) // The pool's listener reports a launcher that is gone.
		}
	}
	if s.callbacks.Started != nil {
		s.callbacks.Started(s.ending.StartedAt)
	}
}

// await handles events until every living launcher has reached a stage. It
// reports false if it gave up on one.
func (s *supervisor) await(ctx context.Context, goal stage) bool {
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	interrupt := ctx.Done()
	for s.stillBefore(goal) != nil && s.ending.Abandoned == nil {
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
	return s.ending.Abandoned == nil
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
	if s.ending.HasStarted {
		s.lookForStalls(now)
	}
	if s.shared.isRunStopped() {
		s.stoppedAt = cmp.Or(s.stoppedAt, now)
		grace := stopGrace
		if s.stalls.hasTimedOut {
			grace = stallGrace
		}
		if now.Sub(s.stoppedAt) > grace {
			s.ending.Abandoned = fmt.Errorf("launcher %d was still waiting for the storage %v after the stop", s.stillBefore(goal).Proc, grace)
			return
		}
	}
	if s.ending.HasStarted && s.callbacks.Progress != nil {
		s.callbacks.Progress(s.progress(now))
	}
}

func (s *supervisor) handle(e *event) {
	launcher := s.states[e.launcher]
	ending := &s.ending
	if e.death != nil {
		launcher.isDead = true
		launcher.closedIntervals = math.MaxInt64
		s.shared.requestStop(stoppedByFailure)
		ending.Err = cmp.Or(ending.Err, e.death)
		return
	}
	if e.Error != "" && ending.Err == nil {
		ending.Err = errors.New(e.Error)
	}
	if e.Failure != "" && ending.Failure == nil {
		ending.Failure = errors.New(e.Failure)
	}
	if len(e.Operations) > 0 && s.callbacks.Operations != nil {
		s.callbacks.Operations(s.tasks.indexFor(launcher.Proc), e.Operations)
	}
	launcher.stage = e.Stage
	if launcher.of != nil {
		launcher.of.take(launcher, &e.update, s.start)
	}
}

func (s *supervisor) conclude(ctx context.Context) []*Outcome {
	ending := s.ending
	// A Ctrl-C can kill a launcher that is only just starting, which is no failure.
	if ctx.Err() != nil && !ending.HasStarted {
		ending.Err = nil
	}
	wasSignalled := s.shared.stopReason() == stoppedBySignal || ctx.Err() != nil
	ending.IsInterrupted = wasSignalled && ending.Err == nil
	if !ending.IsInterrupted {
		ending.Err = cmp.Or(ending.Err, ending.Abandoned)
	}
	var outcomes []*Outcome
	for _, task := range s.followed {
		task.conclude(ending, s.clock.Now().Sub(s.start))
		outcomes = append(outcomes, &task.outcome)
	}
	return outcomes
}
