package fstree

import (
	"fmt"
	"iter"
	"slices"
)

// Learn returns the model of a series of three or more snapshots, oldest first. It holds only two
// of them at a time. A file is known by its path, so a rename counts as a deletion and a new file
// with old chunks.
func Learn(snapshots iter.Seq2[*Tree, error]) (*Model, error) {
	m := new(Model)
	count := 0
	var before *Tree
	for snapshot, err := range snapshots {
		if err != nil {
			return nil, err
		}
		count++
		after := snapshot.withoutHistory()
		if before != nil {
			m.addStep(diffSnapshots(before, after))
		}
		before = after
	}
	if count < 3 {
		return nil, fmt.Errorf("%d snapshots are too few: a transition between states takes three; give three or more, oldest first", count)
	}
	return m, nil
}

// withoutHistory returns a copy in which all files and chunks are new, as in a first snapshot.
func (t *Tree) withoutHistory() *Tree {
	first := &Tree{
		dirs:      slices.Clone(t.dirs),
		chunkList: chunkList{words: slices.Clone(t.words), sizesLessOne: slices.Clone(t.sizesLessOne)},
	}
	for f := range t.liveFiles() {
		first.files = append(first.files, file{name: f.name, span: f.span, dir: f.dir, state: New})
	}
	for i := range first.length() {
		first.setMark(i, markOf(0, first.mark(i).duplicates()))
	}
	return first
}

// addStep adds the diff's step to the model, and counts its changes in the Markov model.
func (m *Model) addStep(diff *snapshotDiff) {
	// The true states of the first snapshot's files are unknown, so the first step shows no transition.
	if len(m.steps) > 0 {
		for i, next := range diff.nextStates {
			m.markov.transitions[diff.before.files[i].state][next]++
		}
	}
	for _, p := range diff.patterns {
		m.markov.patterns[p]++
	}
	for _, e := range diff.entries {
		if e.place != existing {
			m.markov.appeared++
		}
	}
	m.markov.files += diff.files
	m.steps = append(m.steps, diff.step)
}
