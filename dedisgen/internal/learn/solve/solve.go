// Package solve finds the model whose data is deduplicated and compressed as some real data was.
//
// It solves two problems of least squares, one after the other. The first divides the blocks of each
// range of duplicates among patterns of copies, so that every chunker saves as much as it did on the
// real data (patterns.go). The second gives each resulting group a mix of classes from the palette, so
// that every codec does too (classes.go).
package solve

import (
	"math/bits"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/internal/learn/measure"
	"dedisbench/internal/twin"
)

// Duplicates is what a scan has counted.
type Duplicates struct {
	Source twin.Source
	// Savings has an entry for each of [twin.Chunkers].
	Savings    []twin.Saving
	ZeroBlocks uint64
	// ZeroShares holds, for each level, the share of the bytes that lie in units of zeros.
	ZeroShares [twin.AlignedLevel + 1]float64
}

// Fit is a model, and what each of [twin.Chunkers] saves on [twin.ReferenceBlocks] of its data.
type Fit struct {
	Model   *twin.Model
	Savings []twin.Saving
	// stored holds, for each group and chunker, the share of the group's blocks that a large epoch would store.
	stored [][]float64
}

// expectedShare returns the share of all blocks that a chunker would store of a large epoch.
func (f *Fit) expectedShare(chunker int) (share float64) {
	for g, group := range f.Model.Groups {
		share += float64(group.Blocks) * f.stored[g][chunker]
	}
	return share / float64(f.Model.Blocks())
}

// stored returns the share of the bytes that a saving leaves.
func stored(saving twin.Saving) float64 { return 1 - saving.Pct()/100 }

// withoutZeros returns the tally of the other contents, and the number of zeros. Both are multiplied,
// so that even a small data set can be divided finely.
func (d *Duplicates) withoutZeros() (tally contentdist.Tally, zeros uint64) {
	const wantedBits = 36
	tally = d.Source.Tally
	shift := max(0, wantedBits-bits.Len64(tally.TotalBlocks()))
	if d.ZeroBlocks > 0 {
		duplicates := contentdist.RangeOf(d.ZeroBlocks)
		tally.Blocks[duplicates] -= d.ZeroBlocks
		tally.Contents[duplicates]--
	}
	for r := range contentdist.NumRanges {
		tally.Blocks[r] <<= shift
		tally.Contents[r] <<= shift
	}
	return tally, d.ZeroBlocks << shift
}

// SharesAt interpolates between the measured units. A larger unit gets the shares of the largest.
func SharesAt(measured *[measure.NumUnits]measure.Shares, level float64) measure.Shares {
	units := measure.Units()
	for i := 1; i < len(units); i++ {
		if level >= float64(units[i]) {
			continue
		}
		part := (level - float64(units[i-1])) / float64(units[i]-units[i-1])
		shares := measured[i-1]
		for c := range shares {
			shares[c] += part * (measured[i][c] - shares[c])
		}
		return shares
	}
	return measured[len(units)-1]
}
