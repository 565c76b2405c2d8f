package rendezvous

import (
	"context"
	"fmt"
	"os"
	"strconv"

	"dedisbench/internal/sysinfo"
)

// Stopped is the error of a group that another rank, or the lack of one, has ended.
type Stopped struct {
	Reason string
	// IsRefusal means that nothing was wrong but the request.
	IsRefusal bool
	// IsInterruption means that a signal came.
	IsInterruption bool
}

func (s *Stopped) Error() string { return s.Reason }

// Is makes another rank's interruption count as this one's.
func (s *Stopped) Is(target error) bool { return s.IsInterruption && target == context.Canceled }

func failure(format string, values ...any) *Stopped {
	return &Stopped{Reason: fmt.Sprintf(format, values...)}
}

func refusal(format string, values ...any) *Stopped {
	return &Stopped{Reason: fmt.Sprintf(format, values...), IsRefusal: true}
}

// Fail stops all ranks for what happened to this one. It returns the first reason that any gave.
func (g *Group) Fail(reason string, isInterruption bool) error {
	stopped := failure("rank %d on %s: %s", g.Rank, sysinfo.Host(), reason)
	stopped.IsInterruption = isInterruption
	return g.abort(stopped)
}

// Refuse is Fail for a bad request, and also leaves the group. Its verdict has only the field Error.
func (g *Group) Refuse(cause error) error {
	err := g.abort(refusal("rank %d: %v", g.Rank, cause))
	Leave(g, struct{ Error string }{Error: err.Error()})
	return err
}

// abort stops all ranks. It returns the first reason that any gave.
func (g *Group) abort(stopped *Stopped) error {
	// If the reason cannot be published, the others will find this rank gone.
	_ = publishOnce(g.sessionPath(abortName), jsonOf(stopped))
	first := g.abortReason()
	if first == nil {
		first = stopped
	}
	g.stop(first)
	return first
}

// abortReason returns nil unless a rank has aborted the session.
func (g *Group) abortReason() error {
	if stopped, found := readJSON[Stopped](g.sessionPath(abortName)); found {
		return &stopped
	}
	return nil
}

// Leave ends the group, and returns rank 0's verdict. The other ranks wait for that, as a job
// starter may kill all ranks once one has ended. If rank 0 is gone, they keep their own verdict.
func Leave[Verdict any](g *Group, own Verdict) Verdict {
	defer g.stop(nil)
	defer g.stopWatching()
	if g.Rank == 0 {
		g.removeEarlierMeetings()
		// If the verdict cannot be published, the others will find this rank gone.
		_ = publish(g.sessionPath(endName), jsonOf(own))
		return own
	}
	if g.ctx.Err() != nil {
		// If this cannot be published, neither can the heartbeats, and rank 0 stops waiting anyway.
		_ = g.Put(leftName, jsonOf(true))
	}
	verdict := own
	// Nothing cancels this wait, so it has no error.
	_, _ = poll(context.Background(), g.Size, func() bool {
		// This is asked first, because rank 0 may publish its verdict just before it ends.
		isGone := g.isGone(0)
		published, found := readJSON[Verdict](g.sessionPath(endName))
		if found {
			verdict = published
		}
		return found || isGone
	})
	return verdict
}

// removeEarlierMeetings keeps the last one, whose reply a slow rank may still need. It ignores
// errors, as the files are only clutter.
func (g *Group) removeEarlierMeetings() {
	for meeting := 1; meeting < g.meetings; meeting++ {
		name := strconv.Itoa(meeting)
		_ = os.RemoveAll(g.sessionPath(name))
		_ = os.Remove(g.replyPath(name))
	}
}
