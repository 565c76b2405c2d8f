package execute

import (
	"context"
	"time"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/plan"
	"dedisbench/report"
)

// measured is what is gathered while a measurement runs.
type measured struct {
	// outcomes and series have an entry for each task.
	outcomes []*launch.Outcome
	series   []*assess.TimeSeries
	// cost is nil unless it has started.
	cost      *costMeter
	startedAt time.Time

	changesData bool
	freesData   bool
}

// measure runs a task, or the tasks of several streams, and adds them to the result as a phase.
func (r *Runner) measure(ctx context.Context, measurement *plan.Measurement, warmup *report.Warmup, step string) *measured {
	result := r.State.Result
	r.direct.begin()
	m := r.runMeasured(ctx, measurement, len(result.Phases)+1, step)
	if !m.outcomes[0].HasStarted {
		return m
	}
	phase := r.describe(measurement, m)
	phase.Warmup = warmup
	phase.Cost = m.cost.describe()
	r.direct.end(&phase, result.Target)
	if m.changesData {
		r.awaitOtherRanks(&phase, m.cost)
	}
	result.Phases = append(result.Phases, phase)
	return m
}

// describe returns the figures of a measurement that has started, and warns of their timing.
func (r *Runner) describe(measurement *plan.Measurement, m *measured) report.Phase {
	describeTask := func(of *plan.Measurement, index int) report.Phase {
		phase := assess.Phase(m.outcomes[index])
		phase.Name = of.Name
		phase.Settings = of.Settings
		phase.Intervals = m.series[index].Finish()
		assess.WarnOfTiming(r.State, &phase, m.outcomes[index], r.Group.Lateness()) // The next meeting replaces the lateness.
		return phase
	}
	if len(measurement.Streams) == 0 {
		return describeTask(measurement, 0)
	}
	var streams []report.Phase
	for i := range measurement.Streams {
		streams = append(streams, describeTask(&measurement.Streams[i], i))
	}
	phase := assess.CombineStreams(streams)
	phase.Name = measurement.Name
	phase.Settings = measurement.Settings
	if r.Group.IsAlone() {
		assess.DropHistogramsOfRows(&phase)
	}
	return phase
}

// refsOf names each task of the phase with a number, for the logs.
func refsOf(measurement *plan.Measurement, number int) (refs []report.PhaseRef) {
	ref := report.PhaseRef{Number: number, Name: measurement.Name}
	if len(measurement.Streams) == 0 {
		return []report.PhaseRef{ref}
	}
	for i, stream := range measurement.Streams {
		refs = append(refs, ref.OfStream(i+1, stream.Name))
	}
	return refs
}

// runMeasured runs the tasks with their time series, their meter of cost and the observer's logs.
func (r *Runner) runMeasured(ctx context.Context, measurement *plan.Measurement, number int, step string) *measured {
	tasks := measurement.Tasks()
	refs := refsOf(measurement, number)
	observer := r.State.Observer
	forResult := assess.Summarise
	if len(tasks) > 1 || !r.Group.IsAlone() {
		forResult = assess.SummariseWithCounts // The rows will be added up.
	}
	if !r.Group.IsAlone() {
		observer.Interval = nil // It gets the rows of all ranks, once they are merged.
	}
	forObserver := assess.Summarise
	if observer.WantsHistograms {
		forObserver = assess.SummariseWithCounts
	}

	m := &measured{series: assess.NewTimeSeries(tasks, forResult), changesData: tasks.ChangeData()}
	callbacks := launch.Callbacks{
		Starting: func(pids []int) { m.cost = startCostMeter(r.Setup, pids) },
		Started: func(at time.Time) {
			m.startedAt = at
			for i := range refs {
				refs[i].Started = at
			}
		},
		Progress: func(progress report.Progress) {
			m.cost.notePeaks()
			r.State.ProgressOf(step)(progress)
		},
		Interval: func(interval *launch.Interval) bool {
			m.series[interval.Task].Add(interval)
			if observer.Interval != nil {
				observer.Interval(refs[interval.Task], assess.Interval(tasks[interval.Task], interval, forObserver))
			}
			return false
		},
		Flushed: func() { m.cost.stop() },
	}
	if observer.Operations != nil {
		callbacks.Operations = func(task int, operations []report.Operation) { observer.Operations(refs[task], operations) }
	}
	m.outcomes = r.launchers.run(ctx, tasks, assess.Role{Phase: number}, callbacks)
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
