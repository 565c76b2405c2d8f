package fstree

import (
	"io"
	"math"

	"dedisbench/internal/envelope"
)

// The body of a model, version 1. Lists have their length in front.
//
//	the 16 transitions, files, appear, and the 8 patterns
//	the steps: files, and the entries:
//	    depth, extension, size, state, ages, place, becomes, chunks, unique, duplicated
//	    the pieces: kind and amount; unless fresh, the source's entry, position and side
func modelFormat() envelope.Format {
	return envelope.Format{Kind: "model", Version: 1, Maker: "dedisgen tree learn"}
}

func (m *markov) numbers() (all []*uint64) {
	for from := range m.transitions {
		for to := range m.transitions[from] {
			all = append(all, &m.transitions[from][to])
		}
	}
	all = append(all, &m.files, &m.appear)
	for p := range m.patterns {
		all = append(all, &m.patterns[p])
	}
	return all
}

// Write writes the model.
func (m *Model) Write(out io.Writer) error {
	w := envelope.NewWriter(out, modelFormat())
	for _, number := range m.markov.numbers() {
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
	for _, number := range [...]uint64{
		uint64(e.size), uint64(e.state), uint64(e.ages), uint64(e.place), uint64(e.becomes), e.chunks, e.unique, e.duplicated[0], e.duplicated[1], e.duplicated[2],
	} {
		w.Uint(number)
	}
	envelope.WriteList(w, e.pieces, func(p piece) {
		w.Uint(uint64(p.kind))
		w.Uint(uint64(p.amount))
		if p.kind != fresh {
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
	for _, number := range m.markov.numbers() {
		*number = r.UpTo(1 << 56)
	}
	m.steps = envelope.ReadList(r, maxGeneration, func() step {
		s := step{files: r.UpTo(maxCount), entries: envelope.ReadList(r, maxCount, func() entry { return readEntry(r) })}
		if !s.isValid() {
			r.Fail("a step is impossible")
		}
		return s
	})
	if len(m.steps) == 0 && (m.markov.files == 0 || m.markov.appear > m.markov.files) {
		r.Fail("it has no steps")
	}
	return m, r.Close()
}

func readEntry(r *envelope.Reader) (e entry) {
	e.depth = uint32(max(1, r.UpTo(maxDepth)))
	e.extension = readExtension(r)
	e.size = sizeClass(r.UpTo(maxSizeClass))
	e.state = State(r.UpTo(uint64(Deleted)))
	e.ages = uint16(r.UpTo(math.MaxUint16))
	e.place = place(r.UpTo(uint64(besideLast)))
	e.becomes = State(r.UpTo(uint64(Deleted)))
	for _, number := range [...]*uint64{&e.chunks, &e.unique, &e.duplicated[0], &e.duplicated[1], &e.duplicated[2]} {
		*number = r.UpTo(maxCount)
	}
	e.pieces = envelope.ReadList(r, maxCount, func() piece {
		p := piece{kind: pieceKind(r.UpTo(uint64(taken))), amount: int(r.UpTo(maxCount))}
		if p.kind != fresh {
			p.source = source{entry: int(r.UpTo(maxCount)), position: int(r.UpTo(maxCount)), isAfter: r.Bool()}
		}
		return p
	})
	return e
}

func (s *step) isValid() bool {
	for _, e := range s.entries {
		if (e.place != existing || e.state == Deleted) != (e.becomes == New) {
			return false
		}
		for _, p := range e.pieces {
			if p.amount < 1 || p.kind != taken && p.amount > maxChunk || p.entry >= len(s.entries) {
				return false
			}
		}
	}
	return true
}
