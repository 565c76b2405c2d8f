package execute

import (
	"context"
	"fmt"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/report"
)

// RunPhase runs the steps of a phase, and returns the outcomes of its last measurement. Those are
// of use only if the run has not ended. label goes before the phase's name in the progress line.
func (r *Runner) RunPhase(ctx context.Context, phase *plan.PhasePlan, label string) []*launch.Outcome {
	step := label + phase.Name
	r.prefill(ctx, phase, step)
	if r.isHalted {
		return nil
	}
	r.isChecked = false
	r.runHook(ctx, phase.Before, step)
	if phase.Measurements[0].Deletion != nil {
		r.checkBeforeLosing(ctx)
	}
	if r.isHalted {
		return nil
	}
	if phase.Measurements[0].FreesData() && len(phase.Warmup) == 0 {
		r.space.measureIfOutdated(ctx)
	}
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
		if measurement.Deletion != nil {
			last = r.delete(&measurement, step)
		} else {
			last = r.measure(ctx, &measurement, warmup, label+measurement.Name)
		}
		r.hasDiscarded = measurement.Deletion == nil && (r.hasDiscarded || measurement.FreesData())
		// A pause for a reading would undo a warm-up, and no reading tells a cool-down from its phase.
		last.freesData = measurement.FreesData() && len(phase.Warmup) == 0 && measurement.Settings.CooldownSeconds == 0
	}

	r.runHook(ctx, phase.After, step)
	if r.State.HasEnded() {
		return nil
	}
	r.space.measureAfterPhase(ctx, last)
	return last.outcomes
}

// prefill writes what a phase needs, unless every rank has written that already.
func (r *Runner) prefill(ctx context.Context, phase *plan.PhasePlan, step string) {
	var tasks []*launch.Task
	for _, prefill := range phase.Prefills {
		if r.Group.Any(prefill.MustBeWritten == nil || !r.launchers.haveWritten(prefill.MustBeWritten)) {
			tasks = append(tasks, prefill.Tasks...)
		}
	}
	switch {
	case len(tasks) == 0:
		return
	case r.Plan.Kept != nil:
		r.State.Warn("the kept data may not cover all that this run reads; storage answers reads of unwritten space without touching the medium")
		return
	case r.Plan.Prefill == plan.PrefillNone && phase.Measurements[0].FreesData():
		r.State.Warn("with --prefill none, this run reads or frees blocks that it has not written, which costs the storage next to nothing")
		return
	case r.Plan.Prefill == plan.PrefillNone:
		r.State.Warn("with --prefill none, this run reads blocks that it has not written; storage answers reads of unwritten space without touching the medium")
		return
	}
	if r.hasDiscarded {
		r.State.Warn("what an earlier phase has discarded is filled again before a phase that reads or discards; to keep the holes, give --prefill none, and a first phase that writes")
		r.checkBeforeLosing(ctx)
		r.hasDiscarded = false
	}
	result := r.State.Result
	for _, task := range tasks {
		if r.HasEnded() {
			break
		}
		role := assess.Role{Prefill: len(result.Prefills) + 1}
		outcome := r.launchers.runOne(ctx, task, role, launch.Callbacks{Progress: r.State.ProgressOf(step + " (prefill)")})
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
	if len(phase.Warmup) == 0 || r.State.HasEnded() {
		return nil
	}
	task := phase.Warmup[0]
	warmup := new(report.Warmup)
	callbacks := launch.Callbacks{Progress: r.State.ProgressOf(step + " (warm-up)")}
	if phase.WarmsUpUntilSteady {
		warmup.Steady = new(false)
		callbacks.Interval = func(round *launch.Interval) bool { return assess.JudgeRound(warmup, task, round) }
	}
	for _, outcome := range r.launchers.run(ctx, phase.Warmup, assess.Role{}, callbacks) {
		warmup.Seconds = max(warmup.Seconds, outcome.Elapsed.Seconds())
		warmup.Ops += outcome.Ops()
	}
	if phase.WarmsUpUntilSteady && !*warmup.Steady && !r.State.HasEnded() {
		r.State.Warn(fmt.Sprintf("%s: not steady after a warm-up of %v; raise --warmup, or lengthen the rounds of --steady", phase.Name, task.Duration))
	}
	return warmup
}
