package bench

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/kballard/go-shellquote"

	"dedisbench/bench/internal/launch"
	"dedisbench/internal/command"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// interlude runs a user's command with the data files closed, so that it can remount.
func (r *run) interlude(ctx context.Context, words []string, step string) {
	if len(words) == 0 || !r.meet() {
		return
	}
	line := shellquote.Join(words...)
	began := time.Now()
	r.show(step)(report.Progress{Waiting: line})
	if !r.closeFiles() {
		return
	}
	// Of the ranks with one target on a host, one runs it, once all have closed their files.
	if r.meet() && (r.group == nil || r.group.IsFirstAtPlace) {
		if _, err := command.Run(ctx, r.place.Environment(), words...); ctx.Err() != nil {
			r.stopFor(context.Cause(ctx))
		} else if err != nil {
			r.fail(fmt.Errorf("%w; correct the command %q", err, line))
		}
	}
	r.meet()
	r.result.Commands = append(r.result.Commands, report.Command{Line: line, AfterPhases: len(r.result.Phases), Seconds: time.Since(began).Seconds()})
	r.reopenFiles(fmt.Sprintf("after %q", line))
}

// closeFiles ends the launchers, and reports whether they did end.
func (r *run) closeFiles() bool {
	r.dismiss()
	if r.isStuck {
		r.fail(errors.New("a launcher does not end"))
	}
	return !r.isStuck
}

// reopenFiles starts new launchers. when begins the message of a failure.
func (r *run) reopenFiles(when string) {
	regions := make([]ioengine.Region, r.plan.Procs)
	err := error(nil)
	if r.target != nil {
		regions, err = r.target.Reopen()
	}
	switch {
	case r.hasEnded:
	case err != nil:
		r.fail(fmt.Errorf("%s: %w", when, err))
	default:
		r.hire(regions)
	}
}

// hire starts launchers, which know nothing yet.
func (r *run) hire(regions []ioengine.Region) {
	var err error
	if r.crew, err = launch.Start(r.plan.rank*r.plan.Procs, regions); err != nil {
		r.fail(err)
	}
	r.untold = slices.Clone(r.records)
	if r.target != nil {
		r.target.HandOver()
	}
}

func (r *run) dismiss() {
	if r.crew != nil && !r.crew.Close() {
		r.isStuck = true
		r.warn("a launcher is stuck in the kernel, so the target was left as it is; once the storage answers, run \"dedisbench clean\" on it")
	}
	r.crew = nil
}
