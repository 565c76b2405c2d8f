package workload

import (
	"math/rand/v2"

	"dedisbench/accessgen"
	"dedisbench/internal/mix"
	"dedisbench/ioengine"
)

// Stream decides a lane's operations: direction, offset and bytes.
type Stream struct {
	// OpsLeft is the number still to come.
	OpsLeft    uint64
	writesLeft uint64
	direction  *rand.Rand
	// An alternating stream writes whenever credit, which grows by the lane's
	// writes, reaches its operations. Otherwise ops is 0.
	ops, writes, credit uint64

	access      accessgen.Generator
	firstOffset int64
	blockSize   int64

	// turns are those that the lane has and has not used. claim gets more.
	turns      Span
	claim      func(most uint64) Span
	numbering  numbering
	content    reader
	unitSize   int
	unitsPerOp uint64
	// ahead holds the contents of the next slots, from next on.
	ahead       [32]upcoming
	next, known int
}

// upcoming is the content of one unit of a write.
type upcoming struct{ turn, unit, id uint64 }

// NewStream returns a lane's stream. claim is called only if the script is open-ended.
func NewStream(content *Content, lane int, claim func(most uint64) Span) (*Stream, error) {
	script := content.script
	firstBlock, blocks := script.Layout.Stripe(lane)
	access, err := accessgen.New(accessgen.Config{
		Pattern: script.Access,
		Blocks:  blocks,
		Key:     mix.Derive(script.key(accessKey), uint64(lane)),
		A:       script.NURandA,
		C:       script.NURandC,
	})
	if err != nil {
		return nil, err
	}
	s := &Stream{
		OpsLeft:     script.Layout.Share(script.Ops, lane),
		writesLeft:  script.Layout.Share(script.Writes, lane),
		direction:   rand.New(rand.NewPCG(script.key(directionKey), mix.Derive(script.key(directionKey), uint64(lane)))),
		access:      access,
		firstOffset: int64(firstBlock+script.FirstBlock) * script.BlockSize,
		blockSize:   script.BlockSize,
		claim:       claim,
		numbering:   script.numbering(lane),
		content:     content.reader(),
		unitSize:    int(script.DedupUnit),
		unitsPerOp:  script.UnitsPerOp(),
	}
	if !script.OpenEnded {
		s.turns.End = s.writesLeft
	}
	if script.Alternate {
		// Lanes start out of step, or they would all write at the same time.
		s.ops = s.OpsLeft
		s.writes = s.writesLeft
		s.credit = s.ops / uint64(script.Layout.Lanes()) * uint64(lane)
	}
	return s, nil
}

// Operation is a stream's decision.
type Operation struct {
	Op ioengine.Op
	// Offset counts from the start of the lane's region.
	Offset int64
	// Turn tells a write from the others of its lane.
	Turn uint64
}

// Next returns the next operation. For a write, it fills block, which may be nil.
func (s *Stream) Next(block []byte) Operation {
	o := Operation{Op: ioengine.Read, Offset: s.firstOffset + int64(s.access.Next())*s.blockSize}
	isWrite := s.nextIsWrite()
	s.OpsLeft--
	if !isWrite {
		return o
	}
	if s.turns.First == s.turns.End {
		s.turns = s.claim(s.writesLeft)
	}
	o.Op = ioengine.Write
	o.Turn = s.turns.First
	s.writesLeft--
	s.turns.First++
	if s.content.script.Zeros {
		clear(block)
		return o
	}
	for unit := uint64(0); len(block) > 0; unit, block = unit+1, block[s.unitSize:] {
		if s.next == s.known || s.ahead[s.next].turn != o.Turn || s.ahead[s.next].unit != unit {
			s.lookAhead(o.Turn, unit)
		}
		s.content.Generator.Fill(block[:s.unitSize], s.ahead[s.next].id)
		s.next++
	}
	return o
}

// lookAhead finds several contents at once. Each is a long chain of multiplications, and the
// CPU overlaps chains only where no clock reading or lock lies between them.
func (s *Stream) lookAhead(turn, unit uint64) {
	for s.next, s.known = 0, 0; s.known < len(s.ahead) && turn < s.turns.End; turn, unit = turn+1, 0 {
		for first := s.numbering.of(turn) * s.unitsPerOp; s.known < len(s.ahead) && unit < s.unitsPerOp; unit++ {
			s.ahead[s.known] = upcoming{turn, unit, s.content.id(first + unit)}
			s.known++
		}
	}
}

func (s *Stream) nextIsWrite() bool {
	switch {
	case s.writesLeft == 0 || s.writesLeft == s.OpsLeft:
		return s.writesLeft > 0
	case s.ops == 0:
		// Drawing against what is left mixes at random and still ends exact.
		return s.direction.Uint64N(s.OpsLeft) < s.writesLeft
	}
	s.credit += s.writes
	if s.credit < s.ops {
		return false
	}
	s.credit -= s.ops
	return true
}
