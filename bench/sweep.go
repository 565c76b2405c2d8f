package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"dedisbench/internal/units"
	"dedisbench/loadctl"
	"dedisbench/report"
)

const (
	defaultStepDuration = 5 * time.Second
	maxSteps            = 1000
	// The search ends when the rates that meet and miss the objective are within
	// searchPrecision of each other, or after maxProbes steps.
	searchPrecision = 0.03
	maxProbes       = 12
)

// Step is one load of a sweep: a rate, or else a percentage of the peak.
type Step struct {
	Rate    loadctl.Rate
	PeakPct float64
}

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
	if err := sweep.validate(&spec); err != nil {
		return nil, err
	}
	if len(sweep.Steps) == 0 && len(sweep.Objective.limits) == 0 {
		for _, pct := range []float64{10, 25, 50, 70, 80, 90, 100} {
			sweep.Steps = append(sweep.Steps, Step{PeakPct: pct})
		}
	}
	base := spec.Phases[0]
	base.Duration = cmp.Or(base.Duration, defaultStepDuration)
	peak := base
	peak.Name = "peak"
	peak.Burst = 0
	peak.Arrival = loadctl.Even
	spec.Phases = []Phase{peak}
	spec.Quick = false
	if spec.Prefill == PrefillAuto {
		spec.Prefill = PrefillBlocks
	}
	return coordinate(ctx, spec, observer, func(ctx context.Context, r *run) {
		(&sweeper{run: r, SweepSpec: sweep, base: base}).sweep(ctx)
	})
}

func (s *SweepSpec) validate(spec *Spec) error {
	if len(spec.Phases) != 1 {
		return errors.New("a sweep varies the rate of one workload; give one phase, and no suite")
	}
	if spec.Repeat > 1 || spec.Ranks.Dir != "" {
		return errors.New("a sweep runs once, on one host; leave out --repeat and --rendezvous")
	}
	phase := spec.Phases[0]
	if phase.rate() != 0 || phase.Amount != 0 || phase.RW == Backup {
		return errors.New("a sweep sets the rate itself and stops each step on time; use --rates and --duration, and no rate, --amount or backup")
	}
	// The steps' settings must be valid with a rate.
	phase.Rate = 1
	err := cmp.Or(within("--procs", spec.Procs, 1, maxProcs), within("the number of --rates", len(s.Steps), 0, maxSteps))
	if err == nil {
		err = phase.validate(spec)
	}
	for _, step := range s.Steps {
		if step.Rate != 0 {
			err = cmp.Or(err, within("a rate in --rates", step.Rate, minRate, phase.maxRate(spec.Procs)))
		} else {
			err = cmp.Or(err, within("a percentage in --rates", step.PeakPct, 0.001, 1000))
		}
	}
	return err
}

type sweeper struct {
	*run
	SweepSpec
	base Phase
}

func (s *sweeper) sweep(ctx context.Context) {
	outcome := s.runPhase(ctx, 0, "peak")
	if outcome == nil {
		return
	}
	if outcome.Ops() == 0 {
		s.fail(errors.New("no operation finished under stress; raise --duration"))
		return
	}
	peak := float64(outcome.Ops()) / outcome.Elapsed.Seconds()
	sweep := &report.Sweep{PeakIOPS: peak, Steps: []report.SweepStep{}, Objective: s.Objective.String()}
	s.result.Sweep = sweep
	for i, step := range s.Steps {
		rate := cmp.Or(float64(step.Rate), roundRate(peak*step.PeakPct/100))
		if !s.try(ctx, rate, fmt.Sprintf("[%d/%d]", i+1, len(s.Steps))) {
			return
		}
	}
	if sweep.Objective == "" {
		return
	}
	for range maxProbes {
		rate, more := nextProbe(sweep, s.Objective.samplesNeeded()/s.base.Duration.Seconds())
		if !more {
			break
		}
		if !s.try(ctx, rate, "searching:") {
			return
		}
	}
	sweep.HighestRate, _ = bracket(sweep.Steps)
	if samples := sweep.HighestRate * s.base.Duration.Seconds(); samples > 0 && samples < 10*s.Objective.samplesNeeded() {
		s.warn(fmt.Sprintf("the answer rests on only %.0f operations; raise --duration", samples))
	}
}

// try runs one step, and reports whether the sweep can go on.
func (s *sweeper) try(ctx context.Context, rate float64, label string) bool {
	phase := s.base
	phase.Rate = min(max(loadctl.Rate(rate), minRate), phase.maxRate(s.plan.Procs))
	phase.Name = units.FormatFigure(float64(phase.Rate)) + " op/s"
	index := len(s.plan.Phases)
	s.plan.Phases = append(s.plan.Phases, phase)
	outcome := s.runPhase(ctx, index, label+" "+phase.Name)
	if outcome == nil {
		return false
	}
	load := s.result.Phases[index].Load
	latency := outcome.Timings.AllLatency()
	step := report.SweepStep{Phase: index, Rate: float64(phase.Rate), Reached: load.Reached, Held: load.Held, Latency: summarise(latency)}
	sweep := s.result.Sweep
	if sweep.Objective != "" {
		step.Meets = new(load.Held && s.Objective.metBy(latency))
	}
	sweep.Steps = append(sweep.Steps, step)
	slices.SortStableFunc(sweep.Steps, func(a, b report.SweepStep) int { return cmp.Compare(a.Rate, b.Rate) })
	return true
}

// bracket returns the lowest rate that failed the objective, and the highest
// below it that met it. Either is 0 if there is none.
func bracket(steps []report.SweepStep) (met, failed float64) {
	if first := slices.IndexFunc(steps, func(s report.SweepStep) bool { return !*s.Meets }); first >= 0 {
		failed = steps[first].Rate
	}
	for _, step := range steps {
		if failed == 0 || step.Rate < failed {
			met = step.Rate
		}
	}
	return met, failed
}

// nextProbe halves the bracket, which the peak closes until a rate has failed.
// Below leastRate a step has too few operations to judge.
func nextProbe(sweep *report.Sweep, leastRate float64) (rate float64, more bool) {
	met, failed := bracket(sweep.Steps)
	above := cmp.Or(failed, sweep.PeakIOPS)
	rate = roundRate((met + above) / 2)
	tooSlow := met == 0 && failed > 0 && rate < leastRate
	return rate, above-met > searchPrecision*above && !tooSlow
}

// roundRate keeps three digits, so that a reported rate can be typed again.
func roundRate(rate float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(rate, 'g', 3, 64), 64)
	return rounded
}
