package bench

import (
	"context"
	"fmt"
	"slices"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/execute"
	"dedisbench/bench/internal/plan"
	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

// series is a spec that is run several times, each with fresh files and the next seed.
type series struct {
	spec     Spec
	observer Observer
	// device identifies the target before the first run. It is "" for a directory.
	device string
	// results holds those of the runs that ended well.
	results []*report.Result
	// warnings holds those of all runs, each once.
	warnings []string
}

// repeat runs a series. It stops at the first run that does not end well.
func repeat(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	s := &series{spec: spec, observer: observer, device: sysinfo.DeviceIdentity(spec.Target)}
	for index := range spec.Repeat {
		result, err := coordinate(ctx, s.job(index))
		isFirst := index == 0
		switch {
		case err != nil && isFirst:
			return nil, err
		case err != nil:
			return s.failAt(index, err), nil
		case result.Status == report.Interrupted && !isFirst:
			return s.combine(report.Interrupted), nil
		case result.Status != report.OK:
			if result.Error != "" {
				result.Error = s.nameOf(index) + result.Error
			}
			return result, nil
		}
		s.results = append(s.results, result)
	}
	return s.combine(report.OK), nil
}

// failAt takes the refusal of a later run. The earlier ones have written, so the series has a result.
func (s *series) failAt(index int, refusal error) *report.Result {
	combined := s.combine(report.Failed)
	combined.Error = s.nameOf(index) + refusal.Error()
	return combined
}

func (s *series) nameOf(index int) string {
	return fmt.Sprintf("run %d of %d: ", index+1, s.spec.Repeat)
}

func (s *series) job(index int) job {
	spec := s.spec
	spec.Seed += uint64(index)
	if index > 0 && s.hasWrittenDevice() {
		spec.Force = true
	}
	return job{spec: spec, observer: s.observerOf(index), work: execute.AllPhases, isFollowed: index < spec.Repeat-1}
}

// hasWrittenDevice reports whether the target is still the device that the first run wrote. That
// holds our own data. Any other device is checked as usual.
func (s *series) hasWrittenDevice() bool {
	firstHasWritten := plan.MayWrite(&s.spec) && !s.results[0].Settings.Reused
	return firstHasWritten && s.device != "" && sysinfo.DeviceIdentity(s.spec.Target) == s.device
}

// observerOf passes on everything of the first run, and of later ones the progress and new warnings.
func (s *series) observerOf(index int) Observer {
	var observer Observer
	if index == 0 {
		observer = s.observer
	}
	observer.Warning = s.warn
	if s.observer.Progress != nil {
		observer.Progress = func(progress report.Progress) {
			progress.Step = s.nameOf(index) + progress.Step
			s.observer.Progress(progress)
		}
	}
	return observer
}

func (s *series) warn(warning string) {
	if slices.Contains(s.warnings, warning) {
		return
	}
	s.warnings = append(s.warnings, warning)
	if s.observer.Warning != nil {
		s.observer.Warning(warning)
	}
}

// combine adds up the runs so far. The time series, content, cost and space are those of the first.
func (s *series) combine(status report.Status) *report.Result {
	first := s.results[0]
	combined := *first
	combined.Status = status
	combined.Warnings = append([]string{}, s.warnings...)
	combined.Settings.Repeat = len(s.results)
	combined.Phases = []report.Phase{}
	for index := range first.Phases {
		combined.Phases = append(combined.Phases, assess.CombineRepeats(assess.PhasesAt(s.results, index)))
	}
	if combined.Verify != nil {
		for _, result := range s.results[1:] {
			assess.AddVerification(combined.Verify, result.Verify)
		}
	}
	return &combined
}
