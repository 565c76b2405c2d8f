package fstree

import (
	"math/rand/v2"

	"dedisbench/internal/walk"
)

// A change in the middle of a file edits one in so many of its chunks, all next to each other.
// The figure is an assumption, and was not measured.
const chunksPerMiddleEdit = 50

// drawIndex draws an index in proportion to its count. It returns fallback if all counts are 0.
func drawIndex(random *rand.Rand, counts []uint64, fallback int) int {
	total := sum(counts)
	if total == 0 {
		return fallback
	}
	number := random.Uint64N(total)
	index := 0
	for number >= counts[index] {
		number -= counts[index]
		index++
	}
	return index
}

// apply makes one step of a model that has only probabilities.
func (m *markov) apply(change *mutation) {
	// Growing the pool later would copy it, whereas pages that stay untouched cost nothing.
	change.pool.reserve(change.from.length() / 2)
	for number := range change.from.files {
		f := &change.from.files[number]
		state := f.state
		// The rates for new files describe those that a step has just added. They do not suit a
		// first snapshot, in which all files count as new.
		if change.from.generation == 0 && state == New {
			state = Unmodified
		}
		next := State(drawIndex(change.random, m.transitions[state][:], int(change.nextStates[number])))
		if state == Deleted && next != New {
			continue
		}
		first := change.pool.length()
		switch {
		case state == Deleted:
			change.keep(f.span)
			change.recountSince(first)
			change.rewrite(number, New, change.pool.since(first))
		case next == Modified:
			where := pattern(drawIndex(change.random, m.patterns[:], int(atBeginning)))
			change.modify(f.span, where)
			change.rewrite(number, Modified, change.pool.since(first))
		case next == Deleted:
			change.nextStates[number] = Deleted
		}
		if change.random.Uint64N(m.files) < m.appeared {
			change.addFileLike(f)
		}
	}
}

// addFileLike adds a file with the directory, extension and size of f, but with new chunks.
func (m *mutation) addFileLike(f *file) {
	first := m.pool.length()
	for chunk := range m.from.each(f.span) {
		m.addFresh(chunk.Size)
	}
	m.addFile(f.dir, walk.Extension(f.name), m.pool.since(first))
}

// modify adds a file's old chunks to the pool, and edits those that the pattern names.
func (m *mutation) modify(old span, where pattern) {
	count := old.count()
	if count == 0 {
		m.addFresh(1 + m.random.IntN(meanChunk))
		return
	}
	first := m.pool.length()
	last := first + count - 1
	m.keep(old)
	hasMiddle := count > 2
	if where&inMiddle != 0 && hasMiddle {
		length := 1 + (count-2)/chunksPerMiddleEdit
		start := first + 1 + m.random.IntN(count-1-length)
		for i := range length {
			m.edit(start + i)
		}
	}
	// A file that is too short to have a middle must change somewhere all the same.
	hasNoOtherChange := where&atEnd == 0 && !hasMiddle
	if where&atBeginning != 0 || hasNoOtherChange {
		m.edit(first)
	}
	if where&atEnd == 0 {
		return
	}
	// The end grows by up to a quarter of a chunk. If the last chunk is full, that starts a new one.
	m.edit(last)
	growth := 1 + m.random.IntN(meanChunk/4)
	grown := m.pool.at(last)
	grown.Size += growth
	if grown.Size > meanChunk {
		m.addFresh(growth)
	} else {
		m.pool.set(last, grown, newMark)
	}
}

// edit replaces a chunk in the pool by a variant of the same size.
func (m *mutation) edit(i int) {
	chunk := m.pool.at(i)
	m.pool.set(i, chunk.edited(m.random, chunk.Size), newMark)
}
