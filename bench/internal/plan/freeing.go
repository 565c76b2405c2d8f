package plan

import (
	"fmt"
	"math"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
)

// This file plans what discards and deletions need.

func (p *phasePlanner) discards() bool {
	survey := p.survey()
	return p.phase.discardPct() > 0 || survey != nil && survey.Ops[operation.Discard] > 0
}

func (p *Plan) findFirstFreeing() int {
	for planner := range p.planners() {
		if planner.discards() || planner.phase.RW == Delete {
			return planner.index
		}
	}
	return math.MaxInt
}

// discardsToZeros is true in a directory, where a discard punches a hole.
func (p *Plan) discardsToZeros() bool { return !p.isOnDevice() }

func (p *Plan) checkKindOfTarget() error {
	if p.isOnDevice() && p.anyWorkload(func(phase *Phase) bool { return phase.RW == Delete }) {
		return fmt.Errorf("%s is a device, and has no files to delete; use --rw discard, or a directory of a file system on it", p.TargetInfo.Path)
	}
	return nil
}

// DiscardBlock returns a size that divides the offset and the length of every discard, or 0 if the run has none.
func (p *Plan) DiscardBlock() (bytes int64) {
	for planner := range p.planners() {
		if planner.discards() {
			bytes = blockmap.GCD(bytes, planner.phase.BlockSize)
		}
	}
	return bytes
}

// deletionRecord describes the removal of this rank's files as discards of all their blocks. Empty files
// take their places, so that is just what a replay must find.
func (p *phasePlanner) deletionRecord() *source.Record {
	granule := p.Grain.Granule
	discards := withoutContents(p.layout(1, granule), granule)
	discards.SetMix(source.MixRequest{
		Sizes:           []source.SizeShare{{Bytes: granule, Pct: 100}},
		DiscardPct:      100,
		Blocks:          discards.Layout.PassBlocks(),
		DiscardsToZeros: true,
	})
	record := &source.Record{Source: discards}
	for proc := range p.Procs {
		record.Workers = append(record.Workers, source.WorkerRecord{Worker: p.FirstProc() + proc, FinishedBlocks: discards.Layout.Blocks})
	}
	return record
}
