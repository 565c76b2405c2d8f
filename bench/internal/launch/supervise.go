package launch

import (
	"cmp"
	"context"
	"errors"
	"fmt"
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
	// The common start lies far enough ahead for every worker to hear of it.
	startLead        = 2 * time.Millisecond
	startLeadPerLane = 100 * time.Microsecond
)

// supervisor follows one task on the coordinator's side.
type supervisor struct {
	*Crew
	task     *Task
	progress func(report.Progress)
	outcome  Outcome

	stages     []stage
	dead       []bool
	finishedAt []clock.Instant
	start      clock.Instant
	stoppedAt  clock.Instant
}

// Run runs a task on all launchers, and calls progress several times a second.
// After an outcome with an error or an interruption, only Close may be called.
func (c *Crew) Run(ctx context.Context, task *Task, progress func(report.Progress)) *Outcome {
	procs := len(c.launchers)
	s := &supervisor{
		Crew: c, task: task, progress: progress, outcome: Outcome{Task: task},
		stages: make([]stage, procs), dead: make([]bool, procs), finishedAt: make([]clock.Instant, procs),
	}
	c.board.reset(task.Layout.Lanes())
	for _, p := range c.launchers {
		go func() { _ = p.Encode(task) }() // listen reports a launcher that is gone.
	}
	if s.await(ctx, ready) && !c.board.stopped() {
		s.outcome.Started = true
		s.start = c.clock.Now().Add(startLead + startLeadPerLane*time.Duration(task.Layout.Lanes()))
		for _, p := range c.launchers {
			_ = p.Encode(s.start)
		}
		s.await(ctx, flushed)
	}
	s.conclude(ctx)
	return &s.outcome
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
		case <-ticker.C:
			now := s.clock.Now()
			if s.board.stopped() {
				if s.stoppedAt = cmp.Or(s.stoppedAt, now); now.Sub(s.stoppedAt) > stopGrace {
					s.outcome.Abandoned = fmt.Errorf("launcher %d was still waiting for the storage %v after the stop", s.laggard(goal), stopGrace)
					return false
				}
			}
			if s.outcome.Started {
				s.progress(s.glimpse(now))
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
		s.dead[e.proc] = true
		s.board.requestStop(stoppedByFailure)
		o.Err = cmp.Or(o.Err, e.death)
		return
	}
	if e.Error != "" {
		o.Err = cmp.Or(o.Err, errors.New(e.Error))
	}
	s.stages[e.proc] = e.Stage
	switch e.Stage {
	case finished:
		s.finishedAt[e.proc] = e.At
		o.merge(e.Timings)
		o.Active += e.Active
		o.Issuing = max(o.Issuing, e.At.Sub(s.start))
	case flushed:
		o.Flush = max(o.Flush, e.At.Sub(s.finishedAt[e.proc]))
		o.Elapsed = max(o.Elapsed, e.At.Sub(s.start))
		o.FlushFailed = o.FlushFailed || e.Error != ""
	case preparing, ready:
	}
}

func (s *supervisor) glimpse(now clock.Instant) report.Progress {
	p := report.Progress{Elapsed: now.Sub(s.start)}
	for lane := range s.task.Layout.Lanes() {
		done := &s.board.lanes[lane].done
		p.Ops += done[ioengine.Read].Load() + done[ioengine.Write].Load()
	}
	p.Bytes = p.Ops * uint64(s.task.BlockSize)
	p.Done = float64(p.Ops) / float64(s.task.Ops)
	if s.task.Duration > 0 {
		p.Done = min(1, max(p.Done, p.Elapsed.Seconds()/s.task.Duration.Seconds()))
	}
	if s.task.Fill {
		p.Ops = 0 // They count blocks, not requests.
	}
	if s.laggard(finished) < 0 {
		p.Waiting = "flushing"
	} else if s.board.stopped() {
		p.Waiting = "stopping"
	}
	return p
}

func (s *supervisor) conclude(ctx context.Context) {
	o := &s.outcome
	o.TimingsIncomplete = slices.Min(s.stages) < finished
	if o.Started && slices.Min(s.stages) < flushed {
		o.Elapsed, o.Flush, o.FlushFailed = s.clock.Now().Sub(s.start), 0, true
	}
	o.readCounters(s.board)
	// A Ctrl-C can kill a launcher that is only just starting.
	if ctx.Err() != nil && !o.Started {
		o.Err = nil
	}
	o.Interrupted = o.Err == nil && (s.board.stopReason() == stoppedBySignal || ctx.Err() != nil)
	if !o.Interrupted {
		o.Err = cmp.Or(o.Err, o.Abandoned)
	}
}
