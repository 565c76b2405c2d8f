package bench

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
	"dedisbench/report"
)

// runPhase runs a phase's prefill, warm-up and measured work. It returns nil
// unless all went well.
func (r *run) runPhase(ctx context.Context, index int, step string) (outcome *launch.Outcome) {
	task := r.plan.task(index)
	phase := &r.plan.Phases[index]
	r.prefill(ctx, index, task, step)
	r.interlude(ctx, phase.Before, step)
	if r.hasEnded {
		return nil
	}
	if phase.RW == Backup {
		outcome = r.runBackup(ctx, index, step)
	} else if warmup := r.warmUp(ctx, index, step); !r.hasEnded {
		outcome = r.runMeasured(ctx, index, task, report.Phase{Name: phase.name(), Warmup: warmup}, step)
	}
	r.interlude(ctx, phase.After, step)
	if r.hasEnded || outcome == nil {
		return nil
	}
	r.measureAfterPhase(ctx)
	if r.hasEnded {
		return nil
	}
	return outcome
}

// runMeasured completes a phase of the result.
func (r *run) runMeasured(ctx context.Context, index int, task *launch.Task, phase report.Phase, step string) *launch.Outcome {
	noteDirect := r.watchDirect()
	outcome := r.measure(ctx, task, &phase, step)
	if !outcome.Started {
		return nil
	}
	describePhase(&phase, r.plan, index, outcome)
	noteDirect(&phase)
	r.awaitOtherRanks(&phase)
	r.identifyInputs(&phase.Settings, index, task)
	r.result.Phases = append(r.result.Phases, phase)
	r.warnOfTiming(&phase, outcome)
	if r.hasEnded {
		return nil
	}
	return outcome
}

func (r *run) prefill(ctx context.Context, index int, measured *launch.Task, step string) {
	fill := r.plan.fillTask(index, measured)
	switch {
	case fill == nil || !r.anyRank(!r.written.includes(&fill.Script, r.plan.rank*r.plan.Procs, r.plan.Procs)):
	case r.result.Settings.Reused:
		r.warn("the kept data may not cover all that this run reads; storage answers reads of unwritten space without touching the medium")
	case r.plan.Prefill == PrefillNone:
		r.warn("with --prefill none, this run reads blocks that it has not written; storage answers reads of unwritten space without touching the medium")
	case r.plan.Prefill == PrefillTree:
		for _, generation := range r.generations[index] {
			task := *generation
			task.Kind = launch.Fill
			task.Rate = 0
			r.runFill(ctx, index, &task, step)
		}
		r.measureSpace(ctx, 0)
	default:
		r.runFill(ctx, index, fill, step)
		// This also keeps the late work of the fill out of the phase.
		r.measureSpace(ctx, 0)
	}
}

func (r *run) runFill(ctx context.Context, index int, fill *launch.Task, step string) {
	if r.hasEnded {
		return
	}
	if outcome := r.runTask(ctx, fill, role{Prefill: len(r.result.Prefills) + 1}, launch.Hooks{Progress: r.show(step + " (prefill)")}); outcome.Started {
		r.result.Prefills = append(r.result.Prefills, report.Prefill{
			Before: r.plan.Phases[index].name(), Bytes: outcome.Done[ioengine.Write] * uint64(fill.BlockSize), Seconds: outcome.Elapsed.Seconds(),
		})
	}
}

func (r *run) warmUp(ctx context.Context, index int, step string) *report.Warmup {
	task := r.plan.warmupTask(index)
	if task == nil {
		return nil
	}
	warmup := new(report.Warmup)
	hooks := launch.Hooks{Progress: r.show(step + " (warm-up)")}
	if r.plan.Phases[index].Steady > 0 {
		warmup.Steady = new(false)
		hooks.Interval = func(round *launch.Interval) bool { return judgeRound(warmup, task, round) }
	}
	outcome := r.runTask(ctx, task, role{}, hooks)
	warmup.Seconds = outcome.Elapsed.Seconds()
	warmup.Ops = outcome.Ops()
	if warmup.Steady != nil && !*warmup.Steady && !r.hasEnded {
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

func (r *run) measure(ctx context.Context, task *launch.Task, described *report.Phase, step string) *launch.Outcome {
	phase := report.PhaseRef{Number: len(r.result.Phases) + 1, Name: described.Name}
	observer := r.observer
	series := newSeries(task)
	task.LogOps = observer.Operations != nil
	if r.group != nil {
		series.summarise = summariseWithCounts
		observer.Interval = nil
	}
	forObserver := summarise
	if observer.WantsHistograms {
		forObserver = summariseWithCounts
	}
	outcome := r.runTask(ctx, task, role{Phase: phase.Number}, launch.Hooks{
		Starting: func(pids []int) {
			r.cost = r.newCostMeter(pids)
			r.cost.first = r.cost.sample()
		},
		Started: func(at time.Time) { phase.Started = at },
		Progress: func(progress report.Progress) {
			r.cost.peek()
			r.show(step)(progress)
		},
		Flushed: func() {
			r.cost.last = r.cost.sample()
			described.Cost = r.cost.describe()
		},
		Interval: func(interval *launch.Interval) bool {
			series.add(interval)
			if observer.Interval != nil {
				observer.Interval(phase, describeInterval(task, interval, forObserver))
			}
			return false
		},
		Operations: func(operations []report.Operation) { observer.Operations(phase, operations) },
	})
	described.Intervals = series.finish()
	return outcome
}

// perform gives a task to this rank's launchers, or to some on the next rank's data.
func (r *run) perform(ctx context.Context, task *launch.Task, hooks launch.Hooks) *launch.Outcome {
	crew := r.crew
	history := r.untold
	if r.plan.CrossRead && task.Writes == 0 {
		var err error
		if crew, history, err = r.crossCrew(ctx); err != nil {
			return &launch.Outcome{Task: task, Err: err}
		}
		defer func() { r.isStuck = !crew.Close() || r.isStuck }()
	} else {
		r.untold = nil
	}
	if r.plan.Verify {
		task.Verify = &r.grain
		task.History = history
		if task.Cooldown != nil {
			task.Cooldown.Verify = &r.grain
		}
	}
	hooks.Ready = r.startTogether
	return crew.Run(ctx, task, hooks)
}

func (r *run) runTask(ctx context.Context, task *launch.Task, purpose role, hooks launch.Hooks) *launch.Outcome {
	outcome := r.perform(ctx, task, hooks)
	for _, record := range outcome.Records {
		if !outcome.Started {
			purpose = role{}
		}
		if record.Script.Writes > 0 {
			r.records = append(r.records, record)
			r.roles = append(r.roles, purpose)
			r.written.add(record)
		}
		purpose = role{}
	}
	if task.Kind != launch.Audit {
		r.found.Add(&outcome.Findings)
	}
	switch {
	case outcome.Err != nil:
		r.stopFor(outcome.Err)
	case outcome.Interrupted:
		r.stopFor(context.Cause(ctx))
	case outcome.Failure != nil:
		r.result.Status = report.Failed
		r.result.Error = cmp.Or(r.result.Error, outcome.Failure.Error())
	}
	r.warnOfStalls(outcome)
	return outcome
}

// runPhases runs the phases of the spec, in order.
func (r *run) runPhases(ctx context.Context) {
	for i := range r.plan.Phases {
		if r.runPhase(ctx, i, fmt.Sprintf("[%d/%d] %s", i+1, len(r.plan.Phases), r.plan.Phases[i].name())) == nil {
			return
		}
	}
}
