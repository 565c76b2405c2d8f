package fstree

import (
	"fmt"
	"io"
	"strings"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Model says how a tree changes from one snapshot to the next. It holds no names
// but extensions, and no IDs.
type Model struct {
	markov markov
	// steps is empty in a built-in model, which draws from markov alone.
	steps []step
}

// pattern says where a file was modified.
type pattern uint8

const (
	atBeginning pattern = 1 << iota
	inMiddle
	atEnd
	numPatterns
)

func (p pattern) String() string { return [...]string{"", "B", "M", "BM", "E", "BE", "ME", "BEM"}[p] }

// markov holds counts, whose proportions are the probabilities.
type markov struct {
	// transitions is indexed by the state before and after. Deleted stays so unless the
	// file is re-created.
	transitions [numStates][numStates]uint64
	// Of so many files, so many appear.
	files, appear uint64
	patterns      [numPatterns]uint64
}

// step is the joint distribution of the files that changed between two snapshots: an
// entry for each, and for each that gave chunks to another.
type step struct {
	// files is their number before.
	files   uint64
	entries []entry
}

// traits are the dimensions of a file before a step.
type traits struct {
	depth     uint32
	extension string
	chunks    uint64
	size      sizeClass
	state     State
	// unique counts the chunks that the snapshot before lacked. duplicated counts those
	// with one, two and more duplicates. ages is a hash of the chunks' ages, in order.
	unique     uint64
	duplicated [maxMark]uint64
	ages       uint16
}

// place is the directory of a file that appears.
type place uint8

const (
	// existing marks a file that is there already, or is remembered as deleted.
	existing place = iota
	inOldDir
	inNewDir
	besideLast
)

type entry struct {
	traits
	place place
	// becomes is the state after the step. Unless that is Unmodified or Deleted, pieces
	// are the change descriptor: they make up the file.
	becomes State
	pieces  []piece
}

type pieceKind uint8

const (
	// fresh is a chunk of so many bytes.
	fresh pieceKind = iota
	// edited is a chunk of so many bytes, which resembles its source.
	edited
	// taken is so many chunks, from its source on.
	taken
)

type piece struct {
	kind   pieceKind
	amount int
	source
}

// source is a chunk of the file of an entry, before the step or after it.
type source struct {
	entry, position int
	isAfter         bool
}

func sum(counts []uint64) (total uint64) {
	for _, count := range counts {
		total += count
	}
	return total
}

// WriteText writes the probabilities, as in Tables 2 and 3 of the paper.
func (m *Model) WriteText(w io.Writer) error {
	share := func(count, of uint64) string {
		if of == 0 {
			return "-"
		}
		return units.FormatPercent(100 * float64(count) / float64(of))
	}
	transitions := terminal.Table{TextColumns: 1}
	transitions.Add("a file that is", "becomes new", "modified", "unmodified", "deleted")
	for from, counts := range m.markov.transitions {
		row := []string{State(from).String()}
		for _, count := range counts {
			row = append(row, share(count, sum(counts[:])))
		}
		transitions.Add(row...)
	}
	var patterns []string
	for p := atBeginning; p < numPatterns; p++ {
		patterns = append(patterns, p.String()+" "+share(m.markov.patterns[p], sum(m.markov.patterns[:])))
	}
	_, err := fmt.Fprintf(w, "%s\nEach step adds %s new files.\nModified at the beginning, middle or end: %s.\n",
		&transitions, share(m.markov.appear, m.markov.files), strings.Join(patterns, ", "))
	return err
}
