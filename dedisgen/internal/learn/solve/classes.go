package solve

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/internal/learn/measure"
	"dedisbench/dedisgen/internal/learn/palette"
	"dedisbench/internal/codec"
	"dedisbench/internal/nnls"
	"dedisbench/internal/twin"
)

// The weights of the equations. That of the relative error in deduplication and compression together is 1.
const (
	// At 4 KiB, the tails of files make the real figure depend on how they are counted.
	smallestUnitWeight = 0.4
	// withoutDedupWeight is for compression alone.
	withoutDedupWeight = 0.5
	// rangeWeight is for how the blocks of one range compress, if it had all the blocks.
	rangeWeight = 0.15
	// ownMixWeight is the price of a mix that one group has apart from the others of its range.
	ownMixWeight = 0.03
)

// numBins is the number of bins into which blocks are sorted by what lz4 leaves of them. Storage rounds
// each unit to sectors, so the spread matters as well as the mean.
const numBins = 5

func binOf(shares measure.Shares) int {
	limits := [numBins - 1]float64{0.2, 0.4, 0.6, 0.9}
	bin, _ := slices.BinarySearch(limits[:], shares[codec.LZ4])
	return bin
}

// classFit is the second problem. Each unknown is the share that a class has in some groups.
type classFit struct {
	Fit
	measured    *Duplicates
	compression *measure.Compression
	// shares holds each group's share of all blocks, and rangeShares each range's.
	shares      []float64
	rangeShares [contentdist.NumRanges]float64
	// storedShares holds, for each unit and group, the share of all blocks that the group stores.
	storedShares [measure.NumUnits][]float64
	want         classEquations
}

// classEquations holds one number for each equation of the problem.
type classEquations struct {
	// mixes holds the sum of each group's mix.
	mixes []float64
	// withDedup and withoutDedup are the shares of all bytes that are stored.
	withDedup, withoutDedup [measure.NumUnits]measure.Shares
	// ranges and bins describe the blocks of each range.
	ranges [contentdist.NumRanges]measure.Shares
	bins   [contentdist.NumRanges][numBins]float64
	cost   float64
}

// unknown is a class in one group, or in all groups of a range.
type unknown struct {
	entry  *palette.Entry
	groups []int
	isOwn  bool
}

// Stored is the share of the bytes that deduplication and one codec leave, at one unit.
type Stored struct {
	Level twin.Level
	Codec codec.Codec
	// OfTwin is what the fit expects, and OfSource what was measured.
	OfTwin, OfSource float64
}

// FitClasses gives the groups of a fit their mixes, and its model the classes that those use. It returns
// how close that came.
func FitClasses(fit Fit, measured *Duplicates, compression *measure.Compression) []Stored {
	if len(fit.Model.Groups) == 0 {
		return nil
	}
	f := &classFit{Fit: fit, measured: measured, compression: compression}
	f.findShares()
	f.findWanted()
	unknowns := f.unknowns()
	columns := make([][]float64, len(unknowns))
	for i, u := range unknowns {
		columns[i] = f.weigh(f.effectOf(u))
	}
	amounts := nnls.Solve(columns, f.weigh(&f.want))
	f.setMixes(unknowns, amounts)
	return f.storedWith(unknowns, amounts)
}

func (f *classFit) storedWith(unknowns []unknown, amounts []float64) (all []Stored) {
	var ofTwin [measure.NumUnits]measure.Shares
	for i, u := range unknowns {
		if amounts[i] == 0 {
			continue
		}
		for unit, shares := range f.effectOf(u).withDedup {
			floats.AddScaled(ofTwin[unit][:], amounts[i], shares[:])
		}
	}
	for unit, level := range measure.Units() {
		for c := range codec.NumCodecs {
			all = append(all, Stored{Level: level, Codec: c, OfTwin: ofTwin[unit][c], OfSource: f.want.withDedup[unit][c]})
		}
	}
	return all
}

func (f *classFit) findShares() {
	model := f.Model
	for _, group := range model.Groups {
		share := float64(group.Blocks) / float64(model.Blocks())
		f.shares = append(f.shares, share)
		f.rangeShares[group.Range()] += share
	}
	for i, level := range measure.Units() {
		for g, group := range model.Groups {
			share := f.shares[g] * f.stored[g][level]
			if group.HasGaps && level > group.Gap {
				share /= 2 // The zeros in its units take no space under a codec.
			}
			f.storedShares[i] = append(f.storedShares[i], share)
		}
		// The layout was measured, and that counts. The limit is for data that is nearly all zeros.
		const mostCorrection = 1.2
		floats.Scale(min(mostCorrection, stored(f.Savings[level])/f.expectedShare(int(level))), f.storedShares[i])
	}
}

func (f *classFit) findWanted() {
	want := &f.want
	want.mixes = make([]float64, len(f.shares))
	fill(want.mixes, 1)
	for i, level := range measure.Units() {
		floats.ScaleTo(want.withDedup[i][:], stored(f.measured.Savings[level]), f.compression.Distinct[i][:])
		floats.ScaleTo(want.withoutDedup[i][:], 1-f.measured.ZeroShares[level], f.compression.All[i][:])
	}
	for r := range contentdist.NumRanges {
		blocks := f.compression.Blocks[r]
		if len(blocks) == 0 {
			blocks = slices.Concat(f.compression.Blocks[:]...)
		}
		var weights float64
		for _, block := range blocks {
			weights += block.Weight
		}
		for _, block := range blocks {
			floats.AddScaled(want.ranges[r][:], block.Weight/weights, block.Shares[:])
			want.bins[r][binOf(block.Shares)] += block.Weight / weights
		}
	}
}

func (f *classFit) unknowns() (unknowns []unknown) {
	// A group's own mix only corrects that of its range, so the extremes and a few others are enough.
	const firstOwn, everyOwn = 12, 8
	var byRange [contentdist.NumRanges][]int
	for g, group := range f.Model.Groups {
		byRange[group.Range()] = append(byRange[group.Range()], g)
	}
	entries := palette.Load()
	for _, groups := range byRange {
		for i := 0; i < len(entries) && len(groups) > 0; i++ {
			unknowns = append(unknowns, unknown{entry: &entries[i], groups: groups})
			if len(groups) == 1 || i >= firstOwn && i%everyOwn != 0 {
				continue
			}
			for _, g := range groups {
				unknowns = append(unknowns, unknown{entry: &entries[i], groups: []int{g}, isOwn: true})
			}
		}
	}
	return unknowns
}

// effectOf returns what an unknown of 1 adds to each equation.
func (f *classFit) effectOf(u unknown) *classEquations {
	e := &classEquations{mixes: make([]float64, len(f.shares))}
	for _, g := range u.groups {
		group := &f.Model.Groups[g]
		e.mixes[g] = 1
		for i, level := range measure.Units() {
			shares := SharesAt(&u.entry.Shares, levelCompressedTogether(group.Pattern, level))
			if group.IsPadded {
				floats.Scale(1-twin.PaddingBytes/float64(group.Step.Bytes()), shares[:])
			}
			floats.AddScaled(e.withDedup[i][:], f.storedShares[i][g], shares[:])
			floats.AddScaled(e.withoutDedup[i][:], f.shares[g], shares[:])
		}
		r := group.Range()
		inRange := f.shares[g] / f.rangeShares[r]
		floats.AddScaled(e.ranges[r][:], inRange, u.entry.Shares[0][:])
		e.bins[r][binOf(u.entry.Shares[0])] += inRange
		if u.isOwn {
			e.cost += math.Sqrt(f.shares[g])
		}
	}
	return e
}

// levelCompressedTogether returns the level of the related blocks that a unit of some level holds, on average.
func levelCompressedTogether(p twin.Pattern, level twin.Level) float64 {
	level = min(level, p.Run)
	if p.HasGaps && level > p.Gap {
		return float64(level - 1)
	}
	if !p.IsStaggered || p.Variants == 1 {
		return float64(level)
	}
	// Each run of variants goes through all its classes, and a staggered unit may lie across a change of
	// class. A unit that is divided at a random place loses 1/(2 ln 2) of a level.
	const changesInRun, levelsLost = 8, 0.72
	chance := min(1, changesInRun*float64(level.Blocks()-1)/float64(p.Run.Blocks()))
	return float64(level) - levelsLost*chance
}

func (f *classFit) weigh(e *classEquations) (vector []float64) {
	// Below this share of the bytes, an error no longer counts relative to what is wanted.
	const floor = 0.002
	addRelative := func(weight float64, got, wanted measure.Shares) {
		for c := range got {
			vector = append(vector, weight*got[c]/max(floor, wanted[c]))
		}
	}
	for _, sum := range e.mixes {
		vector = append(vector, sumWeight*sum)
	}
	for i := range measure.NumUnits {
		weight := 1.0
		if i == 0 {
			weight = smallestUnitWeight
		}
		addRelative(weight, e.withDedup[i], f.want.withDedup[i])
		addRelative(weight*withoutDedupWeight, e.withoutDedup[i], f.want.withoutDedup[i])
	}
	for r, share := range f.rangeShares {
		if share == 0 {
			continue
		}
		weight := rangeWeight * math.Sqrt(share)
		// A range that shrinks to nearly nothing must not count for more than the others.
		const leastRangeShare = 0.1
		wanted := f.want.ranges[r]
		for c := range wanted {
			wanted[c] = max(leastRangeShare, wanted[c])
		}
		addRelative(weight, e.ranges[r], wanted)
		for _, inBin := range e.bins[r] {
			vector = append(vector, weight*inBin)
		}
	}
	return append(vector, ownMixWeight*e.cost)
}

func (f *classFit) setMixes(unknowns []unknown, amounts []float64) {
	const wholeMix = 10_000
	model := f.Model
	weights := make([]map[*palette.Entry]float64, len(model.Groups))
	for g := range weights {
		weights[g] = map[*palette.Entry]float64{}
	}
	var used []*palette.Entry
	for i, u := range unknowns {
		if amounts[i]*wholeMix < 1 {
			continue
		}
		for _, g := range u.groups {
			weights[g][u.entry] += amounts[i] * wholeMix
		}
		if !slices.Contains(used, u.entry) {
			used = append(used, u.entry)
		}
	}
	// With like classes next to each other, rounding between two of them does the least harm.
	slices.SortStableFunc(used, func(a, b *palette.Entry) int { return cmp.Compare(a.Shares[0][codec.Zlib], b.Shares[0][codec.Zlib]) })
	for class, entry := range used {
		model.Classes = append(model.Classes, entry.Class)
		for g := range model.Groups {
			if weight := weights[g][entry]; weight > 0 {
				model.Groups[g].Mix = append(model.Groups[g].Mix, twin.Share{Class: uint64(class), Weight: uint64(math.Round(weight))})
			}
		}
	}
}
