package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/workload"
	"dedisbench/internal/mounts"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// Verify checks the data that a run kept. Of the spec it uses Target, Manifest, Direct,
// CPUPath and StallTimeout. The error and the result mean what they do for [Run].
func Verify(ctx context.Context, spec Spec, observer Observer) (*report.Result, error) {
	if err := spec.validate(); err != nil {
		return nil, err
	}
	mounts.AvoidInterrupts(spec.Target)
	r := newRun(&spec, observer)
	kept, err := r.readKeptToVerify(&spec)
	if err != nil {
		return nil, err
	}
	// The files of many hosts are checked in equal batches.
	const mostAtOnce = 64
	spec.Procs = min(kept.Procs, mostAtOnce)
	for kept.Procs%spec.Procs != 0 {
		spec.Procs--
	}
	spec.FileSize = kept.RegionBytes
	spec.Verify = true
	spec.Engine = ioengine.Psync
	r.result.Seed = kept.Seed
	r.records = kept.Records
	r.grain = kept.Grain()
	batches := kept.Procs / spec.Procs
	for batch := 0; batch < batches && !r.hasEnded; batch++ {
		r.plan = &plan{Spec: spec, rank: batch, ranks: batches}
		regions, err := r.reopen(ctx)
		if err != nil {
			return nil, err
		}
		r.execute(ctx, regions, func(context.Context, *run) {})
		r.dismiss()
		r.release(true)
	}
	r.result.Verify.Reads = nil
	r.judgeVerification(ctx)
	return r.result, nil
}

func (r *run) readKeptToVerify(spec *Spec) (*workload.Manifest, error) {
	path := manifestPath(spec.Target, spec.Manifest)
	if isAbsent(path) {
		return nil, errNoManifest(spec.Target, spec.Manifest)
	}
	kept, err := readManifest(path)
	if err != nil {
		return nil, err
	}
	files := keptFiles{dir: spec.Target, manifest: spec.Manifest, count: kept.Procs, kept: kept}
	if err := files.checkPresent(); err != nil {
		return nil, err
	}
	if kept.Grain().Piece < workload.LeastPiece {
		return nil, fmt.Errorf("the run that kept %s wrote nothing, so there is nothing to verify", spec.Target)
	}
	if resized := files.describeResized(); resized != "" {
		r.warn(resized)
	}
	_, err = r.recoverShrink(spec, kept)
	return kept, err
}

func (r *run) reopen(ctx context.Context) (regions []ioengine.Region, err error) {
	options := ioengine.OpenOptions{FirstRegion: r.plan.rank * r.plan.Procs, Regions: r.plan.Procs, Direct: r.plan.Direct, ReadOnly: true, Existing: true}
	if r.target, err = ioengine.Open(r.plan.Target, options); err == nil && r.grain.Granule%r.target.Info().Alignment != 0 {
		options.Direct = ioengine.DirectOff
		r.release(true)
		r.target, err = ioengine.Open(r.plan.Target, options)
	}
	if err != nil {
		return nil, err
	}
	describeSetup(r.result, r.plan, new(r.target.Info()))
	r.result.Settings.Reused = true
	if regions, err = r.target.Reserve(ctx, r.plan.FileSize, nil); err != nil {
		r.release(true)
		return nil, r.errSmallerThanKept()
	}
	return regions, nil
}

func (r *run) errSmallerThanKept() error {
	return fmt.Errorf("%s is smaller than the %s that the manifest describes; check that they belong together", r.plan.Target, units.FormatSize(r.plan.dataBytes()))
}

// audit checks all the data, unless the run was cut short.
func (r *run) audit(ctx context.Context) {
	if r.result.Verify == nil {
		r.result.Verify = &report.Verification{BlockBytes: r.grain.Piece, Reads: new(report.Checked), Mismatches: []report.Mismatch{}}
		addChecked(r.result.Verify.Reads, &r.found)
	}
	v := r.result.Verify
	if !r.meet() {
		return
	}
	outcome := r.runTask(ctx, r.plan.auditTask(r.grain), role{}, launch.Hooks{Progress: r.show("verifying")})
	r.found.Add(&outcome.Findings)
	if r.hasEnded {
		v.AtEnd = nil
		return
	}
	v.AtEnd = cmp.Or(v.AtEnd, new(report.Checked))
	addChecked(v.AtEnd, &outcome.Findings)
	v.AtEnd.Seconds += outcome.Elapsed.Seconds()
}

func addChecked(c *report.Checked, f *workload.Findings) {
	c.Good += f.Good
	c.Mismatched += f.Bad
	c.Unwritten += f.Unwritten
	c.InDoubt += f.InDoubt
	c.Unreadable += f.Unreadable
}

// judgeVerification calls data good only if some was checked, and none was wrong.
func (f *findings) judgeVerification(ctx context.Context) {
	if f.found.Bad > 0 {
		f.describeMismatches(ctx)
		return
	}
	if f.result.Verify == nil || f.result.Verify.AtEnd == nil {
		return
	}
	switch end := f.result.Verify.AtEnd; {
	case end.Good == 0:
		f.fail(errors.New("nothing was verified, as no block has a known content: each is unwritten, or its write or flush failed; write the data again"))
	case end.InDoubt > 0:
		f.warn(fmt.Sprintf("some blocks were not verified, as their last write or flush failed or never returned: %s in all", units.FormatCount(end.InDoubt)))
	}
}

func (f *findings) describeMismatches(ctx context.Context) {
	f.show("examining the mismatches")(report.Progress{})
	f.result.Status = report.Corrupt
	diagnoses, err := workload.Diagnose(ctx, f.grain, f.kernel, f.records, f.found.Mismatches)
	if err != nil {
		f.fail(err)
		return
	}
	for _, d := range diagnoses {
		file, block := f.placeOf(d.Proc, d.Offset)
		f.result.Verify.Mismatches = append(f.result.Verify.Mismatches, report.Mismatch{
			File: file, Offset: block + int64(d.First), Length: int64(d.End - d.First), BlockOffset: block, Kind: string(d.Damage), Detail: f.detailOf(d),
		})
	}
	for _, first := range f.result.Verify.Mismatches[:min(1, len(diagnoses))] {
		if f.result.Settings.Reused && f.found.Good == 0 {
			f.result.Error = cmp.Or(f.result.Error, fmt.Sprintf("no block is as the manifest says, the first being %s; check that it is this target's, and that nothing has written since", first))
		}
		f.result.Error = cmp.Or(f.result.Error, fmt.Sprintf("the data did not verify: %s; do not trust this storage until you know why", first))
	}
}

// placeOf returns the path and the offset there of a byte of a region.
func (f *findings) placeOf(proc int, offset int64) (string, int64) {
	if target := f.result.Target; target.Kind == string(ioengine.Device) {
		return target.Path, int64(proc)*f.grain.RegionBytes + offset
	}
	return ioengine.DataFile(f.result.Target.Path, proc), offset
}

func (f *findings) detailOf(d *workload.Diagnosis) string {
	switch d.Damage {
	case workload.FlippedBits:
		return fmt.Sprintf("%d of them, in %d bytes", d.Bits, d.Bytes)
	case workload.Zeros:
		return "in place of what was written"
	case workload.Stale:
		return "an earlier version of this block"
	case workload.Torn:
		return "only a part of the last write was stored"
	case workload.Misplaced:
		file, offset := f.placeOf(d.FromProc, d.FromOffset)
		return fmt.Sprintf("the content that was written at byte %d of %s", offset, file)
	case workload.Missing:
		return "the file ends before it"
	default:
		return fmt.Sprintf("%d bytes differ, and match nothing that was written", d.Bytes)
	}
}
