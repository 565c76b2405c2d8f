package bench

import (
	"context"
	"fmt"
	"slices"

	"dedisbench/internal/sysinfo"
	"dedisbench/report"
)

// repeat runs a spec several times, each with fresh files and the next seed. It stops at
// the first that does not end well, whose result it then returns.
func repeat(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	var results []*report.Result
	var warnings []string
	device := sysinfo.DeviceIdentity(spec.Target)
	for i := range spec.Repeat {
		own := spec
		watcher := Observer{WantsHistograms: observer.WantsHistograms}
		// A device that the first run wrote holds our own data. Any other is checked as usual.
		isOurs := i > 0 && !results[0].Settings.Reused && spec.mayWrite() && device != "" && sysinfo.DeviceIdentity(spec.Target) == device
		own.Seed = spec.Seed + uint64(i)
		own.Force = spec.Force || isOurs
		if i == 0 {
			watcher = observer
		}
		watcher.Warning = func(warning string) {
			if !slices.Contains(warnings, warning) {
				warnings = append(warnings, warning)
				if observer.Warning != nil {
					observer.Warning(warning)
				}
			}
		}
		watcher.Progress = func(progress report.Progress) {
			(&findings{observer: observer}).show(fmt.Sprintf("run %d of %d: %s", i+1, spec.Repeat, progress.Step))(progress)
		}
		result, err := coordinate(ctx, own, watcher, func(ctx context.Context, r *run) {
			r.isRepeated = i < spec.Repeat-1
			r.runPhases(ctx)
		})
		switch {
		case err != nil && i == 0:
			return nil, err
		case err != nil:
			pooled := poolRuns(results, warnings)
			pooled.Status = report.Failed
			pooled.Error = fmt.Sprintf("run %d of %d: %v", i+1, spec.Repeat, err)
			return pooled, nil
		case result.Status == report.Interrupted && i > 0:
			pooled := poolRuns(results, warnings)
			pooled.Status = report.Interrupted
			return pooled, nil
		case result.Status != report.OK:
			if result.Error != "" {
				result.Error = fmt.Sprintf("run %d of %d: %s", i+1, spec.Repeat, result.Error)
			}
			return result, nil
		}
		results = append(results, result)
	}
	return poolRuns(results, warnings), nil
}

// poolRuns keeps the time series, content, cost and space of the first.
func poolRuns(results []*report.Result, warnings []string) *report.Result {
	pooled := *results[0]
	pooled.Phases = []report.Phase{}
	pooled.Warnings = append([]string{}, warnings...)
	pooled.Settings.Repeat = len(results)
	pooled.Settings.Keep = results[len(results)-1].Settings.Keep
	for i := range results[0].Phases {
		parts := phasesAt(results, i)
		phase := poolPhases(parts, false)
		for _, pick := range []func(*report.Phase) *report.Operations{
			func(p *report.Phase) *report.Operations { return p.Write }, func(p *report.Phase) *report.Operations { return p.Read },
		} {
			var iops, medians, tails []float64
			for _, ops := range each(parts, pick) {
				if ops.Latency != nil {
					iops = append(iops, ops.IOPS)
					medians = append(medians, float64(ops.Latency.P50))
					tails = append(tails, float64(ops.Latency.P99))
				}
			}
			if len(iops) > 1 {
				pick(&phase).Repeats = &report.Repeats{IOPS: report.NewSpread(iops), P50: report.NewSpread(medians), P99: report.NewSpread(tails)}
			}
		}
		pooled.Phases = append(pooled.Phases, phase)
	}
	for _, result := range results[1:] {
		if pooled.Verify != nil {
			addVerification(pooled.Verify, result.Verify)
		}
	}
	return &pooled
}
