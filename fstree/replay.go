package fstree

import (
	"math/rand/v2"
	"slices"
)

// maxRounds is the most times that a step is applied to one tree. A tree that is larger than the
// learned one by more than this factor changes less than its share.
const maxRounds = 1 << 16

// apply replays a learned step, so that it changes the same share of the files as it did then. If
// the tree has 2.5 times as many files as the learned one, that takes two rounds of all entries,
// and one round in which each entry has a chance of one half.
func (s *step) apply(change *mutation) {
	wholeRounds := 1
	var filesLeft uint64
	if s.files > 0 && change.liveFiles > 0 {
		wholeRounds = min(maxRounds, change.liveFiles/int(s.files))
		filesLeft = uint64(change.liveFiles) % s.files
	}
	// included and chosen have an element for each entry in each round.
	perRound := len(s.entries)
	included := slices.Repeat([]bool{true}, wholeRounds*perRound)
	if filesLeft > 0 {
		included = append(included, s.drawEntries(change.random, filesLeft)...)
	}
	chosen := change.from.match(s.requests(included), len(included), change.random)
	for first := 0; first < len(included); first += perRound {
		r := round{mutation: change, entries: s.entries, chosen: chosen[first:], after: make([]span, perRound)}
		for number := range s.entries {
			if included[first+number] {
				r.applyEntry(number)
			}
		}
	}
}

// requests asks for a file for each included entry that describes an existing one.
func (s *step) requests(included []bool) (requests []keyed) {
	keys := make([]uint64, len(s.entries))
	for number := range s.entries {
		keys[number] = s.entries[number].key()
	}
	for i, isIncluded := range included {
		number := i % len(s.entries)
		if isIncluded && s.entries[number].place == existing {
			requests = append(requests, keyed{key: keys[number], number: uint32(i)})
		}
	}
	return requests
}

// drawEntries includes each entry with a chance of files to s.files. An entry that copies chunks
// from another, as in a rename, is included together with that other.
func (s *step) drawEntries(random *rand.Rand, files uint64) []bool {
	groups := newDisjointSets(len(s.entries))
	included := make([]bool, len(s.entries))
	for number, e := range s.entries {
		copiesFromAnother := func(p piece) bool { return p.kind == copiedPiece && p.entry != number }
		if i := slices.IndexFunc(e.pieces, copiesFromAnother); i >= 0 {
			groups.join(number, e.pieces[i].entry)
		}
		included[number] = random.Uint64N(s.files) < files
	}
	for number := range included {
		included[number] = included[groups.root(number)]
	}
	return included
}

// disjointSets is a union-find structure. Each element holds its parent, and a root holds itself.
type disjointSets []int

func newDisjointSets(count int) disjointSets {
	parents := make(disjointSets, count)
	for i := range parents {
		parents[i] = i
	}
	return parents
}

func (parents disjointSets) root(i int) int {
	for parents[i] != i {
		parents[i] = parents[parents[i]] // This shortens the path for the next time.
		i = parents[i]
	}
	return i
}

// join puts the set of a under the root of b.
func (parents disjointSets) join(a, b int) {
	rootOfA := parents.root(a)
	parents[rootOfA] = parents.root(b)
}

// round is one application of a step's entries.
type round struct {
	*mutation
	entries []entry
	// chosen holds the file that stands for each entry, or noFile.
	chosen []int
	// after holds the chunks in the pool that each entry has made so far.
	after []span
	// lastDir is the directory of the file that appeared last.
	lastDir uint32
}

func (r *round) applyEntry(number int) {
	e := &r.entries[number]
	chosen := r.chosen[number]
	if chosen == noFile {
		// Without a file to change, only an entry that makes a new one has an effect.
		if e.becomes == New {
			r.lastDir = r.dirFor(e)
			chunks := r.compose(number)
			r.addFile(r.lastDir, e.extension, chunks)
		}
		return
	}
	if e.becomes == New || e.becomes == Modified {
		chunks := r.compose(number)
		r.rewrite(chosen, e.becomes, chunks)
	} else {
		r.nextStates[chosen] = e.becomes
	}
}

// dirFor returns the directory for a file that appears.
func (r *round) dirFor(e *entry) uint32 {
	depth := e.depth - 1
	switch {
	case e.place == besideLast && r.dirs[r.lastDir].depth == depth:
		return r.lastDir
	case e.place == inNewDir:
		return r.newDirAt(depth)
	default:
		return r.anyDirAt(depth)
	}
}

// compose makes a file's chunks in the pool from an entry's pieces. The chosen file may have more
// or fewer chunks than the learned one. Then the first piece that keeps the file's own chunks
// grows or shrinks by the difference, and the later pieces move along.
func (r *round) compose(number int) span {
	e := &r.entries[number]
	first := r.pool.length()
	// surplus is the part of the difference that no piece has made up for yet, and shift the rest.
	var surplus, shift int
	if chosen := r.chosen[number]; chosen != noFile {
		surplus = r.from.files[chosen].count() - int(e.chunks)
	}
	// keptUntil is the position up to which the file's own chunks have been used.
	var keptUntil int
	for _, p := range e.pieces {
		r.after[number] = r.pool.since(first)
		isOwn := p.kind != freshPiece && p.entry == number && !p.isAfter
		if isOwn {
			p.position = max(0, p.position+shift)
		}
		if isOwn && p.kind == copiedPiece {
			change := max(surplus, -p.amount)
			p.amount += change
			shift += change
			surplus -= change
		}
		start := r.pool.length()
		r.addPiece(p)
		if p.kind != copiedPiece {
			continue
		}
		// Chunks that merely stay in their file gain no duplicates. All other copies may.
		merelyStays := isOwn && p.position >= keptUntil && e.state != Deleted
		if merelyStays {
			keptUntil = p.position + p.amount
		} else {
			r.recountSince(start)
		}
	}
	for range surplus {
		r.addFresh(meanChunk)
	}
	r.after[number] = r.pool.since(first)
	return r.after[number]
}

// fileOf returns the chunks of the file that a source is in. There are none if no file was chosen for it.
func (r *round) fileOf(s source) (*chunkList, span) {
	if s.isAfter {
		return &r.pool, r.after[s.entry]
	}
	if chosen := r.chosen[s.entry]; chosen != noFile {
		return &r.from.chunkList, r.from.files[chosen].span
	}
	return &r.from.chunkList, span{}
}

func (r *round) addPiece(p piece) {
	list, available := r.fileOf(p.source)
	switch {
	case p.kind == copiedPiece:
		r.addCopies(p, available)
	case p.kind == editedPiece && available.count() > 0:
		original := list.at(available.first + min(p.position, available.count()-1))
		r.pool.add(original.edited(r.random, p.amount), newMark)
	default:
		r.addFresh(p.amount)
	}
}

// addCopies adds a piece's chunks from a file that may be shorter than the learned one was.
func (r *round) addCopies(p piece, available span) {
	count := min(p.amount, available.count())
	if p.isAfter && p.position < available.count() {
		count = min(count, available.count()-p.position)
	}
	first := available.first + min(p.position, available.count()-count)
	copied := span{first: first, end: first + count}
	if p.isAfter {
		r.pool.addFrom(&r.pool, copied)
	} else {
		r.keep(copied)
	}
	// If chunks are still missing, those from after the step are repeated, which is how a file
	// that repeats itself goes on. Otherwise new chunks fill the gap.
	missing := min(p.amount-count, trustedCount)
	for i := range missing {
		if p.isAfter && count > 0 {
			repeated := first + i%count
			r.pool.add(r.pool.at(repeated), r.pool.mark(repeated))
		} else {
			r.addFresh(meanChunk)
		}
	}
}
