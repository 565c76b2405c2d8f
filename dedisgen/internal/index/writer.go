package index

import (
	"io"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/envelope"
)

// Writer writes an index. Err and Close return its first failure.
type Writer struct{ body *envelope.Writer }

// NewWriter starts an index with its header.
func NewWriter(out io.Writer, header *Header) *Writer {
	body := envelope.NewWriter(out, Format())
	body.Text(string(header.Tail))
	body.Word(header.SaltCheck)
	for _, total := range findings.StoredTotals(&header.Totals) {
		body.Uint(*total)
	}
	envelope.WriteList(body, header.Chunkers, func(chunker Chunker) {
		body.Text(chunker.Spec.String())
		body.Uint(chunker.Chunks)
		body.Uint(chunker.DroppedBytes)
	})
	return &Writer{body: body}
}

// Add writes the next entry. The caller keeps them in order.
func (w *Writer) Add(entry *Entry) {
	w.body.Uint(uint64(entry.Chunker) + 1)
	w.body.Word(entry.Content.Hi)
	w.body.Word(entry.Content.Lo)
	w.body.Uint(uint64(entry.Size))
	w.body.Uint(entry.Occurrences)
}

// Err returns the first failure.
func (w *Writer) Err() error { return w.body.Err() }

// Close ends the index. It does not close the underlying writer.
func (w *Writer) Close() error {
	const endMark = 0
	w.body.Uint(endMark)
	return w.body.Close()
}
