package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"dedisbench/bench/internal/launch"
	"dedisbench/internal/codec"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// RunIfLauncher must be the first call in the main function, or the TestMain,
// of a program that calls [Run]. Launchers are copies of that program: in one of
// them this call does the work and exits. Otherwise it returns at once.
func RunIfLauncher() {
	if !launch.IsLauncher() {
		return
	}
	if err := launch.Serve(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// Observer hears from a run while it lasts, on the goroutine that called [Run].
// Any function may be nil. None delays the workers, but all should be quick.
type Observer struct {
	// Warning gets each warning once. They are all in the result too.
	Warning  func(string)
	Progress func(report.Progress)
	// Interval gets every interval of the measured phases, in order. Its latencies
	// have their histograms if WantsHistograms is set.
	Interval        func(report.PhaseRef, report.Interval)
	WantsHistograms bool
	// Operations gets the measured operations in batches, each worker's in the
	// order in which they finished. If it falls behind, some are left out.
	Operations func(report.PhaseRef, []report.Operation)
}

// Run runs the benchmark. Cancelling ctx interrupts it.
//
// An error means that the run was refused and nothing was written. Otherwise
// there is a result, whose status says whether it is complete.
func Run(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	return coordinate(ctx, spec, observer, func(r *run) { r.runPhases(ctx) })
}

// coordinate calls work between setting a run up and taking it down.
func coordinate(ctx context.Context, spec Spec, observer Observer, work func(*run)) (*report.Result, error) {
	if launch.IsLauncher() {
		return nil, errors.New("a launcher has called bench.Run; call bench.RunIfLauncher first in main")
	}
	if err := spec.validate(); err != nil {
		return nil, err
	}
	r := &run{observer: observer, result: newResult(&spec), sampled: map[sampleKey]*codec.Totals{}}
	regions, err := r.prepare(ctx, spec)
	switch {
	case err == nil:
		r.execute(regions, work)
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		r.result.Status = report.Interrupted
		r.release(false)
	default:
		r.release(false)
		return nil, err
	}
	r.countDuplicates()
	return r.result, nil
}

// run is the state of the coordinator.
type run struct {
	observer Observer
	result   *report.Result
	plan     *plan
	target   ioengine.Target // nil with the null engine
	crew     *launch.Crew
	written  coverage
	// measured holds the outcome of each of the result's phases.
	measured []*launch.Outcome
	sampled  map[sampleKey]*codec.Totals
	// held keeps warnings back until the run can no longer be refused.
	held bool
}

// prepare claims the target and passes every guard.
func (r *run) prepare(ctx context.Context, spec Spec) (regions []ioengine.Region, err error) {
	r.held = true
	deepest := slices.MaxFunc(spec.Phases, func(a, b Phase) int { return cmp.Compare(a.IODepth, b.IODepth) })
	if err := ioengine.Probe(spec.Engine, deepest.IODepth); err != nil {
		return nil, err
	}
	var info *ioengine.TargetInfo
	if spec.Engine != ioengine.Null {
		options := ioengine.OpenOptions{Regions: spec.Procs, Direct: spec.Direct, ReadOnly: !spec.mayWrite(), Force: spec.Force}
		if r.target, err = ioengine.Open(spec.Target, options); err != nil {
			return nil, err
		}
		info = new(r.target.Info())
	}
	if r.plan, err = newPlan(spec, info, r.warn); err != nil {
		return nil, err
	}
	describeSetup(r.result, r.plan, info)
	if r.target == nil {
		return make([]ioengine.Region, spec.Procs), nil
	}
	r.warnOfCaches(info)
	began := time.Now()
	return r.target.Reserve(ctx, r.plan.FileSize, func(done, total int64) {
		r.show("checking that the device is blank")(report.Progress{Elapsed: time.Since(began), Done: float64(done) / float64(total), Bytes: uint64(done)})
	})
}

func (r *run) execute(regions []ioengine.Region, work func(*run)) {
	r.held = false
	for _, warning := range r.result.Warnings {
		r.tell(warning)
	}
	var err error
	if r.crew, err = launch.Start(regions); err != nil {
		r.fail(err)
		r.release(false)
		return
	}
	work(r)
	if r.crew.Close() {
		r.release(r.plan.Keep)
	} else {
		r.warn("a launcher is stuck in the kernel, so the target was left as it is; once the storage answers, remove any " + ioengine.DataFilePattern)
	}
}

func (r *run) release(keep bool) {
	if r.target == nil {
		return
	}
	if err := r.target.Close(keep); err != nil {
		r.fail(fmt.Errorf("cannot clean up: %w; remove any %s yourself", err, ioengine.DataFilePattern))
	}
}

// countDuplicates comes last: that can take a while, and should
// neither give the storage a rest between phases nor delay the clean-up.
func (r *run) countDuplicates() {
	for i, outcome := range r.measured {
		if outcome.Done[ioengine.Write] == 0 {
			continue
		}
		r.show("counting duplicates")(report.Progress{Done: float64(i) / float64(len(r.measured))})
		written, err := outcome.Census()
		if err != nil {
			r.fail(err)
			continue
		}
		phase := &r.result.Phases[i]
		phase.Content = describeContent(written, r.plan.Phases[i].Dist.Tally())
		phase.Content.Compression = r.predictCompression(outcome.Task, phase.Content.DedupRatio)
		r.warnOfContent(phase, outcome)
	}
}

func (r *run) fail(err error) {
	r.result.Status, r.result.Error = report.Failed, cmp.Or(r.result.Error, err.Error())
}

func (r *run) warn(warning string) {
	if slices.Contains(r.result.Warnings, warning) {
		return
	}
	r.result.Warnings = append(r.result.Warnings, warning)
	if !r.held {
		r.tell(warning)
	}
}

func (r *run) tell(warning string) {
	if r.observer.Warning != nil {
		r.observer.Warning(warning)
	}
}

func (r *run) show(step string) func(report.Progress) {
	return func(progress report.Progress) {
		if progress.Step = step; r.observer.Progress != nil {
			r.observer.Progress(progress)
		}
	}
}
