package solve

import (
	"math"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/nnls"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
	"dedisbench/internal/wide"
)

const (
	longRun twin.Level = 13
	// rounds is the most times that a model is laid out and measured.
	rounds = 5
	// goodError is the error, as a share of all bytes, at which the rounds stop.
	goodError = 0.003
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
	twin.Pattern
	duplicates contentdist.Range
	// cost makes the simpler of two patterns win where both would do.
	cost float64
}

// patternsFor returns the candidates of one range.
func patternsFor(duplicates contentdist.Range) (all []candidate) {
	hasCopies := duplicates > 0
	add := func(pattern twin.Pattern, cost float64) {
		all = append(all, candidate{Pattern: pattern, duplicates: duplicates, cost: cost})
	}
	add(twin.Plain(twin.AlignedLevel), 0)
	for gap := range twin.AlignedLevel {
		add(twin.Pattern{Run: twin.AlignedLevel, Variants: 1, HasGaps: true, Gap: gap}, 1)
	}
	if hasCopies {
		add(twin.Plain(longRun), 0.1)
		// Short runs lie among strangers, with which they compress worse than real neighbours do.
		for run := range twin.AlignedLevel {
			add(twin.Plain(run), 4)
		}
	}
	for _, piece := range []twin.Level{1, 2, 3, 4, 5, 6, 8, 10, longRun} {
		run := max(piece, twin.AlignedLevel)
		for _, variants := range []uint64{1, 4, 16} {
			if variants > 1 {
				add(twin.Pattern{Run: run, Piece: piece, Step: piece, Variants: variants}, 1)
			}
			for step := twin.Level(0); hasCopies && step < min(piece, twin.AlignedLevel); step++ {
				add(twin.Pattern{Run: run, Piece: piece, Step: step, Variants: variants}, 1+math.Log2(float64(variants))/4)
			}
		}
	}
	for _, c := range all {
		const longestPadded twin.Level = 5
		isCut := c.Step < c.Piece || c.Variants > 1
		// With zeros at the end of every block, SDFS would cut at each, and find far more than in real data.
		if isCut && c.Step > 0 && c.Piece <= longestPadded {
			c.IsPadded = true
			add(c.Pattern, c.cost+2/float64(c.Step+1))
		}
	}
	return all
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
}

// FitPatterns returns a model without classes.
//
// What a pattern stores is known only roughly for chunkers, and an epoch of 1 GiB cannot hold every
// pattern exactly. So each round lays the model out, measures it, and aims the next round off by its error.
func FitPatterns(measured *Duplicates) Fit {
	f := &patternFit{Duplicates: measured, chunkers: twin.Chunkers()}
	f.tally, f.zeros = measured.withoutZeros()
	f.allBlocks = float64(f.tally.TotalBlocks() + f.zeros)
	for duplicates, blocks := range f.tally.Blocks {
		if blocks > 0 {
			f.candidates = append(f.candidates, patternsFor(contentdist.Range(duplicates))...)
		}
	}
	var best Fit
	leastError := math.Inf(1)
	corrections := make([]float64, len(f.chunkers))
	for round := 0; round < rounds && leastError > goodError; round++ {
		shares := nnls.Solve(f.columns(), f.target(corrections))
		fit := Fit{Model: f.model(shares)}
		fit.Savings = deal.Savings(fit.Model, deal.NewLayout(fit.Model, twin.ReferenceBlocks, false), twin.ReferenceBlocks)
		if err := f.largestError(fit.Savings); err < leastError {
			best = fit
			leastError = err
		}
		for i, chunker := range f.chunkers {
			corrections[i] = stored(fit.Savings[i]) - f.expectedOf(fit.Model, chunker)
		}
		// The corrections hold for these patterns, so the next round should keep them.
		for i := range f.candidates {
			if shares[i] < leastShare {
				f.candidates[i].cost += 2
			}
		}
	}
	return best
}

func (f *patternFit) weightOf(chunker twin.Chunker) float64 {
	if chunker == f.chunkers[len(f.chunkers)-1] {
		return largestChunkWeight
	}
	return 1
}

// largestError leaves out the blocks of 4 KiB, which follow from the distribution alone.
func (f *patternFit) largestError(savings []twin.Saving) (largest float64) {
	for i := 1; i < len(savings); i++ {
		largest = max(largest, f.weightOf(f.chunkers[i])*math.Abs(stored(savings[i])-stored(f.Source.Savings[i])))
	}
	return largest
}

func (f *patternFit) expectedOf(model *twin.Model, chunker twin.Chunker) (share float64) {
	for _, group := range model.Groups {
		share += float64(group.Blocks) / f.allBlocks * expectedShare(group.Pattern, f.copiesIn(group.Range()), chunker)
	}
	return share
}

func (f *patternFit) copiesIn(duplicates contentdist.Range) float64 {
	return float64(f.tally.Blocks[duplicates]) / float64(f.tally.Contents[duplicates])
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
		vector = append(vector, f.weightOf(f.chunkers[i])*e.stored[i])
	}
	for _, share := range e.zeroUnits[1:] {
		vector = append(vector, zerosWeight*share)
	}
	return append(vector, costWeight*e.cost)
}

func (f *patternFit) columns() (columns [][]float64) {
	for _, c := range f.candidates {
		e := equations{cost: c.cost}
		e.blocks[c.duplicates] = 1
		for _, chunker := range f.chunkers {
			e.stored = append(e.stored, expectedShare(c.Pattern, f.copiesIn(c.duplicates), chunker))
		}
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
	for i, saving := range f.Source.Savings {
		e.stored = append(e.stored, stored(saving)-corrections[i])
	}
	return f.weigh(&e)
}

// model makes a group of each candidate that has a share. The popular ranges come first, so that the
// others can make up for their rounding.
func (f *patternFit) model(shares []float64) *twin.Model {
	model := &twin.Model{Source: f.Source, ZeroBlocks: f.zeros}
	for duplicates, blocks := range slices.Backward(f.tally.Blocks[:]) {
		if blocks == 0 {
			continue
		}
		groups := f.groupsOf(contentdist.Range(duplicates), shares)
		var weights uint64
		for _, group := range groups {
			weights += group.Blocks
		}
		for _, group := range groups {
			group.Blocks = wide.MulDiv(blocks, group.Blocks, weights)
			group.Contents = max(1, wide.MulDiv(group.Blocks, f.tally.Contents[duplicates], blocks))
			model.Groups = append(model.Groups, group)
		}
	}
	return model
}

// groupsOf returns at least one group. Their blocks are only in proportion to each other.
func (f *patternFit) groupsOf(duplicates contentdist.Range, shares []float64) (groups []twin.Group) {
	const scale = 1 << 30
	for i, c := range f.candidates {
		if c.duplicates == duplicates && shares[i] >= leastShare {
			groups = append(groups, twin.Group{Pattern: c.Pattern, Blocks: uint64(shares[i] * scale)})
		}
	}
	if len(groups) == 0 {
		return []twin.Group{{Pattern: twin.Plain(twin.AlignedLevel), Blocks: 1}}
	}
	return groups
}
