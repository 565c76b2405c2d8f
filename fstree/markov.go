package fstree

import (
	"math/rand/v2"

	"dedisbench/internal/walk"
)

// middleShare is assumed: a change in the middle edits a run of one chunk in so many.
const middleShare = 50

// drawIndex draws in proportion to counts, or returns fallback if there are none.
func drawIndex(dice *rand.Rand, counts []uint64, fallback int) int {
	total := sum(counts)
	if total == 0 {
		return fallback
	}
	i := 0
	for number := dice.Uint64N(total); number >= counts[i]; i++ {
		number -= counts[i]
	}
	return i
}

// apply draws each file's next state. A file that appears is like one that exists.
func (m *markov) apply(d *draft) {
	d.pool.reserve(len(d.from.words) / 2) // Growing would copy, and untouched pages cost nothing.
	for i := range d.from.files {
		f := &d.from.files[i]
		state := d.from.files[i].state
		// The rates for new files are those of newcomers, not of a whole first snapshot.
		if d.from.generation == 0 && state == New {
			state = Unmodified
		}
		first := len(d.pool.words)
		switch next := State(drawIndex(d.dice, m.transitions[state][:], int(d.fates[i]))); {
		case state == Deleted && next == New:
			d.keep(f.span)
			d.suspect(first)
			d.fates[i], d.rewritten[i] = New, d.pool.since(first)
		case state == Deleted:
			continue
		case next == Modified:
			d.modify(f.span, pattern(drawIndex(d.dice, m.patterns[:], int(atBeginning))))
			d.fates[i], d.rewritten[i] = Modified, d.pool.since(first)
		case next == Deleted:
			d.fates[i] = Deleted
		}
		if first := len(d.pool.words); d.dice.Uint64N(m.files) < m.appear {
			for chunk := range d.from.each(f.span) {
				d.pool.add(freshChunk(d.dice, chunk.Size), 0)
			}
			d.addFile(f.dir, walk.Extension(f.name), d.pool.since(first))
		}
	}
}

func (d *draft) modify(old span, p pattern) {
	first := len(d.pool.words)
	count := old.count()
	d.keep(old)
	edit := func(position int) {
		chunk := d.pool.at(first + position)
		d.pool.words[first+position] = chunk.edited(d.dice, chunk.Size).ID
	}
	if count == 0 {
		d.pool.add(freshChunk(d.dice, 1+d.dice.IntN(meanChunk)), 0)
		return
	}
	if p&inMiddle != 0 && count > 2 {
		length := 1 + (count-2)/middleShare
		start := 1 + d.dice.IntN(count-1-length)
		for position := range length {
			edit(start + position)
		}
	}
	if p&atBeginning != 0 || p&atEnd == 0 && count <= 2 {
		edit(0)
	}
	if p&atEnd == 0 {
		return
	}
	// The end grows by up to a quarter of a chunk, which starts a new one if the last is full.
	edit(count - 1)
	if growth := 1 + d.dice.IntN(meanChunk/4); d.pool.at(first+count-1).Size+growth > meanChunk {
		d.pool.add(freshChunk(d.dice, growth), 0)
	} else {
		d.pool.lasts[first+count-1] += uint16(growth)
	}
}
