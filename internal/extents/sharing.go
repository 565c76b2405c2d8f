package extents

import (
	"cmp"
	"slices"
)

// Sharing finds the bytes that several extents hold in one place, as after a reflink or an
// offline dedup. It takes up to 64 bytes for each separate range that is shared.
// The zero value is empty.
type Sharing struct {
	// Bytes counts the data of all extents.
	Bytes uint64
	spans []span
	// repeated counts the bytes that compact has found in several spans.
	repeated uint64
	// compactAt is the number of spans above which they are compacted again.
	compactAt int
}

// span is a range of addresses. It can overlap another only if both have the same fileSystem and
// the same compressedAt.
type span struct {
	fileSystem uint64
	// compressedAt is the address of a compressed extent, and otherwise 0. Such an extent takes less
	// than its length, so its range would seem to overlap those of its neighbours.
	compressedAt uint64
	start, end   uint64
}

// Add counts an extent. fileSystem is any number that tells its file system from others.
func (s *Sharing) Add(fileSystem uint64, e *Extent) {
	if e.flags&flagUnwritten != 0 {
		return
	}
	s.Bytes += e.Length
	if !e.IsShared() || !e.IsPlaced() {
		return
	}
	added := span{fileSystem: fileSystem, start: e.Physical, end: e.Physical + e.Length}
	if e.IsCompressed() {
		added.compressedAt = e.Physical
	}
	s.spans = append(s.spans, added)
	if len(s.spans) > s.compactAt {
		s.compact()
		s.compactAt = max(1024, 2*len(s.spans))
	}
}

// Spans returns about the number of separate ranges that it remembers.
func (s *Sharing) Spans() int { return s.compactAt / 2 }

// SharedBytes returns the bytes that take no space, as another of the extents holds them.
func (s *Sharing) SharedBytes() uint64 {
	s.compact()
	return s.repeated
}

// compact joins the spans that overlap or touch.
func (s *Sharing) compact() {
	slices.SortFunc(s.spans, func(a, b span) int {
		return cmp.Or(
			cmp.Compare(a.fileSystem, b.fileSystem),
			cmp.Compare(a.compressedAt, b.compressedAt),
			cmp.Compare(a.start, b.start),
		)
	})
	joined := s.spans[:0]
	for _, next := range s.spans {
		if len(joined) == 0 || !joined[len(joined)-1].reaches(next) {
			joined = append(joined, next)
			continue
		}
		last := &joined[len(joined)-1]
		s.repeated += min(last.end, next.end) - next.start
		last.end = max(last.end, next.end)
	}
	s.spans = joined
}

func (s span) reaches(next span) bool {
	return s.fileSystem == next.fileSystem && s.compressedAt == next.compressedAt && next.start <= s.end
}
