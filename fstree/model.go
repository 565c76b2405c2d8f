package fstree

import (
	"fmt"
	"io"
	"strings"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Model says how a tree changes from one snapshot to the next. It holds no chunk IDs, and of the
// names only their extensions.
type Model struct {
	markov markov
	// steps holds what happened in each step of the learned series. A built-in model has none,
	// and draws from markov alone.
	steps []step
}

// pattern says in which parts a file was modified.
type pattern uint8

const (
	atBeginning pattern = 1 << iota
	inMiddle
	atEnd
	numPatterns
)

func (p pattern) String() string { return [...]string{"", "B", "M", "BM", "E", "BE", "ME", "BEM"}[p] }

// markov is the paper's Markov model. It holds counts, whose proportions are the probabilities.
type markov struct {
	// transitions is indexed by a file's state before a step, and then by its state after.
	transitions [numStates][numStates]uint64
	// files counts the files before the steps, and appeared those that the steps added.
	files    uint64
	appeared uint64
	patterns [numPatterns]uint64
}

// step describes the change between two snapshots, as the paper's joint distribution does.
type step struct {
	// files is the number of files before the step.
	files uint64
	// entries has one for each file that changed, and for each that gave chunks to another.
	entries []entry
}

// entry says what became of one file in a step.
type entry struct {
	traits
	place place
	// becomes is the state after the step.
	becomes State
	// pieces make up the file, if it becomes New or Modified. The paper calls them its change descriptor.
	pieces []piece
}

// traits describe a file before a step. They are the dimensions of the joint distribution.
type traits struct {
	depth     uint32
	extension string
	chunks    uint64
	size      sizeClass
	state     State
	// unique counts the chunks of age 0, which the snapshot before did not have.
	unique uint64
	// duplicated counts the chunks with one, two and more duplicates.
	duplicated [maxMark]uint64
	// ages is a hash of the chunks' ages, in their order.
	ages uint16
}

// place says in which directory a file appears.
type place uint8

const (
	// existing is for a file that does not appear: it is there already, or is remembered as deleted.
	existing place = iota
	inOldDir
	inNewDir
	// besideLast is the directory of the file that appeared before this one.
	besideLast
)

type pieceKind uint8

const (
	// freshPiece is one new chunk, and its amount is in bytes.
	freshPiece pieceKind = iota
	// editedPiece is one chunk that resembles its source, and its amount is in bytes.
	editedPiece
	// copiedPiece is the chunks from its source on, and its amount is their number.
	copiedPiece
)

// piece is a part of a file after a step.
type piece struct {
	kind   pieceKind
	amount int
	source
}

// source names a chunk by its position in the file of an entry.
type source struct {
	entry    int
	position int
	// isAfter means the file as it is after the step, and not as it was before.
	isAfter bool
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
		&transitions, share(m.markov.appeared, m.markov.files), strings.Join(patterns, ", "))
	return err
}
