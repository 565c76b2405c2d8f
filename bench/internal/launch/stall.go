package launch

import (
	"cmp"
	"fmt"
	"time"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// shortestStall returns the least wait that is worth a warning. The large requests of a fill
// or an audit take seconds on storage that is only slow.
func (t *Task) shortestStall() time.Duration {
	if t.Kind == Timed {
		return time.Second
	}
	return 10 * time.Second
}

// Stall is a time in which none of a worker's operations finished.
type Stall struct {
	Length time.Duration
	// Who says which launcher waited for what.
	Who string
}

// watch follows the workers through the board, so it costs them nothing.
type watch struct {
	marks             map[watched]mark
	isStalled, gaveUp bool
}

// watched is a worker's counters, or else a launcher that is flushing.
type watched struct {
	counters *laneCounters
	proc     int
}

// mark is since when something has waited, with the same work done.
type mark struct {
	progress uint64
	since    clock.Instant
}

func (s *supervisor) lookForStalls(now clock.Instant) {
	wasStalled := s.watch.isStalled
	s.watch.isStalled = false
	for proc, p := range s.launchers {
		var progress uint64
		for _, task := range s.task.withCooldown() {
			for worker := range task.Layout.Workers {
				_, c := s.board.counters(task, task.Layout.Lane(s.firstProc+proc, worker))
				waiting := c.waiting
				done := c.finished(ioengine.Read) + c.finished(ioengine.Write) + c.finished(ioengine.Sync)
				progress += done
				s.observe(watched{c, proc}, waiting != 0, done, now, func() string { return "a " + describeWait(waiting, p.path) })
			}
		}
		isFlushing := s.stages[proc] == finished || s.stages[proc] == flushed && s.board.stopped()
		s.observe(watched{nil, proc}, isFlushing, progress, now, func() string { return "the final flush of " + p.path })
	}
	if s.watch.isStalled && !wasStalled {
		s.outcome.Stalls++
	}
}

func (s *supervisor) observe(who watched, isWaiting bool, progress uint64, now clock.Instant, what func() string) {
	last, known := s.watch.marks[who]
	if !isWaiting || s.dead[who.proc] {
		delete(s.watch.marks, who)
		return
	}
	if !known || last.progress != progress {
		s.watch.marks[who] = mark{progress, now}
		return
	}
	length := now.Sub(last.since)
	limit := s.task.StallTimeout
	stall := Stall{Length: length.Round(tickInterval / 2), Who: fmt.Sprintf("launcher %d (process %d), in %s", s.firstProc+who.proc, s.launchers[who.proc].cmd.Process.Pid, what())}
	// A flush has much to do, and its time is reported anyway.
	if length >= s.task.shortestStall() && who.counters != nil {
		s.watch.isStalled = true
		if stall.Length > s.outcome.LongestStall.Length {
			s.outcome.LongestStall = stall
		}
	}
	if limit > 0 && length >= limit && !s.watch.gaveUp {
		s.watch.gaveUp = true
		s.outcome.Err = cmp.Or(s.outcome.Err, fmt.Errorf("the storage has stalled: %s, has been stuck for %v; check the storage and the kernel's log, or raise --stall-timeout", stall.Who, stall.Length))
		s.board.requestStop(stoppedByFailure)
	}
}
