package bench

import (
	"context"
	"fmt"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
	"dedisbench/report"
)

// runPhase runs a phase's prefill, warm-up and measured work. It returns nil
// unless all went well.
func (r *run) runPhase(ctx context.Context, index int, step string) *launch.Outcome {
	name, task := r.plan.Phases[index].name(), r.plan.task(index)
	if r.prefill(ctx, index, task, step); r.result.Status != report.OK {
		return nil
	}
	warmup := r.warmUp(ctx, index, step)
	if r.result.Status != report.OK {
		return nil
	}
	outcome, intervals := r.measure(ctx, task, report.PhaseRef{Number: index + 1, Name: name}, step)
	if !outcome.Started {
		return nil
	}
	phase := describePhase(r.plan, index, outcome)
	phase.Warmup, phase.Intervals = warmup, intervals
	r.result.Phases, r.measured = append(r.result.Phases, phase), append(r.measured, outcome)
	if r.warnOfTiming(&phase, outcome); r.result.Status != report.OK {
		return nil
	}
	return outcome
}

func (r *run) prefill(ctx context.Context, index int, measured *launch.Task, step string) {
	fill := r.plan.fillTask(index, measured)
	switch {
	case fill == nil || r.written.includes(fill):
	case r.plan.Prefill == PrefillNone:
		r.warn("with --prefill none, this run reads blocks that it has not written; storage answers reads of unwritten space without touching the medium")
	default:
		if outcome := r.runTask(ctx, fill, launch.Hooks{Progress: r.show(step + " (prefill)")}); outcome.Started {
			r.result.Prefills = append(r.result.Prefills, report.Prefill{
				Before: r.plan.Phases[index].name(), Bytes: outcome.Done[ioengine.Write] * uint64(fill.BlockSize), Seconds: outcome.Elapsed.Seconds(),
			})
		}
	}
}

func (r *run) warmUp(ctx context.Context, index int, step string) *report.Warmup {
	task := r.plan.warmupTask(index)
	if task == nil {
		return nil
	}
	warmup, hooks := new(report.Warmup), launch.Hooks{Progress: r.show(step + " (warm-up)")}
	if task.EndsEarly {
		warmup.Steady = new(false)
		hooks.Interval = func(round *launch.Interval) bool { return judgeRound(warmup, task, round) }
	}
	outcome := r.runTask(ctx, task, hooks)
	warmup.Seconds, warmup.Ops = outcome.Elapsed.Seconds(), outcome.Ops()
	if task.EndsEarly && !*warmup.Steady && r.result.Status == report.OK {
		r.warn(fmt.Sprintf("%s: not steady after a warm-up of %v; raise --warmup, or lengthen the rounds of --steady", r.plan.Phases[index].name(), task.Duration))
	}
	return warmup
}

// judgeRound adds a round to a warm-up, and reports whether that is now steady.
func judgeRound(warmup *report.Warmup, task *launch.Task, round *launch.Interval) bool {
	if *warmup.Steady || round.Length < task.Interval {
		return *warmup.Steady
	}
	latency := round.AllLatency()
	figure := float64(latency.Count) / round.Length.Seconds()
	// A nominal load fixes the rate, so there it is the latency that must settle.
	if task.Rate > 0 && latency.Count > 0 {
		figure = latency.Mean()
	}
	warmup.Rounds = append(warmup.Rounds[max(0, len(warmup.Rounds)+1-loadctl.SteadyRounds):], figure)
	*warmup.Steady = loadctl.Steady(warmup.Rounds)
	return *warmup.Steady
}

func (r *run) measure(ctx context.Context, task *launch.Task, phase report.PhaseRef, step string) (*launch.Outcome, []report.Interval) {
	observer, series := r.observer, newSeries(task)
	task.LogOps = observer.Operations != nil
	forObserver := summarise
	if observer.WantsHistograms {
		forObserver = summariseWithCounts
	}
	outcome := r.runTask(ctx, task, launch.Hooks{
		Started:  func(at time.Time) { phase.Started = at },
		Progress: r.show(step),
		Interval: func(interval *launch.Interval) bool {
			if series.add(interval); observer.Interval != nil {
				observer.Interval(phase, describeInterval(task, interval, forObserver))
			}
			return false
		},
		Operations: func(operations []report.Operation) { observer.Operations(phase, operations) },
	})
	return outcome, series.finish()
}

func (r *run) runTask(ctx context.Context, task *launch.Task, hooks launch.Hooks) *launch.Outcome {
	outcome := r.crew.Run(ctx, task, hooks)
	r.written.add(outcome)
	if outcome.Err != nil {
		r.fail(outcome.Err)
	} else if outcome.Interrupted {
		r.result.Status = report.Interrupted
	}
	if outcome.Abandoned != nil {
		r.warn(outcome.Abandoned.Error())
	}
	return outcome
}

// runPhases runs the phases of the spec, in order.
func (r *run) runPhases(ctx context.Context) {
	for i := range r.plan.Phases {
		outcome := r.runPhase(ctx, i, fmt.Sprintf("[%d/%d] %s", i+1, len(r.plan.Phases), r.plan.Phases[i].name()))
		if outcome == nil {
			return
		}
		if r.plan.Quick && i == 0 {
			r.shrinkToSpeed(outcome)
		}
	}
}

// shrinkToSpeed keeps a quick run short on a slow disk, where filling the whole
// data set could take any time.
func (r *run) shrinkToSpeed(first *launch.Outcome) {
	if first.Elapsed <= quickDuration {
		return
	}
	bytes := float64(first.Ops()) * float64(first.Task.BlockSize)
	if size := r.plan.fit(int64(bytes*quickDuration.Seconds()/first.Elapsed.Seconds()) / int64(r.plan.Procs)); size < r.plan.FileSize {
		r.plan.FileSize = size
		r.warn(fmt.Sprintf("to end within a minute, the later phases use only %s of data; set --file-size for a full run", units.FormatSize(r.plan.dataBytes())))
	}
}
