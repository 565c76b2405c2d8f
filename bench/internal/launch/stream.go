package launch

import (
	"math/rand/v2"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/ioengine"
)

// claimDivisor makes claims grow with the run, so that the counter is seldom
// touched, while all claims together hold at most 0.1% of the writes so far.
const claimDivisor = 1024

// content is what the workers of a task share to make blocks.
type content struct {
	deal    *contentdist.Deal
	payload *payload.Random
}

func newContent(task *Task) (content, error) {
	deal, err := task.Deal()
	if err != nil {
		return content{}, err
	}
	random, err := payload.NewRandom(task.Content, task.Kernel)
	return content{deal: deal, payload: random}, err
}

// stream decides a lane's operations: direction, offset and bytes. It knows
// nothing of time.
type stream struct {
	opsLeft, writesLeft uint64
	direction           *rand.Rand

	access      accessgen.Generator
	firstOffset int64
	blockSize   int64

	writeTurns turns
	claims     *claims // nil unless the task is open-ended
	cursor     *contentdist.Cursor
	payload    *payload.Random
	unitSize   int
	unitsPerOp uint64
}

func newStream(task *Task, lane int, regionOffset int64, content content, board *board) (*stream, error) {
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
		writeTurns:  task.Layout.turns(lane),
		cursor:      content.deal.Cursor(),
		payload:     content.payload,
		unitSize:    int(task.DedupUnit),
		unitsPerOp:  task.UnitsPerOp(),
	}
	if task.OpenEnded() {
		s.claims = &claims{board: board, counters: &board.lanes[lane], divisor: claimDivisor * uint64(task.Layout.Lanes())}
	}
	return s, nil
}

// next returns the next operation. For a write, it fills block.
func (s *stream) next(block []byte) (op ioengine.Op, offset int64) {
	offset = s.firstOffset + int64(s.access.Next())*s.blockSize
	// Drawing against what is left mixes at random and still ends exact.
	isWrite := s.writesLeft == s.opsLeft || s.writesLeft > 0 && s.direction.Uint64N(s.opsLeft) < s.writesLeft
	s.opsLeft--
	if !isWrite {
		return ioengine.Read, offset
	}
	var write uint64
	if s.claims != nil {
		write = s.claims.next(s.writesLeft)
	} else {
		write = s.writeTurns.next()
	}
	s.writesLeft--
	for slot := write * s.unitsPerOp; len(block) > 0; slot, block = slot+1, block[s.unitSize:] {
		s.payload.Fill(block[:s.unitSize], uint64(s.cursor.ID(slot)))
	}
	return ioengine.Write, offset
}

// claims takes the numbers of a lane's writes from the board, in batches.
type claims struct {
	board      *board
	counters   *laneCounters
	divisor    uint64
	first, end uint64
}

func (c *claims) next(writesLeft uint64) uint64 {
	if c.first == c.end {
		batch := min(writesLeft, 1+c.end/c.divisor)
		c.end = c.board.claimed.Add(batch)
		c.first = c.end - batch
		c.counters.claimEnd.Store(c.end)
		c.counters.claimed.Add(batch)
	}
	c.first++
	return c.first - 1
}
