package execute

import (
	"context"
	"time"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/report"
)

// measured is what is gathered while a measured task runs.
type measured struct {
	outcome *launch.Outcome
	series  *assess.TimeSeries
	// cost is nil unless the task has started.
	cost *costMeter
}

// measure runs a task, and adds it to the result as a phase.
func (r *Runner) measure(ctx context.Context, measurement *plan.Measurement, warmup *report.Warmup, step string) *measured {
	result := r.State.Result
	ref := report.PhaseRef{Number: len(result.Phases) + 1, Name: measurement.Name}
	r.direct.begin()
	m := r.runMeasured(ctx, measurement.Task, ref, step)
	if !m.outcome.HasStarted {
		return m
	}
	phase := assess.Phase(m.outcome)
	phase.Name = measurement.Name
	phase.Settings = measurement.Settings
	phase.Warmup = warmup
	phase.Intervals = m.series.Finish()
	phase.Cost = m.cost.describe()
	r.direct.end(&phase, result.Target)
	assess.WarnOfTiming(r.State, &phase, m.outcome, r.Group.Lateness()) // The next meeting replaces the lateness.
	if measurement.Task.ChangesData() {
		r.awaitOtherRanks(&phase, m.cost)
	}
	result.Phases = append(result.Phases, phase)
	return m
}

// runMeasured runs a task with its time series, its meter of cost and the observer's logs.
func (r *Runner) runMeasured(ctx context.Context, task *launch.Task, ref report.PhaseRef, step string) *measured {
	observer := r.State.Observer
	forResult := assess.Summarise
	if !r.Group.IsAlone() {
		// The rows of all ranks are merged first, and the observer gets those.
		forResult = assess.SummariseWithCounts
		observer.Interval = nil
	}
	forObserver := assess.Summarise
	if observer.WantsHistograms {
		forObserver = assess.SummariseWithCounts
	}

	m := &measured{series: assess.NewTimeSeries(task, forResult)}
	callbacks := launch.Callbacks{
		Starting: func(pids []int) { m.cost = startCostMeter(r.Setup, pids) },
		Started:  func(at time.Time) { ref.Started = at },
		Progress: func(progress report.Progress) {
			m.cost.notePeaks()
			r.State.ProgressOf(step)(progress)
		},
		Interval: func(interval *launch.Interval) bool {
			m.series.Add(interval)
			if observer.Interval != nil {
				observer.Interval(ref, assess.Interval(task, interval, forObserver))
			}
			return false
		},
		Flushed: func() { m.cost.stop() },
	}
	if observer.Operations != nil {
		callbacks.Operations = func(operations []report.Operation) { observer.Operations(ref, operations) }
	}
	m.outcome = r.launchers.run(ctx, task, assess.Role{Phase: ref.Number}, callbacks)
	return m
}

// awaitOtherRanks lets them finish a phase that writes. Their last writes then count as the cost of
// the phase, and not as work that the storage did after it.
func (r *Runner) awaitOtherRanks(phase *report.Phase, cost *costMeter) {
	if r.Group.IsAlone() || !r.Target.Exists() {
		return
	}
	r.Group.Meet()
	if !r.State.HasEnded() {
		cost.addLaterWrites(phase)
	}
}
