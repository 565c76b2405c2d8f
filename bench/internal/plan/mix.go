package plan

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/units"
)

// This file plans the workloads that have several sizes, or several kinds with discards among them.

// mixRequest takes limits for all workers, of which 0 is none.
func (p *phasePlanner) mixRequest(blocks, ops uint64) source.MixRequest {
	request := source.MixRequest{
		ReadPct:         p.phase.readPct(),
		DiscardPct:      p.phase.discardPct(),
		Blocks:          blocks,
		Ops:             ops,
		DiscardsToZeros: p.discardsToZeros(),
	}
	for _, size := range p.phase.sizes() {
		request.Sizes = append(request.Sizes, source.SizeShare(size))
	}
	return request
}

// sizesWithFigures returns nothing unless a source has several sizes.
func sizesWithFigures(of source.Source) (sizes []int64) {
	mixed, isSynthetic := of.(*source.Synthetic)
	if !isSynthetic || mixed.Mix == nil || len(mixed.Mix.Sizes) < 2 {
		return nil
	}
	for _, size := range slices.Backward(mixed.Mix.Sizes) {
		sizes = append(sizes, int64(size.Blocks)*mixed.BlockSize)
	}
	return sizes
}

// warnOfInexactMixes finds a mix with too few requests for its shares.
func (p *Plan) warnOfInexactMixes() {
	const mostPointsOff = 1
	for planner := range p.planners() {
		if !planner.phase.isMix() || planner.phase.RW == Delete {
			continue
		}
		if off := planner.pointsOffMix(); off > mostPointsOff {
			p.warn(fmt.Sprintf("%s: a worker has too few requests in its pass or its amount, so the shares of the sizes and kinds are off by up to %.0f points; raise --file-size or --amount",
				planner.phase.name(), off))
		}
	}
}

// pointsOffMix returns how far the share of any size or kind is from what was asked.
func (p *phasePlanner) pointsOffMix() float64 {
	measured := p.measuredSource()
	ops := measured.Shape().Ops
	pointsOff := func(count uint64, pct float64) float64 {
		return math.Abs(100*float64(count)/float64(ops.Total()) - pct)
	}
	off := max(pointsOff(ops[operation.Read], p.phase.readPct()), pointsOff(ops[operation.Discard], p.phase.discardPct()))
	for _, asked := range p.phase.sizes() {
		var count uint64
		for _, size := range measured.Mix.Sizes {
			if int64(size.Blocks)*measured.BlockSize == asked.Bytes {
				count = measured.MixedOps(&size).Total()
			}
		}
		off = max(off, pointsOff(count, asked.Pct))
	}
	return off
}

// formatSizes returns what --block-size takes, or "" for a single size.
func formatSizes(sizes []SizeShare) string {
	if len(sizes) < 2 {
		return ""
	}
	var parts []string
	for _, size := range slices.SortedFunc(slices.Values(sizes), bySize) {
		parts = append(parts, fmt.Sprintf("%s/%.6g", units.FormatSize(size.Bytes), size.Pct))
	}
	return strings.Join(parts, ":")
}
