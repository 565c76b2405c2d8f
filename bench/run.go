package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/internal/mounts"
	"dedisbench/internal/probe"
	"dedisbench/internal/rendezvous"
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
	// Started is called once the run can no longer be refused.
	Started func()
	// Warning gets each warning once. They are all in the result too.
	Warning  func(string)
	Progress func(report.Progress)
	// Interval gets every interval of the measured phases, in order; with ranks, the rows of
	// the result at its end. Its latencies have their histograms if WantsHistograms is set.
	Interval        func(report.PhaseRef, report.Interval)
	WantsHistograms bool
	// Operations gets the measured operations in batches, each worker's in the
	// order in which they finished. If it falls behind, some are left out.
	Operations func(report.PhaseRef, []report.Operation)
	// Written gets the distribution that each phase wrote, after the run. Counting it takes
	// 8 bytes for each block.
	Written func(report.PhaseRef, contentdist.Distribution)
	// Merged gets the result on rank 0 while the other ranks still wait, as their launcher
	// may kill all once one has ended.
	Merged func(*report.Result)
}

// Run runs the benchmark. Cancelling ctx interrupts it.
//
// An error means that the run was refused and nothing was written. Otherwise there is a
// result, whose status says whether it is complete. Of several ranks, the first returns the
// result of all, and the others their own part with the status of all.
func Run(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	if spec.Repeat > 1 {
		return repeat(ctx, spec, observer)
	}
	return coordinate(ctx, spec, observer, func(ctx context.Context, r *run) { r.runPhases(ctx) })
}

// run is the state of the coordinator.
type run struct {
	findings
	plan   *plan
	target ioengine.Target // nil with the null engine
	place  probe.Place
	system *probe.System
	crew   *launch.Crew
	group  *rendezvous.Group // nil without ranks
	// isRepeated means that another run follows, and needs the place of this one's data.
	isRepeated bool
	fate       fate
	// released is the target once it is closed.
	released ioengine.Target
	// generations holds the tasks of a tree, by the phase that needs them.
	generations map[int][]*launch.Task
	written     coverage
	digests     digests
	// reused counts the records of an earlier run. untold holds those that the launchers' ledgers lack.
	reused    int
	untold    []*workload.Record
	crossings int
	// baseline is the space in use before the first write. It is nil if space is not measured.
	baseline *probe.Reading
	// cost is that of the last phase.
	cost   *costMeter
	direct directMeter
	// skipsDedup means that some writes go past the system's deduplication.
	skipsDedup bool
	// isStuck means that touching the target would probably hang.
	isStuck bool
}

// newRun settles the code path in the spec, so that the launchers take the one that the
// result names.
func newRun(spec *Spec, observer Observer) *run {
	warning := spec.CPUPath.Warning()
	spec.CPUPath, _ = spec.CPUPath.Resolve() // The spec is valid.
	r := &run{findings: findings{observer: observer, result: newResult(spec), kernel: spec.CPUPath, held: true}, system: new(probe.System)}
	if warning != "" {
		r.warn(warning)
	}
	return r
}

// coordinate calls work between setting a run up and taking it down.
func coordinate(ctx context.Context, spec Spec, observer Observer, work func(context.Context, *run)) (*report.Result, error) {
	if launch.IsLauncher() {
		return nil, errors.New("a launcher has called bench.Run; call bench.RunIfLauncher first in main")
	}
	if err := spec.validate(); err != nil {
		return nil, err
	}
	mounts.AvoidInterrupts(spec.Target)
	r := newRun(&spec, observer)
	outer := ctx
	var regions []ioengine.Region
	var err error
	if spec.Ranks.Dir != "" {
		if r.group, err = rendezvous.Join(ctx, spec.Ranks, spec.Seed, probe.Machine{}.Locate(spec.Target).Path); err == nil {
			ctx, spec.Seed, r.result.Seed = r.group.Context(), r.group.Seed, r.group.Seed
		}
	}
	if err == nil {
		regions, err = r.prepare(ctx, spec)
	}
	if err != nil {
		return r.giveUp(err)
	}
	r.dropForcedManifest()
	r.execute(ctx, regions, work)
	r.end(outer)
	return r.result, nil
}

// giveUp ends a run that has written nothing. Only a refusal has no result.
func (r *run) giveUp(err error) (*report.Result, error) {
	r.release(false)
	// The group's context is cancelled for any rank's reason, which need not be a signal.
	if r.group != nil && errors.Is(err, context.Canceled) {
		err = cmp.Or(context.Cause(r.group.Context()), err)
	}
	stopped, isStopped := errors.AsType[*rendezvous.Stopped](err)
	if isStopped && !stopped.IsRefusal || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		r.stopFor(err)
		r.leave()
		return r.result, nil
	}
	if r.group != nil {
		err = r.group.Refuse(err)
	}
	return nil, err
}

func (r *run) execute(ctx context.Context, regions []ioengine.Region, work func(context.Context, *run)) {
	r.tellHeld()
	r.hire(regions)
	r.readBaseline(ctx)
	if r.meet() {
		work(ctx, r)
	}
	if r.plan.Verify {
		r.audit(ctx)
	}
	r.measureAtEnd(ctx)
}
