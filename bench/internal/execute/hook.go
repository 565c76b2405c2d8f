package execute

import (
	"context"
	"fmt"
	"time"

	"github.com/kballard/go-shellquote"

	"dedisbench/internal/command"
	"dedisbench/report"
)

// runHook runs a user's --before or --after command. The data files are closed meanwhile, so that
// it can remount the target.
func (r *Runner) runHook(ctx context.Context, words []string, step string) {
	if len(words) == 0 {
		return
	}
	r.Group.Meet()
	if r.State.HasEnded() {
		return
	}
	result := r.State.Result
	line := shellquote.Join(words...)
	began := time.Now()
	r.State.ProgressOf(step)(report.Progress{Waiting: line})
	allDone := r.launchers.whileClosed(fmt.Sprintf("after %q", line), func() {
		// Of the ranks that share a target on one host, only one runs it.
		if r.Group.IsFirstAtTarget() {
			r.runCommand(ctx, words, line)
		}
	})
	noted := report.Command{Line: line, AfterPhases: len(result.Phases), Seconds: allDone.Sub(began).Seconds()}
	result.Commands = append(result.Commands, noted)
}

func (r *Runner) runCommand(ctx context.Context, words []string, line string) {
	_, err := command.Run(ctx, r.Target.Place.Environment(), words...)
	if ctx.Err() != nil {
		r.Group.EndAllFor(context.Cause(ctx))
	} else if err != nil {
		r.State.Fail(fmt.Errorf("%w; correct the command %q", err, line))
	}
}
