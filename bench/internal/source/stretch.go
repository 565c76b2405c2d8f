package source

// A stretch is what one worker writes in a pass, as a part of one chain of contents.
//
// Copies survive a large unit only if they lie at its multiples on the target. A stripe can start and end
// anywhere, so each stretch is cut at the multiples of an alignment. The chain first fills the aligned
// middles of all stretches, and only its last bit goes to their ragged ends:
//
//	target   |    | a |  A1  |  A2  | b | c |  B1  | d |
//	chain    |  A1  |  A2  |  B1  | a | b | c | d |
type stretch struct {
	head   uint64
	middle uint64
	length uint64
	// middleAt and endsAt are places in the chain.
	middleAt uint64
	endsAt   uint64
}

// alignStretches takes the ranges on the target, and returns them with the length of their chain.
func alignStretches(ranges []Span, alignment uint64) (stretches []stretch, length uint64) {
	for _, span := range ranges {
		next := stretch{length: span.Len(), middleAt: length}
		next.head = min(next.length, (alignment-span.First%alignment)%alignment)
		next.middle = (next.length - next.head) / alignment * alignment
		stretches = append(stretches, next)
		length += next.middle
	}
	for i := range stretches {
		stretches[i].endsAt = length
		length += stretches[i].length - stretches[i].middle
	}
	return stretches, length
}

// place returns where an offset of the stretch lies in the chain, and for how long both go on together.
func (s *stretch) place(offset uint64) (position, together uint64) {
	switch {
	case offset < s.head:
		return s.endsAt + offset, s.head - offset
	case offset < s.head+s.middle:
		return s.middleAt + offset - s.head, s.head + s.middle - offset
	}
	return s.endsAt + offset - s.middle, s.length - offset
}
