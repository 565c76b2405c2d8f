package manifest

import (
	"io"

	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/internal/envelope"
)

type writer struct {
	*envelope.Writer
	version   int
	lastModel string
}

// Write writes the manifest, in the oldest version that can hold it.
func (m *Manifest) Write(out io.Writer) error {
	format := Format()
	format.Version = compactVersion
	contentFormat := contentdist.FormatVersion
	for _, record := range m.Records {
		contentFormat = max(contentFormat, record.Source.Shape().ContentFormat)
		if _, isCompact := toCompact(record.Source); !isCompact {
			format.Version = generalVersion
		}
	}
	if m.OtherTargets > 0 || m.Offset > 0 {
		format.Version = targetsVersion
	}
	w := &writer{Writer: envelope.NewWriter(out, format), version: format.Version}
	w.numbers(uint64(contentFormat), m.Seed, uint64(m.Procs), uint64(m.RegionBytes))
	if w.version >= targetsVersion {
		w.numbers(uint64(1+m.OtherTargets), uint64(m.Offset))
	}
	w.Uint(uint64(len(m.Records)))
	for _, record := range m.Records {
		if err := w.source(record.Source); err != nil {
			return err
		}
		envelope.WriteList(w.Writer, record.Workers, w.worker)
	}
	return w.Close()
}

func (w *writer) numbers(numbers ...uint64) {
	for _, number := range numbers {
		w.Uint(number)
	}
}

func (w *writer) source(of source.Source) error {
	if compact, isCompact := toCompact(of); isCompact {
		if w.version >= generalVersion {
			w.Text("")
		}
		w.compactSource(&compact)
		return nil
	}
	fields, err := toGeneral(of)
	if err != nil {
		return err
	}
	w.Text(typeNameOf(of))
	w.Text(fields)
	return nil
}

func (w *writer) worker(record source.WorkerRecord) {
	w.numbers(uint64(record.Worker), record.FinishedBlocks, record.WriteBlocks)
	w.numbers(record.Unused.First, record.Unused.End)
	w.Bool(record.InDoubt)
	envelope.WriteList(w.Writer, record.Failed, func(span source.Span) { w.numbers(span.First, span.End) })
	var previous source.Jump
	envelope.WriteList(w.Writer, record.Jumps, func(jump source.Jump) {
		w.numbers(jump.Index-previous.Index, jump.Sequence-previous.Sequence)
		previous = jump
	})
}
