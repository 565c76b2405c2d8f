package manifest

import (
	"fmt"
	"io"

	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/internal/envelope"
)

type writer struct {
	*envelope.Writer
	lastModel string
}

// Write writes the manifest in the newest version.
func (m *Manifest) Write(out io.Writer) error {
	w := &writer{Writer: envelope.NewWriter(out, Format())}
	w.numbers(contentdist.FormatVersion, m.Seed, uint64(m.Procs), uint64(m.RegionBytes))
	w.Uint(uint64(len(m.Records)))
	for _, record := range m.Records {
		stored, fits := toStored(record.Source)
		if !fits {
			return fmt.Errorf("a manifest of version %d cannot hold a source of the type %T", Format().Version, record.Source)
		}
		w.source(&stored)
		envelope.WriteList(w.Writer, record.Workers, w.worker)
	}
	return w.Close()
}

func (w *writer) numbers(numbers ...uint64) {
	for _, number := range numbers {
		w.Uint(number)
	}
}

func (w *writer) source(s *storedSource) {
	w.numbers(uint64(s.Layout.RankProcs), uint64(s.Layout.ProcWorkers), uint64(s.BlockSize), uint64(s.DedupUnit))
	w.numbers(s.Ops(), s.Writes, s.NURandA, s.NURandC)
	w.numbers(s.Key.Seed, s.Key.Stream, s.firstBlock)
	w.Bool(s.Alternates)
	w.Bool(s.IsOpenEnded)
	w.Bool(s.WritesZeros)
	w.Bool(s.listing != nil)
	w.Text(string(s.Access))
	w.Text(string(s.Sampling))

	model, _ := s.Model.MarshalBinary() // It writes to memory.
	if string(model) == w.lastModel {
		w.Text("")
	} else {
		w.Text(string(model))
		w.lastModel = string(model)
	}

	envelope.WriteList(w.Writer, s.Rows, func(row contentdist.Row) { w.numbers(row.Duplicates, row.Contents) })
	if s.listing != nil {
		w.numbers(s.listing.Slots, s.listing.Contents)
		envelope.WriteList(w.Writer, s.listing.Extents, func(extent source.Extent) { w.numbers(extent.Slot, extent.ID) })
	}
}

func (w *writer) worker(record source.WorkerRecord) {
	w.numbers(uint64(record.Worker), record.IssuedBlocks, record.WriteBlocks)
	w.numbers(record.Unused.First, record.Unused.End)
	w.Bool(record.InDoubt)
	envelope.WriteList(w.Writer, record.Failed, func(span source.Span) { w.numbers(span.First, span.End) })
	var previous source.Jump
	envelope.WriteList(w.Writer, record.Jumps, func(jump source.Jump) {
		w.numbers(jump.Index-previous.Index, jump.Sequence-previous.Sequence)
		previous = jump
	})
}
