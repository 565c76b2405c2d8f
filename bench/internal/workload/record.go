package workload

import (
	"cmp"
	"slices"
	"sort"

	"dedisbench/ioengine"
)

// Span is the numbers from First to just before End.
type Span struct{ First, End uint64 }

// Spans is a set of numbers.
type Spans []Span

// Add takes more numbers. Unless they come in order, Sorted must follow.
func (s *Spans) Add(span Span) {
	if last := len(*s) - 1; last >= 0 && (*s)[last].End == span.First {
		(*s)[last].End = span.End
	} else if span.First < span.End {
		*s = append(*s, span)
	}
}

// Sorted returns the set in order, without overlaps.
func (s Spans) Sorted() (sorted Spans) {
	for _, span := range slices.SortedFunc(slices.Values(s), func(a, b Span) int { return cmp.Compare(a.First, b.First) }) {
		if last := len(sorted) - 1; last >= 0 && span.First <= sorted[last].End {
			sorted[last].End = max(sorted[last].End, span.End)
		} else {
			sorted.Add(span)
		}
	}
	return sorted
}

func (s Spans) has(number uint64) bool {
	if len(s) == 0 {
		return false
	}
	next := sort.Search(len(s), func(i int) bool { return s[i].End > number })
	return next < len(s) && number >= s[next].First
}

func (s Spans) count() (count uint64) {
	for _, span := range s {
		count += span.End - span.First
	}
	return count
}

// Record is a script, and what became of it in some lanes.
type Record struct {
	Script *Script
	// Lanes are in rising order.
	Lanes []LaneRecord
}

// LaneRecord is how far one lane came.
type LaneRecord struct {
	Lane int
	// Ops counts the reads and writes that were issued, and Writes those that finished.
	Ops, Writes uint64
	// Failed holds the turns of writes that left their block undefined.
	Failed Spans
	// Claims are an open-ended lane's turns, if they were traced. Unused are the last of
	// its turns, which it did not write; their end is that of its last claim.
	Claims []Claim
	Unused Span
	// InDoubt means that no write of the lane is known to be stored, as after a crash.
	InDoubt bool
}

// Claim says that a lane's writes from Index on have consecutive turns.
type Claim struct{ Index, Turn uint64 }

// NoteClaim traces the turns of the lane's writes from index on.
func (l *LaneRecord) NoteClaim(index, turn uint64) {
	if last := len(l.Claims) - 1; last < 0 || turn-l.Claims[last].Turn != index-l.Claims[last].Index {
		l.Claims = append(l.Claims, Claim{index, turn})
	}
}

// turnOf returns the turn of the lane's write with an index.
func (l *LaneRecord) turnOf(index uint64) uint64 {
	at := sort.Search(len(l.Claims), func(i int) bool { return l.Claims[i].Index > index }) - 1
	if at < 0 {
		return index
	}
	return l.Claims[at].Turn + index - l.Claims[at].Index
}

// replay visits the writes that a lane issued, until visit returns false.
func (l *LaneRecord) replay(content *Content, visit func(Operation) bool) error {
	if content.script.Writes == 0 {
		return nil
	}
	var writes uint64
	stream, err := NewStream(content, l.Lane, func(uint64) Span {
		turn := l.turnOf(writes)
		return Span{turn, turn + 1}
	})
	for left := l.Ops; err == nil && left > 0 && stream.OpsLeft > 0; left-- {
		if o := stream.Next(nil); o.Op == ioengine.Write {
			writes++
			if !visit(o) {
				break
			}
		}
	}
	return err
}

// IsWhole reports whether every write of the script succeeded.
func (r *Record) IsWhole() bool { return r.Written() == r.Script.Writes }

// Written returns the number of writes that succeeded.
func (r *Record) Written() (writes uint64) {
	for _, lane := range r.Lanes {
		writes += lane.Writes - min(lane.Writes, lane.Failed.count())
	}
	return writes
}

// Join adds the lanes of other ranks' records of the same script.
func (r *Record) Join(others []*Record) {
	for _, other := range others {
		r.Lanes = append(r.Lanes, other.Lanes...)
	}
	slices.SortFunc(r.Lanes, func(a, b LaneRecord) int { return cmp.Compare(a.Lane, b.Lane) })
}
