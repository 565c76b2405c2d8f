package index

import (
	"io"
	"math"
	"math/bits"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/envelope"
)

// maxTextBytes is longer than any tail or chunker's spec.
const maxTextBytes = 100

// Reader reads an index. It checks that the entries are in order and agree with the header,
// so that a damaged file cannot give wrong counts.
type Reader struct {
	Header Header
	// Entry is the one that Next has read last.
	Entry Entry

	body     *envelope.Reader
	hasEnded bool
	// chunksLeft holds, for each chunker, the chunks that no entry has accounted for yet.
	chunksLeft []uint64
	// bytes is the size of all chunks so far.
	bytes uint64
}

// NewReader reads the header. Errors begin with name.
func NewReader(in io.Reader, name string) (*Reader, error) {
	body, err := envelope.NewReader(in, name, Format())
	if err != nil {
		return nil, err
	}
	// Any real entry follows one of chunker -1.
	r := &Reader{body: body, Entry: Entry{Chunker: -1}}
	r.Header.Tail = findings.Tail(body.Text(maxTextBytes))
	r.Header.SaltCheck = body.Word()
	for _, total := range findings.StoredTotals(&r.Header.Totals) {
		*total = body.Uint()
	}
	for range body.UpTo(MaxChunkers) {
		spec, err := chunk.Parse(body.Text(maxTextBytes))
		if err != nil || !findings.IsKnownTail(r.Header.Tail) {
			body.Fail("its settings are unknown")
		}
		chunker := Chunker{
			Spec:         spec,
			Chunks:       body.UpTo(contentdist.MaxBlocks),
			DroppedBytes: body.Uint(),
		}
		r.Header.Chunkers = append(r.Header.Chunkers, chunker)
		r.chunksLeft = append(r.chunksLeft, chunker.Chunks)
	}
	return r, body.Err()
}

// Next reads an entry into r.Entry. It reports false at the end, and after a failure.
func (r *Reader) Next() bool {
	if r.hasEnded {
		return false
	}
	number := r.body.UpTo(uint64(len(r.Header.Chunkers)))
	if number == 0 {
		r.end()
		return false
	}
	chunker := int(number) - 1
	content := chunk.Fingerprint{Hi: r.body.Word(), Lo: r.body.Word()}
	isInOrder := r.Entry.precedes(content, chunker)
	// The fields are set in place, because copying a whole entry slows a merge measurably.
	entry := &r.Entry
	entry.Chunker = chunker
	entry.Content = content
	entry.Size = int64(r.body.UpTo(math.MaxInt64))
	entry.Occurrences = r.body.UpTo(r.chunksLeft[chunker])
	r.chunksLeft[chunker] -= entry.Occurrences
	overflow, bytes := bits.Mul64(uint64(entry.Size), entry.Occurrences)
	r.bytes += bytes
	isTooLarge := overflow != 0 || max(bytes, r.bytes) > math.MaxInt64
	if !isInOrder || bytes == 0 || isTooLarge {
		r.body.Fail("an entry is impossible")
	}
	return r.body.Err() == nil
}

func (r *Reader) end() {
	r.hasEnded = true
	for _, left := range r.chunksLeft {
		if left != 0 {
			r.body.Fail("entries are missing")
		}
	}
	_ = r.body.Close() // Err returns the same error.
}

// Err returns the first failure.
func (r *Reader) Err() error { return r.body.Err() }
