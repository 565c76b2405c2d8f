package bench

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/usage"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// prepare claims the target and passes every guard.
func (r *run) prepare(ctx context.Context, spec Spec) (regions []ioengine.Region, err error) {
	deepest := slices.MaxFunc(spec.Phases, func(a, b Phase) int { return cmp.Compare(a.IODepth, b.IODepth) })
	if err := ioengine.Probe(spec.Engine, deepest.IODepth); err != nil {
		return nil, err
	}
	kept, err := r.findKept(&spec)
	if err != nil {
		return nil, err
	}
	// A manifest that the run is to write asks for the data that it describes.
	spec.Keep = spec.Keep || spec.Manifest != "" && kept == nil
	var info *ioengine.TargetInfo
	if spec.Engine != ioengine.Null {
		r.recognise(ctx, &spec)
		if err := r.claim(&spec, kept != nil); err != nil {
			return nil, spec.explainOccupied(err)
		}
		info = new(r.target.Info())
	}
	onHost := 1
	if r.group != nil {
		onHost = r.group.OnHost
	}
	// Only a check shows that what was read is what the next rank wrote.
	spec.Verify = spec.Verify || spec.CrossRead && info != nil
	if r.plan, err = newPlan(spec, onHost, info, r.warn); err != nil {
		return nil, err
	}
	describeSetup(r.result, r.plan, info)
	if info != nil {
		r.result.Stack = r.system.Layers
		describeModes(r.result.Target, r.system)
	}
	r.warnOfBinding()
	if err := cmp.Or(r.takeOver(kept, info), r.planTrees(ctx)); err != nil {
		return nil, err
	}
	regions = make([]ioengine.Region, spec.Procs)
	if r.target != nil {
		regions, err = r.reserve(ctx, info)
	}
	if err == nil && r.group != nil {
		err = r.agree(kept)
	}
	return regions, err
}

func (r *run) reserve(ctx context.Context, info *ioengine.TargetInfo) ([]ioengine.Region, error) {
	if r.plan.Backing != "" && len(usage.LowestDevices(r.plan.Backing)) == 0 {
		return nil, fmt.Errorf("--backing %s is not a block device; give the one that the system stores on", r.plan.Backing)
	}
	if err := cmp.Or(r.checkSystem(info), r.checkManifestPath()); err != nil {
		return nil, err
	}
	began := time.Now()
	regions, err := r.target.Reserve(ctx, r.plan.FileSize, func(done, total int64) {
		r.show("checking that the device is blank")(report.Progress{Elapsed: time.Since(began), Done: float64(done) / float64(total), Bytes: uint64(done)})
	})
	if err != nil && r.result.Settings.Reused {
		return nil, r.errSmallerThanKept()
	}
	return regions, r.plan.explainOccupied(err)
}

// claim lets the first rank on each host guard a device before the others open it.
func (r *run) claim(spec *Spec, existing bool) (err error) {
	options := ioengine.OpenOptions{
		Regions: spec.Procs, FirstRegion: spec.Ranks.Rank * spec.Procs, Direct: spec.Direct, ReadOnly: !spec.mayWrite(), Force: spec.Force,
		Existing: existing, Shared: r.group != nil && !r.group.IsFirstAtPlace,
	}
	for _, isShared := range []bool{false, true} {
		if err == nil && isShared == options.Shared {
			r.target, err = ioengine.Open(spec.Target, options)
		}
		if err == nil && !isShared && r.group != nil {
			_, err = r.group.Any(false)
		}
	}
	return err
}

// takeOver starts from what an earlier run kept, which may be nil.
func (r *run) takeOver(kept *workload.Manifest, target *ioengine.TargetInfo) error {
	r.result.Settings.Reused = kept != nil
	if kept == nil {
		kept = &workload.Manifest{RegionBytes: r.plan.FileSize}
	}
	if kept.RegionBytes != r.plan.FileSize {
		return fmt.Errorf("--block-size does not divide the %d bytes that each process kept; choose one that does", kept.RegionBytes)
	}
	r.grain = r.plan.ledgerGrain(kept)
	r.records = kept.Records
	r.reused = len(kept.Records)
	r.roles = make([]role, len(kept.Records))
	for _, record := range kept.Records {
		r.written.add(record)
		r.plan.kept = record.Script
	}
	if r.grain.Piece < workload.LeastPiece && (r.plan.Verify || r.plan.Keep) {
		return errors.New("the phases' dedup units have no common divisor to verify by; use multiples of 256 bytes")
	}
	if r.plan.Verify && r.grain.Granule%target.Alignment != 0 {
		return fmt.Errorf("the kept data is checked in blocks of %d bytes, and direct I/O on %s needs an alignment of %d; use --direct off", r.grain.Granule, target.Path, target.Alignment)
	}
	return nil
}
