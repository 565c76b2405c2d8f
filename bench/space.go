package bench

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"os"
	"slices"
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/probe"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// readSpace returns nil, with a warning, if the system does not answer.
func (r *run) readSpace(ctx context.Context) *probe.Reading {
	if r.system.Read == nil || r.plan.rank > 0 || r.hasEnded || r.isStuck || !r.plan.mayWrite() {
		return nil
	}
	r.show("measuring the space")(report.Progress{})
	reading := new(probe.Reading)
	if _, err := inTime(r.stallTimeout(3*time.Minute), func() (err error) {
		*reading, err = r.system.Read(ctx)
		return err
	}); ctx.Err() != nil {
		return nil
	} else if err != nil {
		r.warn(fmt.Sprintf("the space in use is not measured: %v; check that, or give --probe a command of your own", err))
		return nil
	}
	return reading
}

// describeSpace takes what the system gained since before. The rest follows with the duplicates.
func (r *run) describeSpace(ctx context.Context, before *probe.Reading) {
	if before == nil {
		return
	}
	if r.system.CountsOverwritten && workload.Overwrites(r.records) {
		r.warn(r.system.Name + " goes on counting the blocks that were overwritten, so its space is not measured; for that, make one pass with --rw write")
		return
	}
	after := r.readSpace(ctx)
	if after == nil {
		return
	}
	if r.plan.ranks > 1 && after.Logical == nil && (r.place.IsDevice || r.onTarget(r.findAllFiles) != nil) {
		r.warn("the space in use is not measured, as the ranks may not share one target")
		return
	}
	gained, space := after.Since(*before), &report.Space{System: r.system.Name}
	if gained.Physical == nil {
		r.warn("the space in use is not measured: it grew too little for the system's figures, or others freed some; write more, on storage that is otherwise idle")
		return
	}
	ratio := func(of, to *probe.Amount) float64 {
		if of == nil || to == nil {
			return 0
		}
		return of.Bytes / to.Bytes
	}
	if space.PhysicalBytes = uint64(gained.Physical.Bytes); gained.Logical != nil {
		space.LogicalBytes = uint64(gained.Logical.Bytes)
	}
	space.DedupRatio, space.CompressionRatio = ratio(gained.Logical, gained.Deduplicated), ratio(gained.Deduplicated, gained.Compressed)
	r.result.Space, r.traits = space, systemTraits{Dedups: r.system.Dedups, Compresses: r.system.Compresses}
}

func (r *run) findAllFiles() (err error) {
	for proc := 0; proc < r.plan.allProcs() && err == nil; proc += r.plan.Procs {
		_, err = os.Stat(ioengine.DataFile(r.place.Path, proc))
	}
	return err
}

// systemTraits are what it takes to tell the savings apart.
type systemTraits struct{ Dedups, Compresses bool }

// completeSpace sets what the data allowed beside what the system achieved.
func (f *findings) completeSpace(ctx context.Context) {
	space, held := f.result.Space, f.result.Remaining
	if space == nil || len(f.records) == 0 {
		return
	}
	last := f.records[len(f.records)-1].Script
	if held == nil && !workload.Overwrites(f.records) {
		held = f.onlyHolding(ctx)
	}
	if held != nil {
		written := held.Blocks * uint64(held.UnitBytes)
		space.LogicalBytes, space.PredictedDedupRatio = cmp.Or(space.LogicalBytes, written), held.DedupRatio
		if math.Abs(float64(space.LogicalBytes)/float64(written)-1) > 0.05 {
			f.warn(fmt.Sprintf("%s gained %s of logical data, and the run left %s, so its ratios are not those of this data alone; measure on storage that is otherwise idle",
				space.System, units.FormatSize(int64(space.LogicalBytes)), units.FormatSize(int64(written))))
		}
	}
	isPlain := func(r *workload.Record) bool { return r.Script.Model == payload.Model{} && !r.Script.Zeros }
	isAlike := func(r *workload.Record) bool {
		return r.Script.Model.String() == last.Model.String() && r.Script.DedupUnit == last.DedupUnit && !r.Script.Zeros
	}
	all := func(is func(*workload.Record) bool) bool {
		return !slices.ContainsFunc(f.records, func(r *workload.Record) bool { return !is(r) })
	}
	if all(isAlike) {
		if savings := f.predictCompression(last, 1); len(savings) > 0 {
			space.PredictedCompressionRatio = savings[0].WithDedupRatio // That of what deduplication leaves.
		}
	}
	// Where the system tells only the total, one saving is known if the other is impossible.
	switch space.TotalRatio = float64(space.LogicalBytes) / float64(space.PhysicalBytes); {
	case space.DedupRatio > 0:
	case all(isPlain) || !f.traits.Compresses:
		space.DedupRatio = space.TotalRatio
	case space.PredictedDedupRatio == 1:
		space.CompressionRatio = space.TotalRatio
	}
}

// onlyHolding describes the target after one workload, or one series, that overwrote nothing.
func (f *findings) onlyHolding(ctx context.Context) *report.Holding {
	last := len(f.records) - 1
	switch role, record := f.roles[last], f.records[last]; {
	case record.Script.Zeros:
		return nil
	case role.Phase > 0 && f.result.Phases[role.Phase-1].Content != nil:
		// A census can take seconds for each TiB, and the phase has had its own.
		c := f.result.Phases[role.Phase-1].Content
		return &report.Holding{Blocks: c.Blocks, UnitBytes: record.Script.DedupUnit, Shares: c.Shares, DedupRatio: c.DedupRatio}
	case record.Script.Listing == nil:
		tally, err := untilCancelled(ctx, record.Census)
		if err != nil {
			f.stopCounting(err)
		}
		return describeHolding(tally, record.Script.DedupUnit)
	case role.Phase > 0:
		return f.result.Phases[role.Phase-1].Series
	case role.Prefill > 0:
		return f.result.Prefills[role.Prefill-1].Series
	}
	return nil
}
