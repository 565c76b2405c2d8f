// Package index reads and writes the file that "dedisgen scan --index" saves: the fingerprint
// of every content, with its size and the number of times that it occurs. An index holds no
// names. Its entries are sorted, so any number of indexes can be merged as they are read.
//
// To write one, call [NewWriter] with the header, [Writer.Add] for each entry in order, and
// [Writer.Close]. To read one, call [NewReader], then [Reader.Next] until it reports false,
// and then [Reader.Err].
//
// # Format
//
// An index is an envelope of the kind "index", version 1. Package envelope defines the frames
// and the types uint, word and text. The body is a header, the entries, and an end mark:
//
//	+--------+---------+---------+-- ... --+---------+----------+
//	| header | entry 1 | entry 2 |         | entry N | 0 (uint) |
//	+--------+---------+---------+-- ... --+---------+----------+
//
// The header:
//
//	+--------+------------+------------+----------+-----------+-- ... --+-----------+
//	| tail   | salt check | totals     | chunkers | chunker 1 |         | chunker C |
//	| (text) | (word)     | (14 uints) | (uint C) |           |         |           |
//	+--------+------------+------------+----------+-----------+-- ... --+-----------+
//
// The tail is "keep" or "drop". The salt check is 0 if the scan had no salt; see [Salt]. The
// totals are, in this order: files, directories, bytes, zero bytes, hole bytes, hard links,
// hard link bytes, symbolic links, special files, excluded entries, other mounts, and the
// unreadable, vanished and changed files.
//
// A chunker, whose spec is a text such as "fixed:4KiB":
//
//	+--------+--------+---------------+
//	| spec   | chunks | dropped bytes |
//	| (text) | (uint) | (uint)        |
//	+--------+--------+---------------+
//
// An entry:
//
//	+----------------+------------------+-----------------+--------+-------------+
//	| chunker        | fingerprint high | fingerprint low | size   | occurrences |
//	| (uint, 1 to C) | (word)           | (word)          | (uint) | (uint)      |
//	+----------------+------------------+-----------------+--------+-------------+
//
// The entries rise strictly by the high word, then the low word, then the chunker. The
// occurrences of a chunker's entries add up to its number of chunks in the header.
package index

import (
	"errors"
	"fmt"
	"strings"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/internal/envelope"
)

// MaxChunkers is the most chunkers that an index, and so a scan, can have.
const MaxChunkers = 64

// Format returns the kind and version of the file.
func Format() envelope.Format {
	return envelope.Format{Kind: "index", Version: 1, Maker: "dedisgen scan --index"}
}

// Header holds the settings and the totals of a scan.
type Header struct {
	Tail      findings.Tail
	SaltCheck uint64
	Totals    findings.Totals
	Chunkers  []Chunker
}

// Chunker holds the totals of one way of cutting.
type Chunker struct {
	Spec   chunk.Spec
	Chunks uint64
	// DroppedBytes are in the short last blocks that the scan left out.
	DroppedBytes uint64
}

// Entry is one content, as one chunker found it.
type Entry struct {
	Content chunk.Fingerprint
	// Chunker is an index into the header's chunkers, from 0.
	Chunker     int
	Size        int64
	Occurrences uint64
}

// precedes reports whether an entry of that content and chunker may come after e in an index.
func (e *Entry) precedes(content chunk.Fingerprint, chunker int) bool {
	switch {
	case e.Content.Hi != content.Hi:
		return e.Content.Hi < content.Hi
	case e.Content.Lo != content.Lo:
		return e.Content.Lo < content.Lo
	default:
		return e.Chunker < chunker
	}
}

// Chunks returns the number of chunks of all chunkers together.
func (h *Header) Chunks() (total uint64) {
	for _, chunker := range h.Chunkers {
		total += chunker.Chunks
	}
	return total
}

// AddChunks adds to each chunker's totals those at the same position in chunkers.
func (h *Header) AddChunks(chunkers []Chunker) {
	for i, chunker := range chunkers {
		h.Chunkers[i].Chunks += chunker.Chunks
		h.Chunkers[i].DroppedBytes += chunker.DroppedBytes
	}
}

// Add adds the totals of another scan. It fails if the two had different settings, because
// equal data would then have different fingerprints.
func (h *Header) Add(other *Header) error {
	switch {
	case h.chunkerList() != other.chunkerList():
		return fmt.Errorf("their chunkers are %s and %s", h.chunkerList(), other.chunkerList())
	case h.Tail != other.Tail:
		return fmt.Errorf("their --tail is %s and %s", h.Tail, other.Tail)
	case h.SaltCheck != other.SaltCheck:
		return errors.New("their salts differ")
	}
	findings.AddTotals(&h.Totals, &other.Totals)
	h.AddChunks(other.Chunkers)
	return nil
}

func (h *Header) chunkerList() string {
	var names []string
	for _, chunker := range h.Chunkers {
		names = append(names, chunker.Spec.String())
	}
	return strings.Join(names, ",")
}
