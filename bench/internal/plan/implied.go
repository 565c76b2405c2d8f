package plan

import (
	"cmp"
	"slices"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/twin"
	"dedisbench/loadctl"
)

// This file holds what follows from a spec alone, without a target.

// MayWrite reports whether a run could write anything, its prefill included.
func MayWrite(spec *Spec) bool { return spec.hasWrites() || spec.Prefill != PrefillNone }

// OnlyReads reports whether a run would use the data that an earlier one kept, if there is any.
func OnlyReads(spec *Spec) bool { return !spec.hasWrites() && !spec.fillsEverything() }

func (s *Spec) hasWrites() bool {
	return slices.ContainsFunc(s.Phases, func(phase Phase) bool { return phase.hasWrites() })
}

// fillsEverything reports whether the whole data set is written before the first phase.
func (s *Spec) fillsEverything() bool { return s.Prefill != PrefillAuto && s.Prefill != PrefillNone }

// usesTree reports whether the phase with an index writes a tree, or its prefill does.
func (s *Spec) usesTree(index int) bool {
	return s.Phases[index].RW == Backup || index == 0 && s.Prefill == PrefillTree
}

func (p *Phase) name() string {
	switch {
	case p.Name != "":
		return p.Name
	case p.RW == Backup:
		return "generation"
	}
	return string(p.Access) + " " + string(p.RW)
}

// dedupUnit is, for a twin, the largest part of its blocks that divides the writes, unless that is tiny.
func (p *Phase) dedupUnit() int64 {
	if unit := blockmap.GCD(p.BlockSize, twin.BlockBytes); p.Twin != nil && unit >= source.MinDedupUnit {
		return unit
	}
	return cmp.Or(p.DedupUnit, p.BlockSize)
}

// ContentFormatOf returns the content format of a run.
func ContentFormatOf(spec *Spec) int { return spec.contentFormat() }

func (s *Spec) contentFormat() int { return cmp.Or(s.ContentFormat, contentdist.LatestFormat) }

// inFormat returns the model that gives the bytes of the run's content format.
func (s *Spec) inFormat(model payload.Model) payload.Model {
	if s.contentFormat() == contentdist.FormatVersion {
		return model.InFormat1()
	}
	return model
}

// visitsEachBlockOnce reports whether a pass of the phase reaches every block, and none twice.
func (p *Phase) visitsEachBlockOnce() bool {
	return p.Access == accessgen.Sequential || p.Access == accessgen.Shuffled
}

// hasOwnRates reports whether reads and writes each have a rate.
func (p *Phase) hasOwnRates() bool { return p.RW == Mixed && p.ReadRate+p.WriteRate != 0 }

func (p *Phase) rate() loadctl.Rate {
	if p.hasOwnRates() {
		return p.ReadRate + p.WriteRate
	}
	return p.Rate
}

func (p *Phase) readPct() float64 {
	switch {
	case p.hasOwnRates():
		return 100 * float64(p.ReadRate/p.rate())
	case p.RW == Mixed:
		return p.ReadPct
	case p.RW == Read:
		return 100
	}
	return 0
}

func (p *Phase) hasReads() bool  { return p.readPct() > 0 }
func (p *Phase) hasWrites() bool { return p.readPct() < 100 }

// wholeAmount returns the amount without any part of a block at its end.
func (p *Phase) wholeAmount() int64 { return p.Amount - p.Amount%p.BlockSize }

// warmup returns the longest that the warm-up lasts.
func (p *Phase) warmup() time.Duration {
	const defaultRounds = 25 // That is where the SNIA specification gives up.
	return cmp.Or(p.Warmup, defaultRounds*p.Steady)
}

// hasUnmeasuredLoad reports whether a phase has a warm-up or a cool-down. Those end on time, and
// so may reach any block.
func (p *Phase) hasUnmeasuredLoad() bool { return p.warmup() > 0 || p.Cooldown > 0 }
