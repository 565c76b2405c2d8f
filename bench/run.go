package bench

import (
	"context"
	"errors"
	"fmt"
	"os"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/internal/outfile"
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
	r := &run{findings: findings{observer: observer, result: newResult(&spec), held: true}}
	regions, err := r.prepare(ctx, spec)
	switch {
	case err == nil:
		r.dropStaleManifest()
		r.execute(ctx, regions, work)
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		r.interrupt()
		r.release(false)
		return r.result, nil
	default:
		r.release(false)
		return nil, err
	}
	r.describeMismatches(ctx)
	r.saveManifest()
	r.countDuplicates(r.plan.Verify || r.plan.Keep)
	return r.result, nil
}

// run is the state of the coordinator.
type run struct {
	findings
	plan   *plan
	target ioengine.Target // nil with the null engine
	crew   *launch.Crew
	// manifest is nil unless one is to be written.
	manifest *outfile.File
	// generations holds the tasks of a tree, by the phase that needs them.
	generations map[int][]*launch.Task
	written     coverage
	// untold holds the records that the launchers' ledgers lack, and found what the phases' reads showed.
	untold []*workload.Record
	found  workload.Findings
	// isStuck means that touching the target would probably hang.
	isStuck bool
}

func (r *run) execute(ctx context.Context, regions []ioengine.Region, work func(*run)) {
	r.tellHeld()
	var err error
	if r.crew, err = launch.Start(r.plan.rank*r.plan.Procs, regions); err != nil {
		r.fail(err)
		r.release(false)
		return
	}
	if r.target != nil {
		r.target.HandOver()
	}
	if work(r); r.plan.Verify {
		r.audit(ctx)
	}
	if r.isStuck = !r.crew.Close(); r.isStuck {
		r.warn("a launcher is stuck in the kernel, so the target was left as it is; once the storage answers, run \"dedisbench clean\" on it")
	}
	r.release(r.plan.Keep)
}
