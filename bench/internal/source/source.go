// Package source says which operations each worker does, and which bytes each write carries.
// It knows nothing of processes or engines.
//
// A [Source] is a pure function: it yields the same operations each time that it is asked. The
// launcher asks once to run them. The block map asks again to learn what the target should
// hold, so no block needs a header, and a manifest holds only sources and their [Record].
//
// The bytes of a write are found in four steps:
//
//	Operation.Content    the sequence number of the write's first block
//	        |            times the dedup units in a block
//	        v
//	unit number          counts the dedup units that the worker writes
//	        |            Contents.NewLookup, which each source defines. Synthetic and Tree
//	        |            first turn it into a slot, which counts the units of all workers.
//	        v
//	content ID           equal IDs are duplicates
//	        |            the payload generator, in Filler
//	        v
//	bytes
//
// A twin and a held ratio need the write's offset too, and take a [Placer] for the last three steps.
//
// Each worker numbers the blocks that it writes from 0 on, in the order in which it issues
// them. A write of four blocks takes four sequence numbers. In an open-ended source, the workers
// of a rank take their numbers from one shared counter instead.
//
// There are three sources: [Synthetic], [Tree] and [Trace]. A new one is a file with a type that
// implements Source, and an entry in [Types].
package source

import (
	"math"
	"math/bits"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
)

// Source yields the operations of one task. It does not change once it is made. It goes to
// the launchers as gob and into a manifest as JSON, so it must be a pointer to a struct whose
// fields are exported. Stored manifests then depend on the names of the type and its fields.
type Source interface {
	// Shape says what all of its operations have in common. It is called often, and must be cheap.
	Shape() Shape
	// NewFeed returns the operations of a worker, which all lie in that worker's stripe.
	// Only an open-ended source calls claim.
	NewFeed(worker int, claim Claim) (Feed, error)
	// NewContents prepares the content IDs of the writes. It may take a moment.
	NewContents() (Contents, error)
}

// Types returns a value of each type of source, so that it can be decoded.
func Types() []Source { return []Source{&Synthetic{}, &Tree{}, &Trace{}} }

// Dealt returns the source that deals another's contents from a distribution or a twin, which may be
// that source itself. It returns nil if the contents are listed, as in a tree.
func Dealt(of Source) *Synthetic {
	switch s := of.(type) {
	case *Synthetic:
		return s
	case *Trace:
		if !s.HasHashes {
			return &s.Base
		}
	}
	return nil
}

// Feed yields one worker's operations in order, without allocating.
type Feed interface {
	// Next overwrites op with the next operation, or reports false if there is none. Either all
	// operations of a feed are scheduled, or none is.
	Next(op *operation.Operation) bool
}

// Claim takes from 1 to most sequence numbers from the counter that a rank's workers share.
type Claim func(most uint64) Span

// Contents says which content each written unit has.
type Contents struct {
	// NewLookup returns a lookup for the use of one goroutine.
	NewLookup func() Lookup
	// Favourite describes the most popular content, if there is one. It has the ID 0.
	Favourite payload.Favourite
	// placed, if it is set, takes the place of both.
	placed placedContents
}

// Lookup fills ids with the content IDs of a worker's units, from firstUnit on. It must not
// allocate. It may be asked for units past the last write, and can give those any ID.
type Lookup func(worker int, firstUnit uint64, ids []uint64)

// Shape is what can be said of a source's operations without going through them.
type Shape struct {
	Layout Layout
	// BlockSize divides the offset and the length of every operation.
	BlockSize int64
	// MaxLength is the length of the longest operation.
	MaxLength int64
	// MaxTransfer, unless it is 0, is the length of the longest operation that needs a buffer.
	MaxTransfer int64
	// DedupUnit is the size of one content. It divides BlockSize.
	DedupUnit int64

	// Ops counts the operations of all workers. [Layout.Share] of their total is the number that
	// one worker has, and the source decides how many of those are of each kind. A task may end
	// before all are done.
	Ops operation.Counts
	// BlocksToWrite counts the blocks in all of those that are writes.
	BlocksToWrite uint64
	// IsOpenEnded means that the task is likely to end early. The workers of a rank then claim
	// their sequence numbers from one counter. With fixed shares, a slow worker would leave
	// out copies of what the others wrote.
	IsOpenEnded bool

	// IsSequential promises that each worker goes through its stripe in order, without gaps,
	// from FirstBlock of the stripe on. At the end of the stripe it starts again.
	IsSequential bool
	FirstBlock   uint64
	// IsShuffled promises that each worker visits every block of its stripe once before any twice.
	IsShuffled bool
	// KeepsOrder means that no operation may pass another that it overlaps, unless both read.
	KeepsOrder bool
	// HasSchedule means that the source says when each operation is due. The last is due at LastDue.
	HasSchedule bool
	LastDue     time.Duration
	// DiscardsToZeros means that a discarded range must read as zeros, as a hole in a file does. On a device
	// it may hold anything.
	DiscardsToZeros bool

	// Key selects the bytes of each content ID, and Model says how well they compress.
	Key   payload.Key
	Model payload.Model
	// WritesZeros replaces every content by zeros.
	WritesZeros bool
	// HoldsRatio means that a write's contents depend on its place, so that overwrites keep the duplicates.
	HoldsRatio bool
	// ContentFormat is the oldest that has these bytes. 0 stands for 1.
	ContentFormat int
}

// UnitsPerBlock returns the number of dedup units in a block.
func (s *Shape) UnitsPerBlock() uint64 { return uint64(s.BlockSize / s.DedupUnit) }

// MostBlocks bounds the number of blocks in all operations of a worker.
func (s *Shape) MostBlocks(worker int) uint64 {
	overflow, blocks := bits.Mul64(s.Layout.Share(s.Ops.Total(), worker), uint64(s.MaxLength/s.BlockSize))
	if overflow > 0 {
		return math.MaxUint64
	}
	return blocks
}

// IsSequentialWrite reports whether the source only writes, and in order. Arithmetic then tells
// which write a block holds.
func (s *Shape) IsSequentialWrite() bool { return s.IsSequential && s.onlyWrites() }

// IsSequentialDiscard reports whether the source only discards, and in order, as a deletion does too.
func (s *Shape) IsSequentialDiscard() bool {
	return s.IsSequential && s.Ops[operation.Discard] == s.Ops.Total()
}

// IsShuffledWrite reports whether the source only writes, and each block once in a pass.
func (s *Shape) IsShuffledWrite() bool { return s.IsShuffled && s.onlyWrites() }

func (s *Shape) onlyWrites() bool { return s.Ops[operation.Write] == s.Ops.Total() }

// SequentialRange returns the bytes of its region that a worker of a sequential source has
// passed over after so many blocks.
func (s *Shape) SequentialRange(worker int, blocks uint64) Span {
	stripe := s.Layout.Stripe(worker)
	first := stripe.First + s.FirstBlock
	end := min(stripe.End, first+blocks)
	return Span{First: first * uint64(s.BlockSize), End: end * uint64(s.BlockSize)}
}

// Each use of random numbers has a key of its own, so that none disturbs another.
// These constants decide the bytes that a seed produces.
const (
	dealKey = iota
	accessKey
	directionKey
	arrivalKey
)

func deriveKey(key payload.Key, use uint64) uint64 {
	return mix.Derive(mix.Derive(key.Seed, key.Stream), use)
}
