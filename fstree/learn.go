package fstree

import (
	"fmt"
	"iter"
	"slices"

	"dedisbench/internal/walk"
)

// Learn returns the model of three or more snapshots, which it holds two at a time. A
// file is known by its path, so a rename is a deletion and a new file with old chunks.
func Learn(snapshots iter.Seq2[*Tree, error]) (*Model, error) {
	m := new(Model)
	count := 0
	var last *Tree
	for next, err := range snapshots {
		if err != nil {
			return nil, err
		}
		count++
		if last == nil {
			last = next.asFirst()
		} else {
			last = m.learnStep(last, next.asFirst())
		}
	}
	if count < 3 {
		return nil, fmt.Errorf("%d snapshots are too few: a transition between states takes three; give three or more, oldest first", count)
	}
	return m, nil
}

// asFirst returns a copy without any history.
func (t *Tree) asFirst() *Tree {
	first := &Tree{dirs: slices.Clone(t.dirs), chunks: chunks{slices.Clone(t.words), slices.Clone(t.lasts)}}
	for f := range t.liveFiles() {
		first.files = append(first.files, file{name: f.name, span: f.span, dir: f.dir})
	}
	for i := range first.words {
		first.setMark(i, markOf(0, first.mark(i).duplicates()))
	}
	return first
}

// lesson compares two snapshots.
type lesson struct {
	before, after *Tree
	step
	// entryOf maps a file before to its entry plus 1, and spans an entry to its chunks
	// before and after.
	entryOf []int
	spans   [][2]span
	// old and added find a content, and its lineage, before and in the entries so far.
	old   origins[oldChunk]
	added origins[source]
}

type oldChunk struct{ file, position int }

type origins[Origin any] struct{ contents, lineages map[uint64]Origin }

func newOrigins[Origin any]() origins[Origin] {
	return origins[Origin]{map[uint64]Origin{}, map[uint64]Origin{}}
}

func (o origins[Origin]) add(c Chunk, origin Origin) {
	o.contents[c.key()], o.lineages[c.lineage()] = origin, origin
}

func (o origins[Origin]) find(c Chunk, kind pieceKind) (origin Origin, found bool) {
	if kind == taken {
		origin, found = o.contents[c.key()]
	} else {
		origin, found = o.lineages[c.lineage()]
	}
	return origin, found
}

// learnStep adds a step, and returns after with the history that it has gained.
func (m *Model) learnStep(before, after *Tree) *Tree {
	l := &lesson{before: before, after: after, entryOf: make([]int, len(before.files)), old: newOrigins[oldChunk](), added: newOrigins[source]()}
	for i, f := range before.files {
		if f.state != Deleted {
			l.files++
			for position := range f.count() {
				l.old.add(before.at(f.first+position), oldChunk{i, position})
			}
		}
	}
	for i := range after.words {
		if old, found := l.old.find(after.at(i), taken); found {
			after.setMark(i, markOf(before.mark(before.files[old.file].first+old.position).age()+1, after.mark(i).duplicates()))
		}
	}
	fates, patterns := l.compareFiles()
	l.rememberDeleted(fates)

	// The first snapshot's files are new only in name, so they show no transition.
	for i, fate := range fates {
		if len(m.steps) > 0 {
			m.markov.transitions[before.files[i].state][fate]++
		}
	}
	for _, p := range patterns {
		m.markov.patterns[p]++
	}
	for _, e := range l.entries {
		if e.place != existing {
			m.markov.appear++
		}
	}
	m.markov.files += l.files
	m.steps = append(m.steps, l.step)
	return after
}

// compareFiles sets the states after, and returns what became of each file before.
func (l *lesson) compareFiles() (fates []State, patterns []pattern) {
	before := l.before
	after := l.after
	fates = slices.Repeat([]State{Deleted}, len(before.files))
	numbers := before.filesByPath()
	paths := after.dirPaths()
	known := map[string]bool{}
	for _, path := range before.dirPaths() {
		known[path] = true
	}
	lastDir := ^uint32(0)
	for i := range after.files {
		f := &after.files[i]
		number, existed := numbers[paths[f.dir]+f.name]
		switch {
		case !existed:
			e := entry{traits: traits{depth: after.depthOf(f), extension: walk.Extension(f.name)}, place: inNewDir}
			if f.dir == lastDir {
				e.place = besideLast
			} else if known[paths[f.dir]] {
				e.place = inOldDir
			}
			l.entries = append(l.entries, e)
			l.spans = append(l.spans, [2]span{})
			lastDir = f.dir
			l.describe(len(l.entries)-1, f)
			continue
		case before.files[number].state == Deleted:
			l.describe(l.entryFor(number), f)
		case before.equal(before.files[number].span, &after.chunks, f.span):
			f.state = Unmodified
		default:
			f.state = Modified
			patterns = append(patterns, l.patternOf(before.files[number].span, f.span))
			l.describe(l.entryFor(number), f)
		}
		fates[number] = f.state
	}
	return fates, patterns
}

// entryFor returns the entry of a file before, which is unmodified until more is known.
func (l *lesson) entryFor(number int) int {
	if f := &l.before.files[number]; l.entryOf[number] == 0 {
		l.entries = append(l.entries, entry{traits: l.before.traitsOf(f), becomes: Unmodified})
		l.spans = append(l.spans, [2]span{f.span})
		l.entryOf[number] = len(l.entries)
	}
	return l.entryOf[number] - 1
}

// describe makes an entry's pieces from the file after.
func (l *lesson) describe(number int, f *file) {
	own := newOrigins[source]()
	for position := range l.spans[number][0].count() {
		own.add(l.before.at(l.spans[number][0].first+position), source{entry: number, position: position})
	}
	var pieces []piece
	for position := range f.count() {
		chunk := l.after.at(f.first + position)
		l.spans[number][1] = span{f.first, f.first + position}
		if last := len(pieces) - 1; last >= 0 && l.goesOn(&pieces[last], chunk) {
			pieces[last].amount++
			continue
		}
		next := l.pieceFor(chunk, own)
		pieces = append(pieces, next)
		if next.kind != taken {
			l.added.add(chunk, source{entry: number, position: position, isAfter: true})
		}
	}
	l.spans[number][1], l.entries[number].becomes, l.entries[number].pieces = f.span, f.state, pieces
}

func (l *lesson) goesOn(p *piece, chunk Chunk) bool {
	tree := l.before
	s := l.spans[p.entry][0]
	if p.isAfter {
		tree = l.after
		s = l.spans[p.entry][1]
	}
	return p.kind == taken && p.position+p.amount < s.count() && tree.at(s.first+p.position+p.amount) == chunk
}

func (l *lesson) pieceFor(chunk Chunk, own origins[source]) piece {
	for _, p := range [...]piece{{kind: taken, amount: 1}, {kind: edited, amount: chunk.Size}} {
		var found bool
		p.source, found = own.find(chunk, p.kind)
		if found {
			return p
		}
		p.source, found = l.added.find(chunk, p.kind)
		if found {
			return p
		}
		if old, found := l.old.find(chunk, p.kind); found {
			p.source = source{entry: l.entryFor(old.file), position: old.position}
			return p
		}
	}
	return piece{kind: fresh, amount: chunk.Size}
}

func (l *lesson) patternOf(was, is span) (p pattern) {
	if was.count() == 0 || is.count() == 0 {
		return atBeginning
	}
	if l.before.at(was.first) != l.after.at(is.first) {
		p |= atBeginning
	}
	if l.before.at(was.end-1) != l.after.at(is.end-1) && max(was.count(), is.count()) > 1 {
		p |= atEnd
	}
	// A middle chunk that the old file lacks counts, unless an end has only grown.
	old := map[Chunk]bool{}
	for chunk := range l.before.each(was) {
		old[chunk] = true
	}
	for i := is.first + 1; i < is.first+min(was.count(), is.count())-1; i++ {
		if !old[l.after.at(i)] {
			p |= inMiddle
		}
	}
	if p == 0 {
		return inMiddle
	}
	return p
}

// rememberDeleted enters the deletions, and keeps their files in the tree after.
func (l *lesson) rememberDeleted(fates []State) {
	after := l.after
	// Only the path and the depth of such a file matter, so its directory hangs from the root.
	dirs := map[uint32]uint32{}
	paths := l.before.dirPaths()
	for number, f := range l.before.files {
		if fates[number] != Deleted || f.state == Deleted {
			continue
		}
		gone := l.entryFor(number)
		l.entries[gone].becomes = Deleted
		if path := paths[f.dir]; path != "" && dirs[f.dir] == 0 {
			dirs[f.dir] = addDir(&after.dirs, 0, path[:len(path)-1])
			after.dirs[dirs[f.dir]].depth = l.before.dirs[f.dir].depth
		}
		f.dir = dirs[f.dir]
		f.span = after.addFrom(&l.before.chunks, f.span)
		f.state = Deleted
		after.files = append(after.files, f)
	}
}
