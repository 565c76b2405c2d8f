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
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// This file holds what follows from a spec alone, without a target.

// MayWrite reports whether a run could write anything, its prefill included.
func MayWrite(spec *Spec) bool { return spec.changesData() || spec.Prefill != PrefillNone }

// OnlyReads reports whether a run would use the data that an earlier one kept, if there is any.
func OnlyReads(spec *Spec) bool { return !spec.changesData() && !spec.fillsEverything() }

func (s *Spec) changesData() bool { return s.anyWorkload((*Phase).changesData) }

// WritesSynchronously reports whether some phase asks for that.
func WritesSynchronously(spec *Spec) bool {
	return spec.anyWorkload(func(p *Phase) bool { return p.hasWrites() && p.syncMode() != "" })
}

// QueueLengths returns the deepest queue of any worker, and the most places that all queues have at one time.
func QueueLengths(spec *Spec) (deepest, inAll int) {
	inPhase := make([]int, len(spec.Phases))
	for w := range spec.allWorkloads() {
		deepest = max(deepest, w.phase.IODepth)
		places := w.procs * w.phase.Workers * w.phase.IODepth
		if w.phase.Cooldown > 0 {
			places *= 2 // It has queues of its own.
		}
		inPhase[w.index] += places
	}
	return deepest, slices.Max(inPhase)
}

// fillsEverything reports whether the whole data set is written before the first phase.
func (s *Spec) fillsEverything() bool { return s.Prefill != PrefillAuto && s.Prefill != PrefillNone }

// usesTree reports whether the phase with an index writes a tree, or its prefill does.
func (s *Spec) usesTree(index int) bool {
	phase := &s.Phases[index]
	return phase.RW == Backup && len(phase.Streams) == 0 || index == 0 && s.Prefill == PrefillTree
}

func (p *Phase) name() string {
	switch {
	case p.Name != "":
		return p.Name
	case len(p.Streams) == 1:
		return p.Streams[0].Phase.name()
	case len(p.Streams) > 1:
		return "streams"
	case p.isTrace():
		return "trace"
	case p.RW == Backup:
		return "generation"
	case p.RW == Delete:
		return "delete"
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
		return 100 - p.DiscardPct
	}
	return 0
}

func (p *Phase) discardPct() float64 {
	if p.RW == Discard {
		return 100
	}
	return p.DiscardPct
}

// pctRounding is how far a sum of percentages may be off.
const pctRounding = 1e-9

func (p *Phase) hasReads() bool { return p.readPct() > 0 }
func (p *Phase) hasWrites() bool {
	return p.RW != Delete && p.readPct()+p.discardPct() < 100-pctRounding
}

// erases reports whether the phase discards or deletes. It does not know what a trace does.
func (p *Phase) erases() bool { return p.discardPct() > 0 || p.RW == Delete }

// changesData is true of every trace, so that the guards need not wait for it to be read.
func (p *Phase) changesData() bool { return p.hasWrites() || p.erases() }

func (p *Phase) isTrace() bool { return p.Trace.Path != "" }

// isMix reports whether the phase's operations need a [source.Mix].
func (p *Phase) isMix() bool { return len(p.Sizes) > 1 || p.discardPct() > 0 }

// sizes returns those of the requests, even if there is only one.
func (p *Phase) sizes() []SizeShare {
	if len(p.Sizes) == 0 {
		return []SizeShare{{Bytes: p.BlockSize, Pct: 100}}
	}
	return p.Sizes
}

func bySize(a, b SizeShare) int { return cmp.Compare(a.Bytes, b.Bytes) }

func (p *Phase) largestSize() int64 { return slices.MaxFunc(p.sizes(), bySize).Bytes }

// syncMode returns "" unless the writes are synchronous.
func (p *Phase) syncMode() ioengine.SyncMode {
	if p.Sync == ioengine.SyncNone {
		return ""
	}
	return p.Sync
}

// flushEvery returns the number of a worker's writes between its calls of fsync or fdatasync, or 0.
func (p *Phase) flushEvery() uint64 { return max(p.Fsync, p.Fdatasync) }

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
