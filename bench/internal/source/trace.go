package source

import (
	"math/bits"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/internal/spool"
)

// Trace replays a list of requests with one worker. Package replay makes it from a user's file.
//
// The list lies in a spool, so that no process holds it in memory. A manifest holds a copy, and so the
// format must stay. Each request is four numbers in unsigned LEB128:
//
//	+------+-------------+--------+------------------------------------------+
//	| kind | first block | blocks | nanoseconds since the request before it  |
//	+------+-------------+--------+------------------------------------------+
type Trace struct {
	// Base gives the layout, the sizes, the key and the model. Its Writes counts the blocks in all writes.
	// It also deals the contents, unless the trace has hashes.
	Base     Synthetic
	Requests spool.File
	// With hashes, IDs holds the content ID of each written block, in 8 bytes and little-endian. A block is
	// then one dedup unit.
	HasHashes bool
	IDs       spool.File
	// HasZeros means that some hash of the whole trace stands for zeros.
	HasZeros bool

	// These are as in [Shape].
	Ops             operation.Counts
	MaxLength       int64
	MaxTransfer     int64
	DiscardsToZeros bool

	// Span is the time of the last request in the trace.
	Span time.Duration
	// Speed divides the times. 0 issues each request as soon as there is room.
	Speed float64
}

// TraceRequest is an entry of a trace's list.
type TraceRequest struct {
	Kind   operation.Kind
	First  uint64
	Blocks uint64
	Pause  time.Duration
}

// AppendTo appends the request to a list.
func (r *TraceRequest) AppendTo(list *spool.Writer) {
	list.Number(uint64(r.Kind))
	list.Number(r.First)
	list.Number(r.Blocks)
	list.Number(uint64(r.Pause))
}

// TakeFrom takes the next request of a list, which must have one.
func (r *TraceRequest) TakeFrom(list *spool.Reader) {
	r.Kind = operation.Kind(list.Number())
	r.First = list.Number()
	r.Blocks = list.Number()
	r.Pause = time.Duration(list.Number())
}

// Shape implements [Source].
func (t *Trace) Shape() Shape {
	shape := t.Base.Shape()
	shape.Ops = t.Ops
	shape.MaxLength = t.MaxLength
	shape.MaxTransfer = t.MaxTransfer
	shape.DiscardsToZeros = t.DiscardsToZeros
	shape.KeepsOrder = true
	shape.HasSchedule = t.Speed > 0
	shape.LastDue = t.due(t.Span)
	return shape
}

// due turns a time of the trace into one of the task.
func (t *Trace) due(at time.Duration) time.Duration {
	if t.Speed == 0 {
		return 0
	}
	return time.Duration(float64(at) / t.Speed)
}

type traceFeed struct {
	trace    *Trace
	list     *spool.Reader
	at       time.Duration
	sequence uint64
}

// NewFeed implements [Source].
func (t *Trace) NewFeed(int, Claim) (Feed, error) {
	list, err := t.Requests.NewReader()
	return &traceFeed{trace: t, list: list}, err
}

// Next implements [Feed].
func (s *traceFeed) Next(op *operation.Operation) bool {
	if s.list.IsAtEnd() {
		return false
	}
	var request TraceRequest
	request.TakeFrom(s.list)
	s.at += request.Pause
	blockSize := s.trace.Base.BlockSize
	*op = operation.Operation{
		Kind:        request.Kind,
		Offset:      int64(request.First) * blockSize,
		Length:      int64(request.Blocks) * blockSize,
		IsScheduled: s.trace.Speed > 0,
		Due:         s.trace.due(s.at),
	}
	if request.Kind == operation.Write {
		op.Content.Sequence = s.sequence
		s.sequence += request.Blocks
	}
	return true
}

// NewContents implements [Source].
func (t *Trace) NewContents() (Contents, error) {
	if !t.HasHashes {
		return t.Base.NewContents()
	}
	table, err := t.IDs.OpenWords()
	newLookup := func() Lookup {
		words := table.NewCursor()
		return func(_ int, firstUnit uint64, ids []uint64) {
			for i := range ids {
				ids[i] = words.At(firstUnit + uint64(i))
			}
		}
	}
	return Contents{NewLookup: newLookup}, err
}

// The hashes are counted in passes, each of which takes a share of them. So the memory does not follow the
// length of the trace, up to 32 million written blocks.
const (
	hashesInPass   = 1 << 19
	mostHashPasses = 64
)

func hashPasses(blocks uint64) uint64 { return min(mostHashPasses, 1+blocks/hashesInPass) }

func hashCountBytes(blocks uint64) uint64 {
	const entryBytes = 40
	return entryBytes * blocks / hashPasses(blocks)
}

// distribution counts the hashes that a record has written.
func (t *Trace) distribution(record *Record) (contentdist.Distribution, error) {
	table, err := t.IDs.OpenWords()
	if err != nil {
		return contentdist.Distribution{}, err
	}
	words := table.NewCursor()
	written := record.writtenBlocks()[0].spans()
	passes := hashPasses(written.Len())
	contentsByDuplicates := map[uint64]uint64{}
	occurrences := map[uint64]uint64{}
	for pass := range passes {
		for _, span := range written {
			for block := span.First; block < span.End; block++ {
				id := words.At(block)
				if share, _ := bits.Mul64(id, passes); share == pass {
					occurrences[id]++
				}
			}
		}
		for _, count := range occurrences {
			contentsByDuplicates[count-1]++
		}
		clear(occurrences)
	}
	return distributionOf(contentsByDuplicates)
}

// isValid goes through the whole list, which a manifest has brought into memory.
func (t *Trace) isValid(workers []WorkerRecord) bool {
	base := &t.Base
	isPlain := base.Mix == nil && !base.IsOpenEnded && !base.HoldsRatio && base.Access == accessgen.Uniform
	if !isPlain || base.Layout.Workers() != 1 || !base.isValid(workers) {
		return false
	}
	hasIDs := base.BlockSize == base.DedupUnit && uint64(t.IDs.Size) == spool.WordBytes*base.Writes
	if t.HasHashes && (!hasIDs || base.HasTwin()) {
		return false
	}
	list, err := t.Requests.NewReader()
	if err != nil {
		return false
	}
	var written uint64
	for !list.IsAtEnd() {
		var r TraceRequest
		r.TakeFrom(list)
		isInRegion := r.First <= base.Layout.Blocks && r.Blocks <= base.Layout.Blocks-r.First
		if r.Kind >= operation.NumKinds || !isInRegion {
			return false
		}
		if r.Kind == operation.Write {
			written += r.Blocks
		}
	}
	return written == base.Writes && (written == 0 || t.Ops[operation.Write] > 0)
}
