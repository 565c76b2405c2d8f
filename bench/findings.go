package bench

import (
	"cmp"
	"context"
	"slices"
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/internal/probe"
	"dedisbench/report"
)

// countingGrace is how long the counting may delay the end of a run that was interrupted.
const countingGrace = 5 * time.Second

// findings is a result, and the records that complete it. It needs no plan and no target.
type findings struct {
	observer Observer
	result   *report.Result
	// records holds those that write, in order, and roles what each was for.
	records []*workload.Record
	roles   []role
	grain   workload.Grain
	kernel  payload.Kernel
	// found is what verifying found.
	found workload.Findings
	// readings are the system's space at points of the run, and counted what lay there then.
	traits   probe.Traits
	readings []spaceReading
	counted  map[point]remains
	sampled  map[sampleKey]*codec.Totals
	// held keeps warnings back until the run can no longer be refused.
	held bool
	// hasEnded means that no further work may start.
	hasEnded bool
}

// role is the number of the result's phase or prefill that a record belongs to, from 1 on.
type role struct{ Phase, Prefill int }

// conclude comes last: it can take a while, and should neither give the storage
// a rest between phases nor delay the clean-up.
func (f *findings) conclude(ctx context.Context) {
	// A run that was interrupted still gets its counts, unless they take long.
	if ctx.Err() != nil {
		var cancel func()
		ctx, cancel = context.WithTimeout(context.WithoutCancel(ctx), countingGrace)
		defer cancel()
	}
	f.judgeVerification(ctx)
	if err := f.countDuplicates(ctx); err != nil {
		f.stopCounting(err)
	}
	f.completeSpace(ctx)
}

// fail ends the run. Corruption is the worse news, and stands.
func (f *findings) fail(err error) {
	f.hasEnded = true
	if f.result.Status != report.Corrupt {
		f.result.Status = report.Failed
	}
	f.result.Error = cmp.Or(f.result.Error, err.Error())
}

func (f *findings) interrupt() {
	f.hasEnded = true
	if f.result.Status == report.OK {
		f.result.Status = report.Interrupted
	}
}

func (f *findings) warn(warning string) {
	if slices.Contains(f.result.Warnings, warning) {
		return
	}
	f.result.Warnings = append(f.result.Warnings, warning)
	if !f.held && f.observer.Warning != nil {
		f.observer.Warning(warning)
	}
}

func (f *findings) tellHeld() {
	if !f.held {
		return
	}
	if f.observer.Started != nil {
		f.observer.Started()
	}
	warnings := f.result.Warnings
	f.held = false
	f.result.Warnings = []string{}
	for _, warning := range warnings {
		f.warn(warning)
	}
}

func (f *findings) show(step string) func(report.Progress) {
	return func(progress report.Progress) {
		progress.Step = step
		if f.observer.Progress != nil {
			f.observer.Progress(progress)
		}
	}
}
