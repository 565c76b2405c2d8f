package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/plan"
	"dedisbench/report"
)

// Step is one load of a sweep. It has either a Rate, or a PeakPct: a percentage of the peak.
type Step = plan.Step

// SweepSpec says which loads a sweep tries.
type SweepSpec struct {
	// Steps default to 10% to 100% of the peak, unless there is an objective.
	Steps []Step
	// Objective makes the sweep go on to search for the highest rate that meets it.
	Objective Objective
}

// Sweep measures latency against load. It runs the spec's only phase under stress
// to find the peak, and then once at each rate, for the phase's duration (by
// default 5 s). PrefillAuto fills everything first, so that all steps overwrite.
// The error and the result mean what they do for [Run].
func Sweep(ctx context.Context, spec Spec, sweep SweepSpec, observer Observer) (*report.Result, error) {
	spec, repeated, err := plan.ForSweep(spec, sweep.Steps)
	if err != nil {
		return nil, err
	}
	if len(sweep.Steps) == 0 && sweep.Objective.isEmpty() {
		sweep.Steps = defaultSteps()
	}
	work := func(ctx context.Context, runner *execute.Runner) {
		s := &sweeper{SweepSpec: sweep, runner: runner, phase: repeated}
		s.run(ctx)
	}
	return coordinate(ctx, job{spec: spec, observer: observer, work: work})
}

func defaultSteps() []Step {
	var steps []Step
	for _, pct := range []float64{10, 25, 50, 70, 80, 90, 100} {
		steps = append(steps, Step{PeakPct: pct})
	}
	return steps
}

// sweeper chooses the rates of a sweep, and runs a phase at each.
type sweeper struct {
	SweepSpec
	runner *execute.Runner
	// phase is what each step runs, at its own rate.
	phase Phase
	// result is nil until the peak is known.
	result *report.Sweep
}

func (s *sweeper) run(ctx context.Context) {
	s.findPeak(ctx)
	for i, step := range s.Steps {
		if s.runner.HasEnded() {
			return
		}
		rate := cmp.Or(float64(step.Rate), roundRate(s.result.PeakIOPS*step.PeakPct/100))
		s.runStep(ctx, rate, fmt.Sprintf("[%d/%d] ", i+1, len(s.Steps)))
	}
	if !s.Objective.isEmpty() && !s.runner.HasEnded() {
		s.search(ctx)
	}
}

func (s *sweeper) findPeak(ctx context.Context) {
	state := s.runner.State
	outcomes := s.runner.RunPhase(ctx, s.runner.Plan.Phase(0), "")
	if s.runner.HasEnded() {
		return
	}
	outcome := outcomes[0]
	if outcome.Ops() == 0 {
		state.Fail(errors.New("no operation finished under stress; raise --duration"))
		return
	}
	s.result = &report.Sweep{
		PeakIOPS:  float64(outcome.Ops()) / outcome.Elapsed.Seconds(),
		Steps:     []report.SweepStep{},
		Objective: s.Objective.String(),
	}
	state.Result.Sweep = s.result
}

// search looks for the highest rate that meets the objective.
func (s *sweeper) search(ctx context.Context) {
	state := s.runner.State
	seconds := s.phase.Duration.Seconds()
	samplesNeeded := s.Objective.samplesNeeded()
	for range maxSearchSteps {
		rate, isWorthTrying := nextRate(s.result, samplesNeeded/seconds)
		if !isWorthTrying {
			break
		}
		s.runStep(ctx, rate, "searching: ")
		if s.runner.HasEnded() {
			return
		}
	}
	s.result.HighestRate, _ = bracket(s.result.Steps)
	if samples := s.result.HighestRate * seconds; samples > 0 && samples < 10*samplesNeeded {
		state.Warn(fmt.Sprintf("the answer rests on only %.0f operations; raise --duration", samples))
	}
}

// runStep adds a step to the result, unless the run ends.
func (s *sweeper) runStep(ctx context.Context, rate float64, label string) {
	state := s.runner.State
	index := len(state.Result.Phases)
	outcomes := s.runner.RunPhase(ctx, s.runner.Plan.SweepStep(s.phase, rate, index), label)
	if s.runner.HasEnded() {
		return
	}
	phase := &state.Result.Phases[index]
	latency := outcomes[0].Timings.Latency()
	step := report.SweepStep{
		Phase:   index,
		Rate:    phase.Settings.Rate,
		Reached: phase.Load.Reached,
		Held:    phase.Load.Held,
		Latency: assess.Summarise(latency),
	}
	if !s.Objective.isEmpty() {
		step.Meets = new(step.Held && s.Objective.metBy(latency))
	}
	s.result.Steps = append(s.result.Steps, step)
	slices.SortStableFunc(s.result.Steps, func(a, b report.SweepStep) int { return cmp.Compare(a.Rate, b.Rate) })
}
