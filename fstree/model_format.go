package fstree

import (
	"io"
	"math"

	"dedisbench/internal/envelope"
)

// modelFormat is drawn in the package comment.
func modelFormat() envelope.Format {
	return envelope.Format{Kind: "model", Version: 1, Maker: "dedisgen tree learn"}
}

// counts returns all counts, in the order in which they are stored.
func (m *markov) counts() (all []*uint64) {
	for from := range m.transitions {
		for to := range m.transitions[from] {
			all = append(all, &m.transitions[from][to])
		}
	}
	all = append(all, &m.files, &m.appeared)
	for p := range m.patterns {
		all = append(all, &m.patterns[p])
	}
	return all
}

// Write writes the model.
func (m *Model) Write(out io.Writer) error {
	w := envelope.NewWriter(out, modelFormat())
	for _, number := range m.markov.counts() {
		w.Uint(*number)
	}
	envelope.WriteList(w, m.steps, func(s step) {
		w.Uint(s.files)
		envelope.WriteList(w, s.entries, func(e entry) { e.write(w) })
	})
	return w.Close()
}

func (e *entry) write(w *envelope.Writer) {
	w.Uint(uint64(e.depth))
	w.Text(e.extension)
	w.Uint(uint64(e.size))
	w.Uint(uint64(e.state))
	w.Uint(uint64(e.ages))
	w.Uint(uint64(e.place))
	w.Uint(uint64(e.becomes))
	w.Uint(e.chunks)
	w.Uint(e.unique)
	for _, count := range e.duplicated {
		w.Uint(count)
	}
	envelope.WriteList(w, e.pieces, func(p piece) {
		w.Uint(uint64(p.kind))
		w.Uint(uint64(p.amount))
		if p.kind != freshPiece {
			w.Uint(uint64(p.entry))
			w.Uint(uint64(p.position))
			w.Bool(p.isAfter)
		}
	})
}

// ReadModel reads a model. Errors begin with name.
func ReadModel(in io.Reader, name string) (*Model, error) {
	r, err := envelope.NewReader(in, name, modelFormat())
	if err != nil {
		return nil, err
	}
	m := new(Model)
	for _, number := range m.markov.counts() {
		*number = r.UpTo(1 << 56)
	}
	m.steps = envelope.ReadList(r, maxGeneration, func() step { return readStep(r) })
	// A model without steps draws from its counts, so those must give a probability.
	hasUsableCounts := m.markov.files > 0 && m.markov.appeared <= m.markov.files
	if len(m.steps) == 0 && !hasUsableCounts {
		r.Fail("it has no steps")
	}
	return m, r.Close()
}

func readStep(r *envelope.Reader) (s step) {
	s.files = r.UpTo(maxCount)
	s.entries = envelope.ReadList(r, maxCount, func() entry { return readEntry(r) })
	if !s.isValid() {
		r.Fail("a step is impossible")
	}
	return s
}

func readEntry(r *envelope.Reader) (e entry) {
	e.depth = readDepth(r)
	e.extension = readExtension(r)
	e.size = sizeClass(r.UpTo(maxSizeClass))
	e.state = State(r.UpTo(uint64(Deleted)))
	e.ages = uint16(r.UpTo(math.MaxUint16))
	e.place = place(r.UpTo(uint64(besideLast)))
	e.becomes = State(r.UpTo(uint64(Deleted)))
	e.chunks = r.UpTo(maxCount)
	e.unique = r.UpTo(maxCount)
	for i := range e.duplicated {
		e.duplicated[i] = r.UpTo(maxCount)
	}
	e.pieces = envelope.ReadList(r, maxCount, func() piece { return readPiece(r) })
	return e
}

func readPiece(r *envelope.Reader) (p piece) {
	p.kind = pieceKind(r.UpTo(uint64(copiedPiece)))
	p.amount = int(r.UpTo(maxCount))
	if p.kind != freshPiece {
		p.entry = int(r.UpTo(maxCount))
		p.position = int(r.UpTo(maxCount))
		p.isAfter = r.Bool()
	}
	return p
}

func (s *step) isValid() bool {
	for _, e := range s.entries {
		wasAbsent := e.place != existing || e.state == Deleted
		becomesNew := e.becomes == New
		if wasAbsent != becomesNew {
			return false
		}
		for _, p := range e.pieces {
			isTooLarge := p.kind != copiedPiece && p.amount > maxChunk
			if p.amount < 1 || isTooLarge || p.entry >= len(s.entries) {
				return false
			}
		}
	}
	return true
}
