package deal

import (
	"math"

	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

// Savings returns what each of [twin.Chunkers] saves on the first blocks of an epoch, in that order. It
// makes no bytes, but its time and memory grow with the blocks.
//
// The savings of fixed units are exact. For content-defined chunks it draws the places of the cuts
// from each original's ID, which gives equal bytes equal cuts, as the real chunker does.
func Savings(model *twin.Model, layout *Layout, blocks uint64) []twin.Saving {
	chunkers := twin.Chunkers()
	stores := make([]store, len(chunkers))
	for i, chunker := range chunkers {
		stores[i] = newStore(int64(blocks) * twin.BlockBytes / chunker.Bytes)
	}
	fixed := fixedCutter{stores: stores[:twin.RabinIndex]}
	byContent := newContentCutter(stores)
	cursor := NewCursor(model, 0)
	for index := range blocks {
		block := cursor.Block(Epoch{Layout: layout}, index)
		fixed.add(block.ID)
		byContent.add(&block)
	}
	fixed.end()
	byContent.end()

	savings := make([]twin.Saving, len(chunkers))
	for i, chunker := range chunkers {
		saved := 1 - float64(stores[i].bytes)/float64(blocks*twin.BlockBytes)
		savings[i] = twin.Saving{Chunker: chunker, Millionths: uint64(math.Round(saved * 1e6))}
	}
	return savings
}

// store adds up the lengths of different chunks.
type store struct {
	keys  map[uint64]struct{}
	bytes int64
}

func newStore(chunks int64) store { return store{keys: make(map[uint64]struct{}, chunks)} }

func (s *store) add(key uint64, length int64) {
	before := len(s.keys)
	s.keys[key] = struct{}{}
	if len(s.keys) > before {
		s.bytes += length
	}
}

// fixedCutter makes the key of a unit from those of its two halves.
type fixedCutter struct {
	// stores and firstHalves have an entry for each level.
	stores      []store
	firstHalves [twin.AlignedLevel + 1]uint64
	blocks      uint64
}

func (c *fixedCutter) add(key uint64) {
	for level := range twin.AlignedLevel + 1 {
		c.stores[level].add(key, level.Bytes())
		if isFirstHalf := c.blocks>>level&1 == 0; isFirstHalf {
			c.firstHalves[level] = key
			break
		}
		key = mix.Derive(c.firstHalves[level], key)
	}
	c.blocks++
}

// end stores the short last unit of each level.
func (c *fixedCutter) end() {
	for level := range twin.AlignedLevel + 1 {
		c.stores[level].bytes += int64(c.blocks%level.Blocks()) * twin.BlockBytes
	}
}

// contentCutter cuts as rabin:8KiB would, and joins those chunks into the larger ones.
type contentCutter struct {
	smallest *store
	joiner   *twin.ChunkJoiner
	// key and length describe the chunk so far, without the pending bytes.
	key    uint64
	length int64
	// pending is the last range of bytes. It waits because the next one may continue it.
	pending byteRange
}

// byteRange is some bytes of an original.
type byteRange struct {
	id         uint64
	start, end int64
	isPadded   bool
}

func newContentCutter(stores []store) *contentCutter {
	addJoined := func(chunker int, key uint64, length int64) { stores[chunker].add(key, length) }
	return &contentCutter{smallest: &stores[twin.RabinIndex], joiner: twin.NewChunkJoiner(addJoined)}
}

func (c *contentCutter) add(block *Block) {
	shift := int64(block.Shift)
	if c.pending.id == block.First.ID && c.pending.end == shift {
		c.pending.end = twin.BlockBytes
	} else {
		c.cutPending()
		c.pending = byteRange{id: block.First.ID, start: shift, end: twin.BlockBytes, isPadded: block.First.isPadded()}
	}
	if shift > 0 {
		c.cutPending()
		c.pending = byteRange{id: block.Second.ID, end: shift, isPadded: block.Second.isPadded()}
	}
}

func (c *contentCutter) cutPending() {
	for rest := c.pending; rest.start < rest.end; {
		cut := min(rest.nextCut(rest.start+max(1, twin.SmallestChunk-c.length)), rest.start+twin.LargestChunk-c.length)
		end := min(cut, rest.end)
		c.length += end - rest.start
		if rest.id != ZeroID || c.key != 0 {
			c.key = mix.Derive(c.key+rest.id, uint64(rest.start<<32|end))
		}
		if cut == end {
			c.endChunk()
		}
		rest.start = end
	}
	c.pending = byteRange{}
}

// nextCut returns the first place from earliest on at which the original allows a cut. That may lie
// beyond its end. Zeros allow one anywhere.
func (r *byteRange) nextCut(earliest int64) int64 {
	if r.id == ZeroID || earliest > twin.BlockBytes {
		return earliest
	}
	meanDistance := float64(twin.MeanChunk - twin.SmallestChunk)
	var cut int64
	for draw := uint64(0); cut < earliest; draw++ {
		uniform := float64(mix.Derive(r.id, draw)>>11+1) / (1 << 53)
		cut += 1 + int64(-meanDistance*math.Log(uniform))
	}
	if r.isPadded {
		return min(cut, twin.BlockBytes)
	}
	return cut
}

func (c *contentCutter) endChunk() {
	key := mix.Derive(c.key, uint64(c.length))
	c.smallest.add(key, c.length)
	c.joiner.Add(key, c.length)
	c.key = 0
	c.length = 0
}

func (c *contentCutter) end() {
	c.cutPending()
	c.endChunk()
	c.joiner.End()
}
