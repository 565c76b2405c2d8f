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
	joiner := twin.NewChunkJoiner(func(chunker int, key uint64, length int64) { stores[chunker].add(key, length) })
	rabin := newRabinCutter(func(key uint64, length int64) {
		stores[twin.RabinIndex].add(key, length)
		joiner.Add(key, length)
	})
	sdfs := newSDFSCutter(stores[twin.SDFSIndex].add)
	cursor := NewCursor(model, 0)
	for index := range blocks {
		block := cursor.Block(Epoch{Layout: layout}, index)
		fixed.add(block.ID)
		rabin.add(&block)
		sdfs.add(&block)
	}
	fixed.end()
	rabin.end()
	joiner.End()
	sdfs.end()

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
