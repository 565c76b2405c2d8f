package source

import (
	"cmp"
	"math"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/internal/wide"
)

// MaxSizes is the most sizes that a [Mix] can be asked for.
const MaxSizes = 32

// Mix gives a [Synthetic] requests of several sizes, and discards.
//
// It says how many requests there are of each size and kind, and only their order is drawn. So the number
// of blocks that will be written is known, and their duplicates are exact. All workers have the same
// counts, and stripes of one length. Each does some equal rounds, and then a shorter last one. With
// sequential or shuffled access a round is one pass, whose requests cover the stripe exactly.
type Mix struct {
	// Sizes are in falling order.
	Sizes  []MixedSize
	Rounds uint64
	// DiscardsToZeros is explained at [Shape].
	DiscardsToZeros bool
}

// MixedSize counts one worker's requests of one size.
type MixedSize struct {
	Blocks  uint64
	InRound operation.Counts
	InLast  operation.Counts
	// LastTiles is the number that the last round would have if it were a whole one.
	LastTiles uint64
}

// SizeShare is a size of request, and its percentage of the operations.
type SizeShare struct {
	Bytes int64
	Pct   float64
}

// MixRequest is what a [Mix] is made from.
type MixRequest struct {
	// Sizes are multiples of the block size, and no longer than a stripe.
	Sizes []SizeShare
	// These are percentages of the operations. The rest write.
	ReadPct    float64
	DiscardPct float64
	// Blocks and Ops are limits for all workers together. 0 is none.
	Blocks uint64
	Ops    uint64

	DiscardsToZeros bool
}

const (
	// randomRoundBlocks is the length of a round that need not be a pass. It decides the bytes that a seed produces.
	randomRoundBlocks = 1 << 36
	// endlessMixBlocks is more than any run reaches.
	endlessMixBlocks = 1 << 52
)

func (s *Synthetic) roundBlocks() uint64 {
	if s.Access == accessgen.Sequential || s.Access == accessgen.Shuffled {
		return s.Layout.ShortestStripe()
	}
	return randomRoundBlocks
}

// SetMix takes the place of SetOps. The source must have its access pattern, and stripes of one length.
func (s *Synthetic) SetMix(request MixRequest) {
	workers := uint64(s.Layout.Workers())
	shares := newSizeShares(request.Sizes, s.BlockSize)
	roundBlocks := s.roundBlocks()
	blocks := max(1, cmp.Or(request.Blocks, min(endlessMixBlocks, s.EndlessOps()))/workers)

	inRound := shares.cover(roundBlocks)
	rounds := blocks / roundBlocks
	inLast := shares.cover(blocks % roundBlocks)
	lastTiles := shares.cover(roundBlocks - blocks%roundBlocks)
	for i := range lastTiles {
		lastTiles[i] += inLast[i]
	}
	if ops := max(1, request.Ops/workers); request.Ops > 0 && ops < rounds*sum(inRound)+sum(inLast) {
		rounds = ops / sum(inRound)
		inLast = scaleCounts(inRound, ops%sum(inRound))
		lastTiles = inRound
	}

	s.Mix = &Mix{Rounds: rounds, DiscardsToZeros: request.DiscardsToZeros}
	kindsInRound := request.divideAmongKinds(inRound)
	kindsInLast := request.divideAmongKinds(inLast)
	for i, share := range shares {
		if inRound[i]+lastTiles[i] > 0 {
			s.Mix.Sizes = append(s.Mix.Sizes, MixedSize{Blocks: share.blocks, InRound: kindsInRound[i], InLast: kindsInLast[i], LastTiles: lastTiles[i]})
		}
	}
	all := s.mixedBlocks()
	s.Reads = all[operation.Read]
	s.Writes = all[operation.Write]
}

type sizeShare struct {
	blocks uint64
	pct    float64
}

// sizeShares are in falling order of size, and end with that of one block, even if it has no share.
type sizeShares []sizeShare

func newSizeShares(sizes []SizeShare, blockSize int64) sizeShares {
	var shares sizeShares
	for _, size := range sizes {
		shares = append(shares, sizeShare{blocks: uint64(size.Bytes / blockSize), pct: size.Pct})
	}
	slices.SortFunc(shares, func(a, b sizeShare) int { return cmp.Compare(b.blocks, a.blocks) })
	if shares[len(shares)-1].blocks > 1 {
		shares = append(shares, sizeShare{blocks: 1})
	}
	return shares
}

// cover returns how many requests of each size make up exactly so many blocks. The largest are counted
// first, and the smaller ones make up for their rounding.
func (s sizeShares) cover(blocks uint64) []uint64 {
	counts := make([]uint64, len(s))
	for i, share := range s {
		counts[i] = blocks / share.blocks
		var ofSmaller float64
		for _, smaller := range s[i+1:] {
			ofSmaller += float64(smaller.pct * float64(smaller.blocks))
		}
		if ofSmaller > 0 {
			// The conversions keep a compiler from fusing the steps, which would round differently on some CPUs.
			due := float64(share.pct*float64(blocks)) / (float64(share.pct*float64(share.blocks)) + ofSmaller)
			counts[i] = min(counts[i], uint64(math.Round(due)))
		}
		blocks -= counts[i] * share.blocks
	}
	return counts
}

func sum(counts []uint64) (total uint64) {
	for _, count := range counts {
		total += count
	}
	return total
}

// scaleCounts returns counts in the same proportions that add up to a total, which is no larger than theirs.
func scaleCounts(counts []uint64, total uint64) []uint64 {
	scaled := make([]uint64, len(counts))
	all := max(1, sum(counts))
	var before, given uint64
	for i, count := range counts {
		before += count
		// Twice the share, halved upwards, is the share rounded to the nearest.
		scaled[i] = (wide.MulDiv(2*before, total, all)+1)/2 - given
		given += scaled[i]
	}
	return scaled
}

// divideAmongKinds gives each size the same shares of reads and discards.
func (r *MixRequest) divideAmongKinds(counts []uint64) []operation.Counts {
	all := sum(counts)
	shareOfAll := func(pct float64) uint64 { return min(all, uint64(math.Round(float64(all)*pct/100))) }
	reads := scaleCounts(counts, shareOfAll(r.ReadPct))
	others := slices.Clone(counts)
	for i := range others {
		others[i] -= reads[i]
	}
	discards := scaleCounts(others, shareOfAll(r.ReadPct+r.DiscardPct)-sum(reads))
	kinds := make([]operation.Counts, len(counts))
	for i := range kinds {
		kinds[i] = operation.Counts{operation.Read: reads[i], operation.Discard: discards[i], operation.Write: others[i] - discards[i]}
	}
	return kinds
}

// MixedOps returns all workers' operations of one of the mix's sizes.
func (s *Synthetic) MixedOps(size *MixedSize) (ops operation.Counts) {
	for kind := range ops {
		ops[kind] = (s.Mix.Rounds*size.InRound[kind] + size.InLast[kind]) * uint64(s.Layout.Workers())
	}
	return ops
}

// mixedBlocks returns the blocks in all workers' operations of each kind.
func (s *Synthetic) mixedBlocks() (blocks operation.Counts) {
	for _, size := range s.Mix.Sizes {
		for kind, ops := range s.MixedOps(&size) {
			blocks[kind] += ops * size.Blocks
		}
	}
	return blocks
}

func (s *Synthetic) describeMix(shape *Shape) {
	shape.DiscardsToZeros = s.Mix.DiscardsToZeros
	shape.Ops = operation.Counts{}
	for _, size := range s.Mix.Sizes {
		shape.MaxLength = max(shape.MaxLength, int64(size.Blocks)*s.BlockSize)
		for kind, ops := range s.MixedOps(&size) {
			shape.Ops[kind] += ops
		}
	}
}
