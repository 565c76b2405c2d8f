package dedisgen

import (
	"cmp"
	"io"
	"math"
	"math/bits"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/runs"
	"dedisbench/internal/envelope"
)

// The body of an index, version 1:
//
//	the tail, the salt's check word (0 without one), the 14 totals
//	the number of chunkers, and for each its text, its blocks and its dropped bytes
//	entries, by rising fingerprint and chunker:
//	    the chunker counted from 1, the fingerprint (two words), its size and count
//	0
func indexFormat() envelope.Format {
	return envelope.Format{Kind: "index", Version: 1, Maker: "dedisgen scan --index"}
}

// IsIndex reports whether a file that starts with head is an index.
func IsIndex(head []byte) bool { return indexFormat().Recognise(head) }

type indexHead struct {
	tail      Tail
	saltCheck uint64
	totals    Totals
	chunkers  []chunkerHead
}

type chunkerHead struct {
	spec                 chunk.Spec
	blocks, droppedBytes uint64
}

func (h *indexHead) blocks() (total uint64) {
	for _, chunker := range h.chunkers {
		total += chunker.blocks
	}
	return total
}

func (h *indexHead) addChunks(chunkers []chunkerHead) {
	for i, chunker := range chunkers {
		h.chunkers[i].blocks += chunker.blocks
		h.chunkers[i].droppedBytes += chunker.droppedBytes
	}
}

type indexWriter struct{ *envelope.Writer }

func newIndexWriter(out io.Writer, head *indexHead) *indexWriter {
	w := envelope.NewWriter(out, indexFormat())
	w.Text(string(head.tail))
	w.Word(head.saltCheck)
	for _, field := range head.totals.fields() {
		w.Uint(*field)
	}
	w.Uint(uint64(len(head.chunkers)))
	for _, chunker := range head.chunkers {
		w.Text(chunker.spec.String())
		w.Uint(chunker.blocks)
		w.Uint(chunker.droppedBytes)
	}
	return &indexWriter{w}
}

func (w *indexWriter) add(chunker int, content chunk.Fingerprint, size, count uint64) {
	w.Uint(uint64(chunker) + 1)
	w.Word(content.Hi)
	w.Word(content.Lo)
	w.Uint(size)
	w.Uint(count)
}

func (w *indexWriter) close() error {
	w.Uint(0)
	return w.Close()
}

// indexReader hands out an index as the records of one input.
type indexReader struct {
	*envelope.Reader
	head  indexHead
	input int

	// The last entry, of which left occurrences are not yet handed out.
	entry indexEntry
	left  uint64
	ended bool
	// unseen holds the blocks of each chunker that no entry has had yet.
	unseen  []uint64
	bytes   uint64
	records [256]runs.Record
}

type indexEntry struct {
	content chunk.Fingerprint
	chunker int
	size    int64
}

func newIndexReader(in io.Reader, name string, input int) (*indexReader, error) {
	const longestText = 100
	body, err := envelope.NewReader(in, name, indexFormat())
	if err != nil {
		return nil, err
	}
	r := &indexReader{Reader: body, input: input, entry: indexEntry{chunker: -1}}
	r.head.tail, r.head.saltCheck = Tail(r.Text(longestText)), r.Word()
	for _, field := range r.head.totals.fields() {
		*field = r.Uint()
	}
	for range r.UpTo(maxChunkers) {
		spec, err := chunk.Parse(r.Text(longestText))
		if err != nil || r.head.tail != KeepTail && r.head.tail != DropTail {
			r.Fail("its settings are unknown")
		}
		r.head.chunkers = append(r.head.chunkers, chunkerHead{spec: spec, blocks: r.UpTo(contentdist.MaxBlocks), droppedBytes: r.Uint()})
		r.unseen = append(r.unseen, r.head.chunkers[len(r.unseen)].blocks)
	}
	return r, r.Err()
}

// batch is a [runs.Source].
func (r *indexReader) batch() ([]runs.Record, error) {
	batch := r.records[:0]
	for len(batch) < cap(batch) && (r.left > 0 || r.readEntry()) {
		count := min(r.left, runs.MaxCount)
		r.left -= count
		batch = append(batch, runs.NewRecord(r.entry.content, r.entry.size, newTag(r.input, 0, 0).withChunker(r.entry.chunker), count))
	}
	return batch, r.Err()
}

func (r *indexReader) readEntry() bool {
	if r.ended {
		return false
	}
	chunker := int(r.UpTo(uint64(len(r.head.chunkers)))) - 1
	r.ended = chunker < 0
	if r.ended {
		if cmp.Or(r.unseen...) != 0 {
			r.Fail("entries are missing")
		}
		_ = r.Close() // Err tells.
		return false
	}
	last := r.entry
	next := indexEntry{chunker: chunker, content: chunk.Fingerprint{Hi: r.Word(), Lo: r.Word()}, size: int64(r.UpTo(math.MaxInt64))}
	r.entry, r.left = next, r.UpTo(r.unseen[chunker])
	r.unseen[chunker] -= r.left
	overflow, bytes := bits.Mul64(uint64(next.size), r.left)
	order := cmp.Or(cmp.Compare(last.content.Hi, next.content.Hi), cmp.Compare(last.content.Lo, next.content.Lo), cmp.Compare(last.chunker, next.chunker))
	r.bytes += bytes
	if order >= 0 || bytes == 0 || overflow != 0 || max(bytes, r.bytes) > math.MaxInt64 {
		r.Fail("an entry is impossible")
	}
	return r.Err() == nil
}
