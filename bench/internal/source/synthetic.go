package source

import (
	"math"
	"math/rand/v2"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

// Synthetic reads and writes by an access pattern. Its contents are dealt from a distribution of
// duplicates, or from a twin. This file has its operations if each is one block, and the files mix*.go
// have them otherwise. The files synthetic_*.go have the contents.
type Synthetic struct {
	Layout    Layout
	BlockSize int64
	DedupUnit int64

	// Reads and Writes count the blocks that all workers read and write.
	Reads  uint64
	Writes uint64
	// Alternates spreads the writes evenly among the reads, and not at random.
	Alternates bool
	// IsOpenEnded is explained at [Shape]. A mix, and contents that take a [Placer], share no counter even so.
	IsOpenEnded bool

	Access  accessgen.Pattern
	NURandA uint64
	NURandC uint64

	Key   payload.Key
	Model Model
	// Rows hold the distribution.
	Rows        []contentdist.Row
	Sampling    contentdist.Sampling
	WritesZeros bool
	ZeroPct     float64 `json:",omitzero"`
	// Twin, if it has a model, takes the place of Model, Rows, Sampling and ZeroPct.
	Twin       twin.Stored `json:",omitzero"`
	HoldsRatio bool        `json:",omitzero"`

	// Mix is nil unless there are several sizes, or discards.
	Mix *Mix `json:",omitzero"`
}

// HasTwin reports whether the contents are those of a twin.
func (s *Synthetic) HasTwin() bool { return s.Twin.Model != nil }

// takesPlacer reports whether the contents need a [Placer].
func (s *Synthetic) takesPlacer() bool { return s.HasTwin() || s.HoldsRatio }

// sharesNumbers reports whether the workers of a rank take their sequence numbers from one counter.
func (s *Synthetic) sharesNumbers() bool { return s.IsOpenEnded && !s.takesPlacer() && s.Mix == nil }

// onlyWrites reports whether there is no other kind of operation.
func (s *Synthetic) onlyWrites() bool { return s.Blocks() == s.Writes }

// secondFormat is the content format that added twins, held ratios, zeros and aligned trees.
const secondFormat = 2

func (s *Synthetic) contentFormat() int {
	if s.takesPlacer() || s.ZeroPct > 0 {
		return secondFormat
	}
	return s.Model.Format()
}

// Blocks returns the number of blocks in the operations of all workers.
func (s *Synthetic) Blocks() uint64 {
	if s.Mix != nil {
		return s.mixedBlocks().Total()
	}
	return s.Reads + s.Writes
}

// EndlessOps returns more operations than any run reaches. It stands for no limit.
func (s *Synthetic) EndlessOps() uint64 { return contentdist.MaxSlots / s.unitsPerBlock() }

// SetOps sets the number of operations, of which readPct percent read.
func (s *Synthetic) SetOps(ops uint64, readPct float64) {
	s.Reads = ops
	if readPct < 100 {
		s.Reads = min(ops, uint64(math.Round(float64(ops)*readPct/100)))
	}
	s.Writes = ops - s.Reads
}

func (s *Synthetic) unitsPerBlock() uint64 { return uint64(s.BlockSize / s.DedupUnit) }

// Shape implements [Source].
func (s *Synthetic) Shape() Shape {
	shape := Shape{
		Layout:        s.Layout,
		BlockSize:     s.BlockSize,
		MaxLength:     s.BlockSize,
		DedupUnit:     s.DedupUnit,
		Ops:           operation.Counts{operation.Read: s.Reads, operation.Write: s.Writes},
		BlocksToWrite: s.Writes,
		IsOpenEnded:   s.sharesNumbers(),
		IsSequential:  s.Access == accessgen.Sequential,
		IsShuffled:    s.Access == accessgen.Shuffled,
		HoldsRatio:    s.HoldsRatio,
		ContentFormat: s.contentFormat(),
		Key:           s.Key,
		Model:         s.Model.Model,
		WritesZeros:   s.WritesZeros,
	}
	if s.Mix != nil {
		s.describeMix(&shape)
	}
	return shape
}

// syntheticFeed decides the direction, the offset and the sequence number of each operation.
type syntheticFeed struct {
	access      accessgen.Generator
	firstOffset int64
	blockSize   int64

	opsLeft    uint64
	writesLeft uint64
	// direction mixes reads and writes at random, unless alternation is set.
	direction   *rand.Rand
	alternation *alternation

	// unused holds the sequence numbers that the worker may use next. claim gets more.
	unused Span
	claim  Claim
}

// NewFeed implements [Source].
func (s *Synthetic) NewFeed(worker int, claim Claim) (Feed, error) {
	if s.Mix != nil {
		return s.newMixFeed(worker)
	}
	return s.newFeed(worker, claim, 0)
}

// newFeed moves all offsets on by firstBlock.
func (s *Synthetic) newFeed(worker int, claim Claim, firstBlock uint64) (Feed, error) {
	stripe := s.Layout.Stripe(worker)
	access, err := accessgen.New(accessgen.Config{
		Pattern: s.Access,
		Blocks:  stripe.Len(),
		Key:     mix.Derive(deriveKey(s.Key, accessKey), uint64(worker)),
		A:       s.NURandA,
		C:       s.NURandC,
	})
	if err != nil {
		return nil, err
	}
	directionSeed := deriveKey(s.Key, directionKey)
	feed := &syntheticFeed{
		access:      access,
		firstOffset: int64(stripe.First+firstBlock) * s.BlockSize,
		blockSize:   s.BlockSize,
		opsLeft:     s.Layout.Share(s.Blocks(), worker),
		writesLeft:  s.Layout.Share(s.Writes, worker),
		direction:   rand.New(rand.NewPCG(directionSeed, mix.Derive(directionSeed, uint64(worker)))),
		claim:       claim,
	}
	if !s.sharesNumbers() {
		feed.unused = Span{End: feed.writesLeft}
	}
	if s.Alternates {
		feed.alternation = &alternation{
			ops:    feed.opsLeft,
			writes: feed.writesLeft,
			// Workers start out of step, or they would all write at the same time.
			credit: feed.opsLeft / uint64(s.Layout.Workers()) * uint64(worker),
		}
	}
	return feed, nil
}

// Next implements [Feed].
func (s *syntheticFeed) Next(op *operation.Operation) bool {
	if s.opsLeft == 0 {
		return false
	}
	*op = operation.Operation{
		Kind:   operation.Read,
		Offset: s.firstOffset + int64(s.access.Next())*s.blockSize,
		Length: s.blockSize,
	}
	if s.writesLeft == s.opsLeft || s.writesLeft > 0 && s.nextIsWrite() {
		if s.unused.Len() == 0 {
			s.unused = s.claim(s.writesLeft)
		}
		op.Kind = operation.Write
		op.Content.Sequence = s.unused.First
		s.unused.First++
		s.writesLeft--
	}
	s.opsLeft--
	return true
}

// nextIsWrite decides while both reads and writes are left.
func (s *syntheticFeed) nextIsWrite() bool {
	if s.alternation != nil {
		return s.alternation.nextIsWrite()
	}
	// Drawing against what is left mixes at random, and still ends with the exact counts.
	return s.direction.Uint64N(s.opsLeft) < s.writesLeft
}

// alternation spreads so many writes evenly among so many operations. Each operation earns a
// credit of writes/ops, and a whole credit pays for one write. credit is kept times ops.
type alternation struct {
	ops    uint64
	writes uint64
	credit uint64
}

func (a *alternation) nextIsWrite() bool {
	a.credit += a.writes
	if a.credit < a.ops {
		return false
	}
	a.credit -= a.ops
	return true
}
