package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
	"dedisbench/report"
)

const (
	tickInterval = 200 * time.Millisecond
	// stopGrace is how long launchers get to finish and flush after a stop.
	stopGrace = 10 * time.Second
	// stallGrace is the same after a stall, which they will hardly outlast.
	stallGrace = time.Second
	// The common start lies far enough ahead for every worker to hear of it.
	startLead        = 2 * time.Millisecond
	startLeadPerLane = 100 * time.Microsecond
)

// Hooks hear from a task while it runs, on the goroutine that called Run.
type Hooks struct {
	// Ready, once all launchers are, may hold the start back, or call it off with an error.
	Ready func() error
	// Starting gets the launchers' processes, before the start is set.
	Starting func(pids []int)
	// Started gets the time of the common start, shortly before it.
	Started func(time.Time)
	// Flushed follows the end of the measured work.
	Flushed  func()
	Progress func(report.Progress)
	// Interval ends the task in good order by returning true.
	Interval   func(*Interval) (enough bool)
	Operations func([]report.Operation)
}

// supervisor follows one task on the coordinator's side.
type supervisor struct {
	*Crew
	task     *Task
	hooks    Hooks
	outcome  Outcome
	timeline timeline
	// These are indexed by launcher.
	stages          []stage
	dead            []bool
	closedIntervals []int64
	finishedAt      []clock.Instant
	testimonies     [2][]testimony
	watch           watch

	start, stoppedAt clock.Instant
	cooldownOver     <-chan time.Time
}

// Run runs a task on all launchers. After an outcome with an error or an
// interruption, only Close may be called.
func (c *Crew) Run(ctx context.Context, task *Task, hooks Hooks) *Outcome {
	procs := len(c.launchers)
	s := &supervisor{
		Crew: c, task: task, hooks: hooks, outcome: Outcome{Task: task},
		stages: make([]stage, procs), dead: make([]bool, procs), closedIntervals: make([]int64, procs), finishedAt: make([]clock.Instant, procs),
	}
	s.timeline = timeline{task: task, emit: s.emit, pending: timingsByInterval{}}
	s.testimonies = [2][]testimony{make([]testimony, procs), make([]testimony, procs)}
	s.watch.marks = map[watched]mark{}
	c.board.reset(task.localLanes())
	for _, p := range c.launchers {
		go func() { _ = p.Encode(task) }() // listen reports a launcher that is gone.
	}
	if s.await(ctx, ready) && !c.board.stopped() && s.mayStart() {
		s.begin()
		isFlushed := s.await(ctx, flushed)
		if hooks.Flushed != nil {
			hooks.Flushed()
		}
		if isFlushed {
			s.cooldownOver = time.After(task.CooldownFor)
			s.await(ctx, rested)
		}
	}
	s.conclude(ctx)
	return &s.outcome
}

func (s *supervisor) mayStart() bool {
	if s.hooks.Ready != nil {
		s.outcome.Err = s.hooks.Ready()
	}
	return s.outcome.Err == nil
}

func (s *supervisor) begin() {
	if s.hooks.Starting != nil {
		s.hooks.Starting(s.pids())
	}
	lead := startLead + startLeadPerLane*time.Duration(s.task.localLanes())
	s.start = s.clock.Now().Add(lead)
	s.outcome.Started = true
	s.outcome.StartedAt = time.Now().Add(lead)
	for _, p := range s.launchers {
		_ = p.Encode(s.start)
	}
	if s.hooks.Started != nil {
		s.hooks.Started(s.outcome.StartedAt)
	}
}

func (s *supervisor) emit(interval *Interval) {
	s.outcome.Timings.Add(&interval.Timings)
	if s.hooks.Interval != nil && s.hooks.Interval(interval) {
		s.board.requestStop(taskOver)
	}
}

// await handles events until every living launcher has reached a stage. It
// reports false if it gave up on one.
func (s *supervisor) await(ctx context.Context, goal stage) bool {
	ticker := time.NewTicker(tickInterval)
	defer ticker.Stop()
	interrupt := ctx.Done()
	for s.laggard(goal) >= 0 {
		select {
		case e := <-s.events:
			s.handle(e)
		case <-interrupt:
			interrupt = nil
			s.board.requestStop(stoppedBySignal)
		case <-s.cooldownOver:
			s.board.requestStop(taskOver)
		case <-ticker.C:
			now := s.clock.Now()
			if s.outcome.Started {
				s.lookForStalls(now)
			}
			if s.board.stopReason() > taskOver {
				grace := stopGrace
				if s.watch.gaveUp {
					grace = stallGrace
				}
				s.stoppedAt = cmp.Or(s.stoppedAt, now)
				if now.Sub(s.stoppedAt) > grace {
					s.outcome.Abandoned = fmt.Errorf("launcher %d was still waiting for the storage %v after the stop", s.firstProc+s.laggard(goal), grace)
					return false
				}
			}
			if s.outcome.Started {
				s.hooks.Progress(s.glimpse(now))
			}
		}
	}
	return true
}

// laggard returns a living launcher that has not reached goal, or -1.
func (s *supervisor) laggard(goal stage) int {
	for proc, stage := range s.stages {
		if stage < goal && !s.dead[proc] {
			return proc
		}
	}
	return -1
}

func (s *supervisor) handle(e event) {
	o := &s.outcome
	if e.death != nil {
		s.dead[e.proc], s.closedIntervals[e.proc] = true, math.MaxInt64
		s.board.requestStop(stoppedByFailure)
		o.Err = cmp.Or(o.Err, e.death)
		return
	}
	if e.Error != "" {
		o.Err = cmp.Or(o.Err, errors.New(e.Error))
	}
	if e.Failure != "" {
		o.Failure = cmp.Or(o.Failure, errors.New(e.Failure))
	}
	s.stages[e.proc] = e.Stage
	o.Findings.Add(&e.Findings)
	for index, timings := range e.Intervals {
		s.timeline.pending.add(index, timings)
	}
	o.Unlogged += e.Unlogged
	if len(e.Operations) > 0 {
		s.hooks.Operations(e.Operations)
	}
	switch e.Stage {
	case ready:
		s.closedIntervals[e.proc] = e.Closed
		s.timeline.emitBefore(slices.Min(s.closedIntervals))
	case finished:
		s.finishedAt[e.proc], s.closedIntervals[e.proc] = e.At, math.MaxInt64
		o.add(e.Account)
		s.testimonies[0][e.proc].records = e.Records
		o.Issuing = max(o.Issuing, e.At.Sub(s.start))
	case flushed:
		o.Flush = max(o.Flush, e.At.Sub(s.finishedAt[e.proc]))
		o.Elapsed = max(o.Elapsed, e.At.Sub(s.start))
		o.FlushFailed = o.FlushFailed || e.FlushFailed
		s.testimonies[0][e.proc].isStored = !e.FlushFailed
	case rested:
		first := &s.testimonies[0][e.proc]
		first.isStored = first.isStored && !e.FlushFailed
		s.testimonies[1][e.proc] = testimony{records: e.Records, isStored: first.isStored}
	case preparing:
	}
}

func (s *supervisor) glimpse(now clock.Instant) report.Progress {
	p := report.Progress{Elapsed: now.Sub(s.start)}
	for lane := range s.task.localLanes() {
		done := &s.board.tasks[0].lanes[lane].done
		p.Ops += done[ioengine.Read].load() + done[ioengine.Write].load()
	}
	p.Bytes = p.Ops * uint64(s.task.BlockSize)
	p.Done = float64(p.Ops) / float64(s.task.Ops) * float64(s.task.Layout.Ranks())
	if s.task.Duration > 0 {
		p.Done = min(1, max(p.Done, p.Elapsed.Seconds()/s.task.Duration.Seconds()))
	}
	if s.task.Kind != Timed {
		p.Ops = 0 // They count blocks, not requests.
	}
	switch {
	case s.laggard(flushed) < 0:
		return report.Progress{Done: 1, Waiting: "cooling down"}
	case s.laggard(finished) < 0:
		p.Waiting = "flushing"
	case s.board.stopped():
		p.Waiting = "stopping"
	case s.watch.isStalled:
		p.Waiting = "stalled"
	}
	return p
}

func (s *supervisor) conclude(ctx context.Context) {
	o := &s.outcome
	if o.Started && slices.Min(s.stages) < flushed {
		o.Elapsed = s.clock.Now().Sub(s.start)
		o.Flush = 0
		o.FlushFailed = true
	}
	if o.Started {
		if slices.Min(s.stages) < finished {
			o.Issuing = o.Elapsed
		}
		s.timeline.finish(o.Issuing)
	}
	for i, task := range s.task.withCooldown() {
		o.addRecord(task, s.board, s.firstProc, s.testimonies[i])
	}
	o.TimingsIncomplete = s.task.Kind == Timed && o.Timings.AllLatency().Count < o.Ops()
	// A Ctrl-C can kill a launcher that is only just starting.
	if ctx.Err() != nil && !o.Started {
		o.Err = nil
	}
	o.Interrupted = o.Err == nil && (s.board.stopReason() == stoppedBySignal || ctx.Err() != nil)
	if !o.Interrupted {
		o.Err = cmp.Or(o.Err, o.Abandoned)
	}
}
