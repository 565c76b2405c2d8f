package launch

import (
	"cmp"
	"fmt"
	"time"

	"dedisbench/internal/clock"
)

// Stall is a time in which none of a worker's operations finished.
type Stall struct {
	Length time.Duration
	// Who says which launcher waited for what.
	Who string
}

// stallWatch follows the workers through their shared counters, so it costs them nothing.
type stallWatch struct {
	// shortest is the least wait that counts as a stall.
	shortest time.Duration
	waits    map[waiter]wait
	// isStalled means that some worker was stalled at the last look.
	isStalled   bool
	hasTimedOut bool
}

// waiter is a worker, or else a launcher that is flushing.
type waiter struct {
	launcher *launcherState
	// worker is nil for a flush.
	worker *workerCounters
}

// wait says since when a waiter has finished nothing.
type wait struct {
	since       clock.Instant
	finishedOps uint64
}

func newStallWatch(task *Task) stallWatch {
	watch := stallWatch{shortest: time.Second, waits: map[waiter]wait{}}
	// Large requests take seconds on storage that is only slow.
	if task.CoalesceBytes > 0 {
		watch.shortest = 10 * time.Second
	}
	return watch
}

// lengthOfWait returns for how long a waiter has been seen to wait without finishing anything.
func (w *stallWatch) lengthOfWait(who waiter, isWaiting bool, finishedOps uint64, now clock.Instant) time.Duration {
	if !isWaiting || who.launcher.isDead {
		delete(w.waits, who)
		return 0
	}
	last, isKnown := w.waits[who]
	if !isKnown || last.finishedOps != finishedOps {
		w.waits[who] = wait{since: now, finishedOps: finishedOps}
		return 0
	}
	return now.Sub(last.since)
}

func (s *supervisor) lookForStalls(now clock.Instant) {
	wasStalled := s.stalls.isStalled
	s.stalls.isStalled = false
	for _, launcher := range s.states {
		if launcher.of == nil {
			continue
		}
		var finishedOps uint64
		for index, task := range launcher.of.task.segments() {
			layout := task.layout()
			for local := range layout.ProcWorkers {
				counters := launcher.of.counters[index].of(layout, launcher.workerOf(local))
				s.lookAtWorker(launcher, counters, now)
				finishedOps += counters.finishedOps()
			}
		}
		s.lookAtFlush(launcher, finishedOps, now)
	}
	if s.stalls.isStalled && !wasStalled {
		s.ending.Stalls++
	}
}

func (s *supervisor) lookAtWorker(launcher *launcherState, counters *workerCounters, now clock.Instant) {
	waiting := counters.waiting
	length := s.stalls.lengthOfWait(waiter{launcher: launcher, worker: counters}, waiting.isSet, counters.finishedOps(), now)
	if length == 0 {
		return
	}
	stall := newStall(launcher, length, "a "+describeOperation(waiting.kind, waiting.offset, launcher.Path))
	if length >= s.stalls.shortest {
		s.stalls.isStalled = true
		if stall.Length > s.ending.LongestStall.Length {
			s.ending.LongestStall = stall
		}
	}
	s.stopIfTimedOut(length, stall)
}

// lookAtFlush counts no stall short of the timeout. A flush has much to do, and the result has
// its time anyway.
func (s *supervisor) lookAtFlush(launcher *launcherState, finishedOps uint64, now clock.Instant) {
	isFlushingCooldown := launcher.stage == flushed && s.shared.isStopped()
	isFlushing := launcher.stage == finished || isFlushingCooldown
	length := s.stalls.lengthOfWait(waiter{launcher: launcher}, isFlushing, finishedOps, now)
	if length > 0 {
		s.stopIfTimedOut(length, newStall(launcher, length, "the final flush of "+launcher.Path))
	}
}

func newStall(launcher *launcherState, length time.Duration, what string) Stall {
	return Stall{
		Length: length.Round(tickInterval / 2),
		Who:    fmt.Sprintf("launcher %d (process %d), in %s", launcher.Proc, launcher.pid(), what),
	}
}

func (s *supervisor) stopIfTimedOut(length time.Duration, stall Stall) {
	timeout := s.tasks[0].StallTimeout
	if timeout == 0 || length < timeout || s.stalls.hasTimedOut {
		return
	}
	s.stalls.hasTimedOut = true
	err := fmt.Errorf("the storage has stalled: %s, has been stuck for %v; check the storage and the kernel's log, or raise --stall-timeout", stall.Who, stall.Length)
	s.ending.Err = cmp.Or(s.ending.Err, err)
	s.shared.requestStop(stoppedByFailure)
}
