package launch_test

import (
	"math/rand/v2"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
)

// mixedSource is a source that the product knows nothing of, and a model for a new one. It reads and
// writes 1 to maxBlocks blocks at random offsets, so its operations overlap in every way.
type mixedSource struct {
	Layout source.Layout
	Ops    uint64
	// Gap, unless it is 0, schedules each worker's operations that far apart.
	Gap time.Duration
	// These are counted once, so that Shape is cheap.
	OpsByKind     operation.Counts
	BlocksToWrite uint64
}

const (
	mixedBlockSize = 4096
	mixedDedupUnit = 2048
	maxBlocks      = 16
)

func newMixedSource(layout source.Layout, ops uint64, gap time.Duration) *mixedSource {
	m := &mixedSource{Layout: layout, Ops: ops, Gap: gap}
	for worker := range layout.Workers() {
		feed := m.newFeed(worker)
		var op operation.Operation
		for feed.Next(&op) {
			m.OpsByKind[op.Kind]++
		}
		m.BlocksToWrite += feed.writtenBlocks
	}
	return m
}

func (m *mixedSource) Shape() source.Shape {
	return source.Shape{
		Layout:        m.Layout,
		BlockSize:     mixedBlockSize,
		MaxLength:     maxBlocks * mixedBlockSize,
		DedupUnit:     mixedDedupUnit,
		Ops:           m.OpsByKind,
		BlocksToWrite: m.BlocksToWrite,
		Key:           payload.Key{Seed: 17},
	}
}

func (m *mixedSource) NewFeed(worker int, _ source.Claim) (source.Feed, error) {
	return m.newFeed(worker), nil
}

// NewContents gives every third unit one of 50 contents that all workers share. The rest are unique.
func (m *mixedSource) NewContents() (source.Contents, error) {
	const sharedContents = 50
	lookUp := func(worker int, firstUnit uint64, ids []uint64) {
		for i := range ids {
			unit := firstUnit + uint64(i)
			ids[i] = sharedContents + unit*uint64(m.Layout.Workers()) + uint64(worker)
			if unit%3 == 0 {
				ids[i] = unit % sharedContents
			}
		}
	}
	return source.Contents{NewLookup: func() source.Lookup { return lookUp }}, nil
}

type mixedFeed struct {
	random        *rand.Rand
	stripe        source.Span
	gap           time.Duration
	ops           uint64
	opsDone       uint64
	writtenBlocks uint64
}

func (m *mixedSource) newFeed(worker int) *mixedFeed {
	return &mixedFeed{
		random: rand.New(rand.NewPCG(17, uint64(worker))),
		stripe: m.Layout.Stripe(worker),
		gap:    m.Gap,
		ops:    m.Layout.Share(m.Ops, worker),
	}
}

func (s *mixedFeed) Next(op *operation.Operation) bool {
	if s.opsDone == s.ops {
		return false
	}
	blocks := 1 + s.random.Uint64N(maxBlocks)
	first := s.stripe.First + s.random.Uint64N(s.stripe.Len()-blocks+1)
	*op = operation.Operation{
		Kind:        operation.Read,
		Offset:      int64(first) * mixedBlockSize,
		Length:      int64(blocks) * mixedBlockSize,
		IsScheduled: s.gap > 0,
		Due:         time.Duration(s.opsDone) * s.gap,
	}
	if s.random.IntN(3) > 0 {
		op.Kind = operation.Write
		op.Content.Sequence = s.writtenBlocks
		s.writtenBlocks += blocks
	}
	s.opsDone++
	return true
}
