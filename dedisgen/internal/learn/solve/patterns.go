package solve

import (
	"math"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/internal/learn/patterns"
	"dedisbench/internal/nnls"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
	"dedisbench/internal/wide"
)

const (
	// rounds is the most times that a model is laid out and measured.
	rounds = 5
	// goodError is the error, as a share of all bytes, at which the rounds stop.
	goodError = 0.004
	// A pattern that gets less than this share of the blocks is left out.
	leastShare = 0.0005
)

// The weights of the equations. That of a saving is 1.
const (
	sumWeight = 100
	// A run has too few of the largest chunks to be exact in them.
	largestChunkWeight = 0.25
	zerosWeight        = 0.3
	costWeight         = 0.004
)

// candidate is a pattern that the blocks of one range may have.
type candidate struct {
	patterns.Candidate
	duplicates contentdist.Range
	// stored is the share of its blocks that each chunker should store.
	stored []float64
}

// patternFit is the first problem. Its unknowns are the share of all blocks that each candidate gets,
// and last the share of the zeros that lie in long runs.
type patternFit struct {
	*Duplicates
	tally      contentdist.Tally
	zeros      uint64
	allBlocks  float64
	chunkers   []twin.Chunker
	candidates []candidate
	// wanted is the share of the bytes that each chunker should store.
	wanted []float64
}

// FitPatterns returns a model without classes.
//
// An epoch of 1 GiB cannot hold every pattern exactly. So each round lays the model out, measures it, and
// aims the next round off by its error.
func FitPatterns(measured *Duplicates) Fit {
	f := &patternFit{Duplicates: measured, chunkers: twin.Chunkers()}
	f.tally, f.zeros = measured.withoutZeros()
	f.allBlocks = float64(f.tally.TotalBlocks() + f.zeros)
	f.findCandidates()
	f.findWanted()
	var best Fit
	leastError := math.Inf(1)
	corrections := make([]float64, len(f.chunkers))
	for round := 0; round < rounds && leastError > goodError; round++ {
		shares := nnls.Solve(f.columns(), f.target(corrections))
		fit := f.fitOf(shares)
		fit.Savings = deal.Savings(fit.Model, deal.NewLayout(fit.Model, twin.ReferenceBlocks, false), twin.ReferenceBlocks)
		if err := f.largestError(fit.Savings); err < leastError {
			best = fit
			leastError = err
		}
		for i := range f.chunkers {
			corrections[i] = stored(fit.Savings[i]) - fit.expectedShare(i)
		}
		// The corrections hold for these patterns, so the next round should keep them.
		for i := range f.candidates {
			if shares[i] < leastShare {
				f.candidates[i].Cost += 2
			}
		}
	}
	return best
}

func (f *patternFit) findCandidates() {
	entries := patterns.Load()
	for duplicates := range contentdist.NumRanges {
		blocks := f.tally.Blocks[duplicates]
		if blocks == 0 {
			continue
		}
		copies := float64(blocks) / float64(f.tally.Contents[duplicates])
		for _, entry := range entries {
			if duplicates > 0 || !entry.NeedsCopies {
				f.candidates = append(f.candidates, candidate{Candidate: entry.Candidate, duplicates: duplicates, stored: entry.Stored(copies)})
			}
		}
	}
}

// findWanted aims for the source's savings. But SDFS can miss far more of some real data than of any twin,
// and to follow it there would only spoil the other chunkers.
func (f *patternFit) findWanted() {
	for _, saving := range f.Savings {
		f.wanted = append(f.wanted, stored(saving))
	}
	// The ends of pages hide at most this share of a twin's copies, among those that are no whole pages.
	const mostHidden, margin = 0.15, 0.01
	withoutPages := f.wanted[twin.RabinIndex+1] // The smallest joined chunks are about as long as those of SDFS.
	inWholePages := f.wanted[twin.LevelOf(twin.SDFSPageBytes)]
	mostStored := withoutPages + mostHidden*max(0, inWholePages-withoutPages) + margin
	f.wanted[twin.SDFSIndex] = min(f.wanted[twin.SDFSIndex], mostStored)
}

func weightOf(chunker twin.Chunker) float64 {
	if chunker.HasLargestChunks() {
		return largestChunkWeight
	}
	return 1
}

// largestError leaves out the blocks of 4 KiB, which follow from the distribution alone. It also leaves out
// the largest chunks, which no layout may come close to, and which would then decide alone.
func (f *patternFit) largestError(savings []twin.Saving) (largest float64) {
	for i := 1; i < len(savings); i++ {
		if !savings[i].HasLargestChunks() {
			largest = max(largest, math.Abs(stored(savings[i])-f.wanted[i]))
		}
	}
	return largest
}

// equations holds one number for each equation of the problem.
type equations struct {
	// blocks and zeros are the shares of each range and of the zeros, which must add up.
	blocks [contentdist.NumRanges]float64
	zeros  float64
	// stored is indexed like the chunkers, and zeroUnits by level.
	stored    []float64
	zeroUnits [twin.AlignedLevel + 1]float64
	cost      float64
}

func (f *patternFit) weigh(e *equations) (vector []float64) {
	for _, share := range append(e.blocks[:], e.zeros) {
		vector = append(vector, sumWeight*share)
	}
	for i := 1; i < len(f.chunkers); i++ {
		vector = append(vector, weightOf(f.chunkers[i])*e.stored[i])
	}
	for _, share := range e.zeroUnits[1:] {
		vector = append(vector, zerosWeight*share)
	}
	return append(vector, costWeight*e.cost)
}

func (f *patternFit) columns() (columns [][]float64) {
	for _, c := range f.candidates {
		e := equations{cost: c.Cost, stored: c.stored}
		e.blocks[c.duplicates] = 1
		if c.HasGaps {
			e.zeros = 1
			fill(e.zeroUnits[:c.Gap+1], 1)
		}
		columns = append(columns, f.weigh(&e))
	}
	longZeros := equations{zeros: 1, stored: make([]float64, len(f.chunkers))}
	fill(longZeros.zeroUnits[:], 1)
	return append(columns, f.weigh(&longZeros))
}

func fill(values []float64, value float64) {
	for i := range values {
		values[i] = value
	}
}

func (f *patternFit) target(corrections []float64) []float64 {
	e := equations{zeros: float64(f.zeros) / f.allBlocks, zeroUnits: f.ZeroShares}
	for duplicates, blocks := range f.tally.Blocks {
		e.blocks[duplicates] = float64(blocks) / f.allBlocks
	}
	for i, share := range f.wanted {
		e.stored = append(e.stored, share-corrections[i])
	}
	return f.weigh(&e)
}

// fitOf makes a group of each candidate that has a share. The popular ranges come first, so that the
// others can make up for their rounding.
func (f *patternFit) fitOf(shares []float64) Fit {
	fit := Fit{Model: &twin.Model{Source: f.Source, ZeroBlocks: f.zeros}}
	for duplicates, blocks := range slices.Backward(f.tally.Blocks[:]) {
		chosen := f.chosenFor(contentdist.Range(duplicates), shares)
		var weights uint64
		for _, c := range chosen {
			weights += c.weight
		}
		for _, c := range chosen {
			group := twin.Group{Pattern: c.Pattern, Blocks: wide.MulDiv(blocks, c.weight, weights)}
			group.Contents = max(1, wide.MulDiv(group.Blocks, f.tally.Contents[duplicates], blocks))
			fit.Model.Groups = append(fit.Model.Groups, group)
			fit.stored = append(fit.stored, c.stored)
		}
	}
	return fit
}

type chosenCandidate struct {
	*candidate
	weight uint64
}

// chosenFor returns the candidates of a range that have a share. If none has, the first gets all its blocks.
func (f *patternFit) chosenFor(duplicates contentdist.Range, shares []float64) (chosen []chosenCandidate) {
	const scale = 1 << 30
	for i, c := range f.candidates {
		if c.duplicates == duplicates && shares[i] >= leastShare {
			chosen = append(chosen, chosenCandidate{candidate: &f.candidates[i], weight: uint64(shares[i] * scale)})
		}
	}
	first := slices.IndexFunc(f.candidates, func(c candidate) bool { return c.duplicates == duplicates })
	if len(chosen) == 0 && first >= 0 {
		return []chosenCandidate{{candidate: &f.candidates[first], weight: 1}}
	}
	return chosen
}
