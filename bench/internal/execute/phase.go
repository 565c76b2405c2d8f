package execute

import (
	"context"
	"fmt"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/report"
)

// RunPhase runs the steps of a phase, and returns the outcome of its last measured task. That is
// of use only if the run has not ended. label goes before the phase's name in the progress line.
func (r *Runner) RunPhase(ctx context.Context, phase *plan.PhasePlan, label string) *launch.Outcome {
	step := label + phase.Name
	r.prefill(ctx, phase, step)
	r.runHook(ctx, phase.Before, step)
	warmup := r.warmUp(ctx, phase, step)

	var last *measured
	for _, measurement := range phase.Measurements {
		// Each generation of a backup gets a reading of space. The last reading waits for the hook.
		if last != nil {
			r.space.measureAfterPhase(ctx, last)
		}
		if r.State.HasEnded() {
			break
		}
		last = r.measure(ctx, &measurement, warmup, label+measurement.Name)
	}
	r.runHook(ctx, phase.After, step)
	if r.State.HasEnded() {
		return nil
	}
	r.space.measureAfterPhase(ctx, last)
	return last.outcome
}

// prefill writes what a phase needs, unless every rank has written that already.
func (r *Runner) prefill(ctx context.Context, phase *plan.PhasePlan, step string) {
	if phase.MustBeWritten == nil {
		return
	}
	isNeeded := r.Group.Any(!r.launchers.haveWritten(phase.MustBeWritten))
	switch {
	case !isNeeded:
		return
	case r.Plan.Kept != nil:
		r.State.Warn("the kept data may not cover all that this run reads; storage answers reads of unwritten space without touching the medium")
		return
	case r.Plan.Prefill == plan.PrefillNone:
		r.State.Warn("with --prefill none, this run reads blocks that it has not written; storage answers reads of unwritten space without touching the medium")
		return
	}
	result := r.State.Result
	for _, task := range phase.Prefill {
		if r.State.HasEnded() {
			break
		}
		role := assess.Role{Prefill: len(result.Prefills) + 1}
		outcome := r.launchers.run(ctx, task, role, launch.Callbacks{Progress: r.State.ProgressOf(step + " (prefill)")})
		if outcome.HasStarted {
			prefill := report.Prefill{Before: phase.Name, Bytes: outcome.Counts.TotalWithRange().Bytes, Seconds: outcome.Elapsed.Seconds()}
			result.Prefills = append(result.Prefills, prefill)
		}
	}
	// A reading waits for the storage to settle, which also keeps the prefill's late work out of the phase.
	r.space.measure(ctx, 0)
}

// warmUp returns nil if the phase has no warm-up.
func (r *Runner) warmUp(ctx context.Context, phase *plan.PhasePlan, step string) *report.Warmup {
	task := phase.Warmup
	if task == nil || r.State.HasEnded() {
		return nil
	}
	warmup := new(report.Warmup)
	callbacks := launch.Callbacks{Progress: r.State.ProgressOf(step + " (warm-up)")}
	if phase.WarmsUpUntilSteady {
		warmup.Steady = new(false)
		callbacks.Interval = func(round *launch.Interval) bool { return assess.JudgeRound(warmup, task, round) }
	}
	outcome := r.launchers.run(ctx, task, assess.Role{}, callbacks)
	warmup.Seconds = outcome.Elapsed.Seconds()
	warmup.Ops = outcome.Ops()
	if phase.WarmsUpUntilSteady && !*warmup.Steady && !r.State.HasEnded() {
		r.State.Warn(fmt.Sprintf("%s: not steady after a warm-up of %v; raise --warmup, or lengthen the rounds of --steady", phase.Name, task.Duration))
	}
	return warmup
}
