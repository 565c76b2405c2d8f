package plan

import (
	"cmp"
	"errors"
	"time"

	"dedisbench/internal/units"
	"dedisbench/loadctl"
)

const (
	defaultStepDuration = 5 * time.Second
	maxSteps            = 1000
)

// ForSweep returns the spec of a sweep's first phase, which finds the peak under stress. It also
// returns the phase that each later step repeats at its own rate.
func ForSweep(spec Spec, steps []Step) (peak Spec, repeated Phase, err error) {
	if err := spec.validateSweep(steps); err != nil {
		return spec, Phase{}, err
	}
	repeated = spec.Phases[0]
	repeated.Duration = cmp.Or(repeated.Duration, defaultStepDuration)

	stress := repeated
	stress.Name = "peak"
	stress.Burst = 0
	stress.Arrival = loadctl.Even
	spec.Phases = []Phase{stress}
	spec.Quick = false
	// All steps should overwrite, as first writes are faster or slower.
	if spec.Prefill == PrefillAuto {
		spec.Prefill = PrefillBlocks
	}
	return spec, repeated, nil
}

// SweepStep returns the steps of a phase at the nearest rate that is allowed. index counts the
// phases that have run, and gives this one contents of its own.
func (p *Plan) SweepStep(phase Phase, rate float64, index int) *PhasePlan {
	phase.Rate = min(max(loadctl.Rate(rate), minRate), phase.maxRate(p.Procs))
	phase.Name = units.FormatFigure(float64(phase.Rate)) + " op/s"
	return p.steps(&phase, index)
}

func (s *Spec) validateSweep(steps []Step) error {
	if len(s.Phases) != 1 {
		return errors.New("a sweep varies the rate of one workload; give one phase, and no suite")
	}
	if s.Repeat > 1 || s.Ranks.Dir != "" {
		return errors.New("a sweep runs once, on one host; leave out --repeat and --rendezvous")
	}
	phase := s.Phases[0]
	if len(phase.Streams) > 0 || phase.isTrace() || phase.RW == Delete {
		return errors.New("a sweep varies the rate of one workload; leave out streams, a trace and --rw delete")
	}
	if phase.rate() != 0 || phase.Amount != 0 || phase.RW == Backup {
		return errors.New("a sweep sets the rate itself and stops each step on time; use --rates and --duration, and no rate, --amount or backup")
	}
	err := cmp.Or(
		within("--procs", s.Procs, 1, maxProcs),
		within("the number of --rates", len(steps), 0, maxSteps),
	)
	if err != nil {
		return err
	}
	// The steps' settings must be valid with a rate.
	phase.Rate = 1
	if err := s.validateWorkload(s.workloadsOf(&phase, 0)[0]); err != nil {
		return err
	}
	for _, step := range steps {
		if err := step.validate(phase.maxRate(s.Procs)); err != nil {
			return err
		}
	}
	return nil
}

func (s Step) validate(maxRate loadctl.Rate) error {
	if s.Rate != 0 {
		return within("a rate in --rates", s.Rate, minRate, maxRate)
	}
	return within("a percentage in --rates", s.PeakPct, 0.001, 1000)
}
