package fstree

import "slices"

// maxRounds bounds how much larger than the learned tree one may be and still change as much.
const maxRounds = 1 << 16

// round is one application of a step's entries, or of a part of them.
type round struct {
	*draft
	entries []entry
	// included, chosen and after are indexed by entry.
	included []bool
	chosen   []int
	after    []span
	lastDir  uint32
}

// apply changes as large a share of the files as the step did.
func (s *step) apply(d *draft) {
	whole := 1
	part := uint64(0)
	if s.files > 0 && d.live > 0 {
		whole = min(maxRounds, d.live/int(s.files))
		part = uint64(d.live) % s.files
	}
	included := slices.Repeat([]bool{true}, whole*len(s.entries))
	if part > 0 {
		included = append(included, s.drawEntries(d, part)...)
	}
	keys := make([]uint64, len(s.entries))
	for i := range s.entries {
		keys[i] = s.entries[i].key()
	}
	var requests []keyed
	for i, isIncluded := range included {
		if isIncluded && s.entries[i%len(keys)].place == existing {
			requests = append(requests, keyed{keys[i%len(keys)], uint32(i)})
		}
	}
	chosen := d.from.match(requests, len(included), d.dice)
	for first := 0; first < len(included); first += len(keys) {
		r := round{draft: d, entries: s.entries, included: included[first:], chosen: chosen[first:], after: make([]span, len(keys))}
		for i := range s.entries {
			r.applyEntry(i)
		}
	}
}

// drawEntries includes each with the chance of part to the step's files. Entries that
// share chunks, as in a rename, go together.
func (s *step) drawEntries(d *draft, part uint64) []bool {
	leaders := make([]int, len(s.entries))
	for i := range leaders {
		leaders[i] = i
	}
	leaderOf := func(i int) int {
		for ; leaders[i] != i; i = leaders[i] {
			leaders[i] = leaders[leaders[i]]
		}
		return i
	}
	included := make([]bool, len(s.entries))
	for i, e := range s.entries {
		if at := slices.IndexFunc(e.pieces, func(p piece) bool { return p.kind == taken && p.entry != i }); at >= 0 {
			leaders[leaderOf(i)] = leaderOf(e.pieces[at].entry)
		}
		included[i] = d.dice.Uint64N(s.files) < part
	}
	for i := range included {
		included[i] = included[leaderOf(i)]
	}
	return included
}

func (r *round) applyEntry(number int) {
	e := &r.entries[number]
	chosen := r.chosen[number]
	switch {
	case !r.included[number]:
	case chosen == noFile && e.becomes == New:
		if e.place != besideLast || r.dirs[r.lastDir].depth != e.depth-1 {
			r.lastDir = r.dirAt(e.depth-1, e.place == inNewDir)
		}
		r.addFile(r.lastDir, e.extension, r.compose(number))
	case chosen == noFile:
	case e.becomes == New || e.becomes == Modified:
		r.fates[chosen], r.rewritten[chosen] = e.becomes, r.compose(number)
	default:
		r.fates[chosen] = e.becomes
	}
}

// compose makes a file from an entry's pieces. Where the file that was chosen has more
// or fewer chunks than the learned one, the first stretch that is kept makes up for it.
func (r *round) compose(number int) span {
	e := &r.entries[number]
	first := len(r.pool.words)
	var surplus, shift, keptUntil int
	if chosen := r.chosen[number]; chosen != noFile {
		surplus = r.from.files[chosen].count() - int(e.chunks)
	}
	for _, p := range e.pieces {
		r.after[number] = r.pool.since(first)
		isOwn := p.kind != fresh && p.entry == number && !p.isAfter
		if isOwn {
			p.position = max(0, p.position+shift)
		}
		if isOwn && p.kind == taken {
			change := max(surplus, -p.amount)
			p.amount += change
			shift += change
			surplus -= change
		}
		start := len(r.pool.words)
		r.addPiece(p)
		if p.kind == taken && (!isOwn || p.position < keptUntil || e.state == Deleted) {
			r.suspect(start)
		} else if p.kind == taken {
			keptUntil = p.position + p.amount
		}
	}
	for ; surplus > 0; surplus-- {
		r.pool.add(freshChunk(r.dice, meanChunk), 0)
	}
	r.after[number] = r.pool.since(first)
	return r.after[number]
}

func (r *round) addPiece(p piece) {
	from := &r.pool
	s := r.after[p.entry]
	if !p.isAfter {
		from = &r.from.chunks
		s = (span{})
		if r.chosen[p.entry] != noFile {
			s = r.from.files[r.chosen[p.entry]].span
		}
	}
	switch {
	case p.kind == taken:
		count := min(p.amount, s.count())
		if p.isAfter && p.position < s.count() {
			count = min(count, s.count()-p.position)
		}
		s.first += min(p.position, s.count()-count)
		s.end = s.first + count
		if p.isAfter {
			r.pool.addFrom(from, s)
		} else {
			r.keep(s)
		}
		// A run that repeats itself goes on. Any other that is cut short is made up, within reason.
		for i := range min(p.amount-count, trustedCount) {
			if count > 0 && p.isAfter {
				r.pool.addFrom(&r.pool, span{s.first + i%count, s.first + i%count + 1})
			} else {
				r.pool.add(freshChunk(r.dice, meanChunk), 0)
			}
		}
	case p.kind == edited && s.count() > 0:
		r.pool.add(from.at(s.first+min(p.position, s.count()-1)).edited(r.dice, p.amount), 0)
	default:
		r.pool.add(freshChunk(r.dice, p.amount), 0)
	}
}
