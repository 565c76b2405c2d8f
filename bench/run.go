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
	"dedisbench/internal/units"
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
// Either function may be nil.
type Observer struct {
	// Warning gets each warning once. They are all in the result too.
	Warning  func(string)
	Progress func(report.Progress)
}

// Run runs the benchmark. Cancelling ctx interrupts it.
//
// An error means that the run was refused and nothing was written. Otherwise
// there is a result, whose status says whether it is complete.
func Run(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	if launch.IsLauncher() {
		return nil, errors.New("a launcher has called bench.Run; call bench.RunIfLauncher first in main")
	}
	if err := spec.validate(); err != nil {
		return nil, err
	}
	r := &run{observer: observer, result: newResult(&spec)}
	regions, err := r.prepare(ctx, spec)
	switch {
	case err == nil:
		r.execute(ctx, regions)
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		r.result.Status = report.Interrupted
		r.release(false)
	default:
		r.release(false)
		return nil, err
	}
	r.summarise()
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
	// held keeps warnings back until the run can no longer be refused.
	held bool
}

// prepare claims the target and passes every guard.
func (r *run) prepare(ctx context.Context, spec Spec) (regions []ioengine.Region, err error) {
	r.held = true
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

func (r *run) execute(ctx context.Context, regions []ioengine.Region) {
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
	for i := 0; i < len(r.plan.Phases) && r.result.Status == report.OK; i++ {
		r.runPhase(ctx, i)
	}
	if r.crew.Close() {
		r.release(r.plan.Keep)
	} else {
		r.warn("a launcher is stuck in the kernel, so the target was left as it is; once the storage answers, remove any " + ioengine.DataFilePattern)
	}
}

func (r *run) runPhase(ctx context.Context, index int) {
	name := r.plan.Phases[index].name()
	step := fmt.Sprintf("[%d/%d] %s", index+1, len(r.plan.Phases), name)
	task := r.plan.task(index)

	if fill := r.plan.fillTask(index, task); fill != nil && !r.written.includes(fill) {
		if r.plan.Prefill == PrefillNone {
			r.warn("with --prefill none, this run reads blocks that it has not written; storage answers reads of unwritten space without touching the medium")
		} else if outcome := r.runTask(ctx, fill, step+" (prefill)"); outcome.Started {
			r.result.Prefills = append(r.result.Prefills, report.Prefill{
				Before: name, Bytes: outcome.Done[ioengine.Write] * uint64(fill.BlockSize), Seconds: outcome.Elapsed.Seconds(),
			})
		}
	}
	if r.result.Status != report.OK {
		return
	}
	outcome := r.runTask(ctx, task, step)
	if !outcome.Started {
		return
	}
	r.result.Phases = append(r.result.Phases, describePhase(r.plan, index, outcome))
	r.warnOfTiming(name, outcome)
	outcome.Timings = launch.Timings{} // The result has them, and they are large.
	r.measured = append(r.measured, outcome)
	if r.plan.Quick && index == 0 && r.result.Status == report.OK {
		r.shrinkToSpeed(outcome)
	}
}

func (r *run) runTask(ctx context.Context, task *launch.Task, step string) *launch.Outcome {
	outcome := r.crew.Run(ctx, task, r.show(step))
	r.written.add(outcome)
	if outcome.Err != nil {
		r.fail(outcome.Err)
	} else if outcome.Interrupted {
		r.result.Status = report.Interrupted
	}
	if outcome.Abandoned != nil {
		r.warn(outcome.Abandoned.Error())
	}
	return outcome
}

// shrinkToSpeed keeps a quick run short on a slow disk, where filling the whole
// data set could take any time.
func (r *run) shrinkToSpeed(first *launch.Outcome) {
	if first.Elapsed <= quickDuration {
		return
	}
	bytes := float64(first.Done[ioengine.Read]+first.Done[ioengine.Write]) * float64(first.Task.BlockSize)
	if size := r.plan.fit(int64(bytes*quickDuration.Seconds()/first.Elapsed.Seconds()) / int64(r.plan.Procs)); size < r.plan.FileSize {
		r.plan.FileSize = size
		r.warn(fmt.Sprintf("to end within a minute, the later phases use only %s of data; set --file-size for a full run", units.FormatSize(r.plan.dataBytes())))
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

// summarise counts the duplicates last: that can take a while, and should
// neither give the storage a rest between phases nor delay the clean-up.
func (r *run) summarise() {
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
