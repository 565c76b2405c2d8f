package deal

import (
	"dedisbench/contentdist"
	"dedisbench/internal/mix"
	"dedisbench/internal/shuffle"
	"dedisbench/internal/twin"
)

// ZeroID is the ID of a block of zeros.
const ZeroID = 0

// shiftStep is the shift between a variant and the next. It is odd, so no unit of any storage system
// divides a shift. It is longer than the unique bytes at the start of a block, so those stay whole.
const shiftStep = 17

// goldenRatio is a fraction of 2^64. It is odd, and its multiples spread evenly.
const goldenRatio = 0x9e3779b97f4a7c15

// Epoch is one use of a layout, with contents of its own.
type Epoch struct {
	Layout *Layout
	// Start keeps epochs apart: no two may overlap in the numbers from Start to Start plus their blocks.
	Start uint64
}

// Block is what lies in one block of an epoch.
type Block struct {
	// ID is equal for equal blocks, and otherwise differs.
	ID uint64
	// IsUnique means that its bytes occur nowhere else, not even shifted.
	IsUnique bool
	// Its bytes are those of the original First from Shift on, and then the start of Second.
	First, Second Original
	Shift         int
}

// Original is a block whose bytes are generated, and not taken from others.
type Original struct {
	ID uint64
	// number is its place in its series.
	number uint64
	series series
}

// A series is some originals with consecutive IDs that are about equally popular. It has all of its
// group's classes in their shares.
type series struct {
	group   *twin.Group
	firstID uint64
	length  uint64
}

func (s *series) original(number uint64) Original {
	return Original{ID: s.firstID + number, number: number, series: *s}
}

// Renew gives a unique block other bytes that compress alike. Each version gives different ones.
func (b *Block) Renew(version uint64) {
	b.ID = mix.Derive(b.ID, version)
	b.First.ID = b.ID
}

// Cursor looks blocks up: in any order, but fastest in rising order. It does not allocate. Each
// goroutine needs its own.
type Cursor struct {
	key   uint64
	epoch Epoch
	// windows holds the one that was used last in each tier, and current the run that was found last.
	windows [twin.MaxLevel + 1]window
	current placedRun
}

// placedRun is one copy of a run, at its place in the epoch.
type placedRun struct {
	part       *part
	firstBlock uint64
	// number counts the runs of the part. This is the copy with the number copy, out of copies.
	number uint64
	copy   uint64
	copies uint64
}

func (r *placedRun) has(index uint64) bool {
	return r.part != nil && index-r.firstBlock < r.part.Run.Blocks()
}

// NewCursor returns a cursor for the epochs of a model. The key selects the order of the runs.
func NewCursor(model *twin.Model, key uint64) *Cursor {
	c := &Cursor{key: key}
	// Beside one part of each group, a tier may have the spare blocks of each range, the zeros and the finer slots.
	const otherTakes = int(contentdist.NumRanges) + 2
	for i := range c.windows {
		c.windows[i].takes = make([]take, 0, len(model.Groups)+otherTakes)
	}
	return c
}

// runAt returns the run that holds a block.
func (c *Cursor) runAt(epoch Epoch, index uint64) *placedRun {
	if epoch != c.epoch {
		c.epoch = epoch
		c.current.part = nil
		for i := range c.windows {
			c.windows[i].shuffle = shuffle.Permutation{}
		}
	}
	if !c.current.has(index) {
		c.current = c.findRun(index)
	}
	return &c.current
}

func (c *Cursor) findRun(index uint64) placedRun {
	tiers := c.epoch.Layout.tiers
	depth := len(tiers) - 1
	for index < tiers[depth].restStart {
		depth--
	}
	// inTier counts the blocks in the tier's slots, wherever those lie.
	inTier := tiers[depth].nestedSlots<<tiers[depth].run + index - tiers[depth].restStart
	for ; ; depth++ {
		t := &tiers[depth]
		slot := inTier >> t.run
		inSlot := inTier & (t.run.Blocks() - 1)
		w := &c.windows[depth]
		if !w.has(slot) {
			w.moveTo(t, slot, mix.Derive(c.key, c.epoch.Start))
		}
		partIndex, inPart := w.find(slot)
		if partIndex < len(t.parts) {
			return t.parts[partIndex].place(inPart, index-inSlot)
		}
		inTier = inPart<<t.run + inSlot
	}
}

// place returns the copy that has one of the part's slots.
func (p *part) place(slot, firstBlock uint64) placedRun {
	copies := p.slots / p.runs
	longerRuns := p.slots % p.runs
	var runsBefore uint64
	if slot < longerRuns*(copies+1) {
		copies++
	} else {
		slot -= longerRuns * (copies + 1)
		runsBefore = longerRuns
	}
	return placedRun{part: p, firstBlock: firstBlock, number: runsBefore + slot/copies, copy: slot % copies, copies: copies}
}

// Block returns the block with an index, which must be below the epoch's size.
func (c *Cursor) Block(epoch Epoch, index uint64) Block {
	run := c.runAt(epoch, index)
	p := run.part
	offset := index - run.firstBlock
	if p.group == nil || p.HasGaps && offset&p.Gap.Blocks() != 0 {
		return Block{ID: ZeroID}
	}
	if p.HasGaps {
		offset = offset>>(p.Gap+1)<<p.Gap | offset&(p.Gap.Blocks()-1)
	}
	offset = run.contentAt(offset)
	block := Block{ID: run.firstID(epoch) + offset, IsUnique: run.copies == 1 && p.Variants == 1}

	if p.Variants == 1 {
		runsBefore := run.number << p.contentLevel()
		ofPart := series{group: p.group, firstID: run.firstID(epoch) - runsBefore, length: p.runs << p.contentLevel()}
		block.First = ofPart.original(runsBefore + offset)
		return block
	}
	// The first run of each set of variants holds the originals.
	variant := run.number % p.Variants
	ofSet := series{group: p.group, firstID: run.firstID(epoch) - variant<<p.contentLevel(), length: p.contentLevel().Blocks()}
	block.First = ofSet.original(offset)
	block.Second = ofSet.original(p.turn(offset, 1))
	block.Shift = int(variant) * shiftStep
	return block
}

// firstID returns the ID of the run's first content. The others follow it.
func (r *placedRun) firstID(epoch Epoch) uint64 {
	return ZeroID + 1 + epoch.Start + r.part.firstContent + r.number<<r.part.contentLevel()
}

// contentAt returns which of the run's contents the copy has at an offset.
func (r *placedRun) contentAt(offset uint64) uint64 {
	p := r.part
	if !p.IsStaggered {
		return p.turn(offset, r.rotation(offset>>p.Piece))
	}
	// All copies of the run start at the same content. Whole steps keep the units that find a turned copy.
	start := mix.Derive(p.firstContent+r.number, 0)
	if p.Step < p.Piece {
		start <<= p.Step
	}
	offset = (start + offset) % p.contentLevel().Blocks()
	// An odd factor spreads the rotations over the piece, and keeps different ones different.
	return p.turn(offset, goldenRatio*r.rotation(offset>>p.Piece))
}

// turn moves an offset on by so many blocks, and wraps around at the end of its piece.
func (p *part) turn(offset, blocks uint64) uint64 {
	mask := p.Piece.Blocks() - 1
	return offset&^mask | (offset+blocks)&mask
}

// rotation returns by how many blocks the copy turns one of its pieces. Each copy goes a step further than
// the last. Once they have gone round, they start elsewhere in each piece, so that long units still differ.
func (r *placedRun) rotation(piece uint64) uint64 {
	p := r.part
	if p.Step == p.Piece {
		return 0
	}
	lap := r.copy >> (p.Piece - p.Step)
	if lap == 0 {
		return r.copy << p.Step
	}
	start := mix.Derive(mix.Derive(p.firstContent+r.number, lap), piece)
	return (start + r.copy) << p.Step
}
