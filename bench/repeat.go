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

// repeats runs a spec several times, each with fresh files and the next seed.
type repeats struct {
	spec     Spec
	observer Observer
	traces   plan.Traces
	// devices identify the targets before the first run. A directory has "".
	devices []string
	// results holds the results of the runs that ended well.
	results []*report.Result
	// warnings holds the warnings of all runs, each once.
	warnings []string
}

// repeat does all runs of a spec. It stops at the first run that does not end well.
func repeat(ctx context.Context, spec Spec, traces plan.Traces, observer Observer) (*report.Result, error) {
	r := &repeats{spec: spec, observer: observer, traces: traces, devices: deviceIdentities(&spec)}
	for index := range spec.Repeat {
		result, err := coordinate(ctx, r.job(index))
		isFirst := index == 0
		switch {
		case err != nil && isFirst:
			return nil, err
		case err != nil:
			return r.failAt(index, err), nil
		case result.Status == report.Interrupted && !isFirst:
			return r.combine(report.Interrupted), nil
		case result.Status != report.OK:
			if result.Error != "" {
				result.Error = r.nameOf(index) + result.Error
			}
			return result, nil
		}
		r.results = append(r.results, result)
	}
	return r.combine(report.OK), nil
}

// failAt takes the refusal of a later run. The earlier ones have written, so there is a result.
func (r *repeats) failAt(index int, refusal error) *report.Result {
	combined := r.combine(report.Failed)
	combined.Error = r.nameOf(index) + refusal.Error()
	return combined
}

func (r *repeats) nameOf(index int) string {
	return fmt.Sprintf("run %d of %d: ", index+1, r.spec.Repeat)
}

func (r *repeats) job(index int) job {
	spec := r.spec
	spec.Seed += uint64(index)
	if index > 0 && r.hasWrittenDevice() {
		spec.Force = true
	}
	return job{spec: spec, observer: r.observerOf(index), work: execute.AllPhases, traces: r.traces, hasNextRepeat: index < spec.Repeat-1}
}

// hasWrittenDevice reports whether the target is still the device that the first run wrote. That
// holds our own data. Any other device is checked as usual.
func (r *repeats) hasWrittenDevice() bool {
	firstHasWritten := plan.MayWrite(&r.spec) && !r.results[0].Settings.Reused
	return firstHasWritten && !slices.Contains(r.devices, "") && slices.Equal(deviceIdentities(&r.spec), r.devices)
}

func deviceIdentities(spec *Spec) (identities []string) {
	for _, path := range plan.Targets(spec) {
		identities = append(identities, sysinfo.DeviceIdentity(path))
	}
	return identities
}

// observerOf passes on everything of the first run, and of later ones the progress and new warnings.
func (r *repeats) observerOf(index int) Observer {
	var observer Observer
	if index == 0 {
		observer = r.observer
	}
	observer.Warning = r.warn
	if r.observer.Progress != nil {
		observer.Progress = func(progress report.Progress) {
			progress.Step = r.nameOf(index) + progress.Step
			r.observer.Progress(progress)
		}
	}
	return observer
}

func (r *repeats) warn(warning string) {
	if slices.Contains(r.warnings, warning) {
		return
	}
	r.warnings = append(r.warnings, warning)
	if r.observer.Warning != nil {
		r.observer.Warning(warning)
	}
}

// combine adds up the runs so far. The time series, content, cost and space come from the first run.
func (r *repeats) combine(status report.Status) *report.Result {
	first := r.results[0]
	combined := *first
	combined.Status = status
	combined.Warnings = append([]string{}, r.warnings...)
	combined.Settings.Repeat = len(r.results)
	combined.Phases = []report.Phase{}
	for index := range first.Phases {
		combined.Phases = append(combined.Phases, assess.CombineRepeats(assess.PhasesAt(r.results, index)))
	}
	if combined.Verify != nil {
		for _, result := range r.results[1:] {
			assess.AddVerification(combined.Verify, result.Verify)
		}
	}
	return &combined
}
