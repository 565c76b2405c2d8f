package launch

import (
	"math/rand/v2"
	"sync/atomic"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// claimDivisor makes claims grow with the run, so that the counter is seldom
// touched, while all claims together hold at most 0.1% of the writes so far.
const claimDivisor = 1024

// content is what the workers of a task share to make blocks.
type content struct {
	deal    *contentdist.Deal
	payload payload.Generator
}

func newContent(task *Task) (content, error) {
	deal, err := task.Deal()
	if err != nil {
		return content{}, err
	}
	generator, err := task.Model.New(task.Content, task.Kernel)
	return content{deal: deal, payload: generator}, err
}

// stream decides a lane's operations: direction, offset and bytes. It knows
// nothing of time.
type stream struct {
	opsLeft, writesLeft uint64
	direction           *rand.Rand
	// An alternating stream writes whenever credit, which grows by the lane's
	// writes, reaches its operations. Otherwise ops is 0.
	ops, writes, credit uint64

	access      accessgen.Generator
	firstOffset int64
	blockSize   int64

	turns      loadctl.Turns
	written    uint64
	claims     *claims // nil unless the task is open-ended
	cursor     *contentdist.Cursor
	payload    payload.Generator
	unitSize   int
	unitsPerOp uint64
}

func newStream(task *Task, lane int, regionOffset int64, content content) (*stream, error) {
	firstBlock, blocks := task.Layout.Stripe(lane)
	access, err := accessgen.New(accessgen.Config{
		Pattern: task.Access,
		Blocks:  blocks,
		Key:     mix.Derive(task.key(accessKey), uint64(lane)),
		A:       task.NURandA,
		C:       task.NURandC,
	})
	if err != nil {
		return nil, err
	}
	s := &stream{
		opsLeft:     task.Layout.Share(task.Ops, lane),
		writesLeft:  task.Layout.Share(task.Writes, lane),
		direction:   rand.New(rand.NewPCG(task.key(directionKey), mix.Derive(task.key(directionKey), uint64(lane)))),
		access:      access,
		firstOffset: regionOffset + int64(firstBlock)*task.BlockSize,
		blockSize:   task.BlockSize,
		turns:       task.Layout.turns(lane),
		cursor:      content.deal.Cursor(),
		payload:     content.payload,
		unitSize:    int(task.DedupUnit),
		unitsPerOp:  task.UnitsPerOp(),
	}
	if task.Alternate {
		// Lanes start out of step, or they would all write at the same time.
		s.ops, s.writes = s.opsLeft, s.writesLeft
		s.credit = s.ops / uint64(task.Layout.Lanes()) * uint64(lane)
	}
	return s, nil
}

// operation is a stream's decision.
type operation struct {
	op     ioengine.Op
	offset int64
	// write numbers a write among all of the task, and so selects its content.
	write uint64
}

// next returns the next operation. For a write, it fills block.
func (s *stream) next(block []byte) operation {
	o := operation{op: ioengine.Read, offset: s.firstOffset + int64(s.access.Next())*s.blockSize}
	isWrite := s.nextIsWrite()
	s.opsLeft--
	if !isWrite {
		return o
	}
	if o.op = ioengine.Write; s.claims != nil {
		o.write = s.claims.next(s.writesLeft)
	} else {
		o.write = s.turns.Nth(s.written)
	}
	s.writesLeft, s.written = s.writesLeft-1, s.written+1
	for slot := o.write * s.unitsPerOp; len(block) > 0; slot, block = slot+1, block[s.unitSize:] {
		s.payload.Fill(block[:s.unitSize], uint64(s.cursor.ID(slot)))
	}
	return o
}

func (s *stream) nextIsWrite() bool {
	switch {
	case s.writesLeft == 0 || s.writesLeft == s.opsLeft:
		return s.writesLeft > 0
	case s.ops == 0:
		// Drawing against what is left mixes at random and still ends exact.
		return s.direction.Uint64N(s.opsLeft) < s.writesLeft
	}
	if s.credit += s.writes; s.credit < s.ops {
		return false
	}
	s.credit -= s.ops
	return true
}

// claims takes the numbers of a lane's writes from the board, in batches.
type claims struct {
	total      *atomic.Uint64
	counters   *laneCounters
	divisor    uint64
	first, end uint64
}

func (c *claims) next(writesLeft uint64) uint64 {
	if c.first == c.end {
		batch := min(writesLeft, 1+c.end/c.divisor)
		c.end = c.total.Add(batch)
		c.first = c.end - batch
		c.counters.claimEnd.Store(c.end)
		c.counters.claimed.Add(batch)
	}
	c.first++
	return c.first - 1
}
