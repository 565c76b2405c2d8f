package fstree

import (
	"math"
	"slices"
	"strings"

	"dedisbench/internal/walk"
)

// snapshotDiff is what changed between two trees.
type snapshotDiff struct {
	before *Tree
	after  *Tree
	step
	// nextStates holds what became of each file of the tree before.
	nextStates []State
	// patterns has one for each modified file.
	patterns []pattern

	// entryOf maps a file of the tree before to its entry, or to noEntry.
	entryOf []int
	// spans holds the chunks of each entry's file.
	spans []entrySpans
	// oldChunks finds the chunks of the tree before, and addedChunks those that the entries so far have added.
	oldChunks   chunkIndex[filePosition]
	addedChunks chunkIndex[source]
}

const noEntry = -1

type entrySpans struct {
	before span
	after  span
}

type filePosition struct {
	file     int
	position int
}

// chunkIndex finds where a content, or a chunk of some lineage, was last seen.
type chunkIndex[Location any] struct {
	byContent map[uint64]Location
	byLineage map[uint64]Location
}

func newChunkIndex[Location any]() chunkIndex[Location] {
	return chunkIndex[Location]{byContent: map[uint64]Location{}, byLineage: map[uint64]Location{}}
}

func (x chunkIndex[Location]) add(chunk Chunk, location Location) {
	x.byContent[chunk.key()] = location
	x.byLineage[chunk.lineage()] = location
}

// find returns a source from which a piece of that kind gives the chunk.
func (x chunkIndex[Location]) find(chunk Chunk, kind pieceKind) (location Location, found bool) {
	if kind == copiedPiece {
		location, found = x.byContent[chunk.key()]
	} else {
		location, found = x.byLineage[chunk.lineage()]
	}
	return location, found
}

// diffSnapshots compares two trees. It also gives after, which must have no history yet, the
// history that the comparison shows: the files' states, the chunks' ages, and the deleted files.
// That is what the next comparison starts from.
func diffSnapshots(before, after *Tree) *snapshotDiff {
	d := &snapshotDiff{
		before:      before,
		after:       after,
		nextStates:  slices.Repeat([]State{Deleted}, len(before.files)),
		entryOf:     slices.Repeat([]int{noEntry}, len(before.files)),
		oldChunks:   newChunkIndex[filePosition](),
		addedChunks: newChunkIndex[source](),
	}
	d.indexOldChunks()
	d.setAges()
	d.compareFiles()
	d.addDeletions()
	return d
}

func (d *snapshotDiff) indexOldChunks() {
	for number, f := range d.before.files {
		if f.state == Deleted {
			continue
		}
		d.files++
		for position := range f.count() {
			d.oldChunks.add(d.before.at(f.first+position), filePosition{file: number, position: position})
		}
	}
}

// setAges makes each content that was there before one step older than it was.
func (d *snapshotDiff) setAges() {
	for i := range d.after.length() {
		if old, found := d.oldChunks.find(d.after.at(i), copiedPiece); found {
			oldAge := d.before.mark(d.before.files[old.file].first + old.position).age()
			d.after.setMark(i, markOf(oldAge+1, d.after.mark(i).duplicates()))
		}
	}
}

// compareFiles sets the state of each file after, and makes entries for the new and modified ones.
func (d *snapshotDiff) compareFiles() {
	oldFiles := d.before.filesByPath()
	oldDirs := map[string]bool{}
	for _, path := range d.before.dirPaths() {
		oldDirs[path] = true
	}
	dirPaths := d.after.dirPaths()
	var dirOfLastNew uint32 = math.MaxUint32
	for i := range d.after.files {
		f := &d.after.files[i]
		if number, existed := oldFiles[dirPaths[f.dir]+f.name]; existed {
			d.compareFile(number, f)
			continue
		}
		where := inNewDir
		if f.dir == dirOfLastNew {
			where = besideLast
		} else if oldDirs[dirPaths[f.dir]] {
			where = inOldDir
		}
		dirOfLastNew = f.dir
		appeared := entry{traits: traits{depth: d.after.depthOf(f), extension: walk.Extension(f.name)}, place: where}
		d.describe(d.addEntry(appeared, span{}), f)
	}
}

// compareFile compares f with the file of that number in the tree before, which has the same path.
func (d *snapshotDiff) compareFile(number int, f *file) {
	old := &d.before.files[number]
	switch {
	case old.state == Deleted:
		f.state = New
	case d.before.equal(old.span, &d.after.chunkList, f.span):
		f.state = Unmodified
	default:
		f.state = Modified
		d.patterns = append(d.patterns, d.patternOf(old.span, f.span))
	}
	d.nextStates[number] = f.state
	if f.state != Unmodified {
		d.describe(d.entryFor(number), f)
	}
}

func (d *snapshotDiff) addEntry(e entry, chunksBefore span) (number int) {
	d.entries = append(d.entries, e)
	d.spans = append(d.spans, entrySpans{before: chunksBefore})
	return len(d.entries) - 1
}

// entryFor returns the entry of a file of the tree before. If it has to add one, that says
// "unmodified" until more is known.
func (d *snapshotDiff) entryFor(number int) int {
	if d.entryOf[number] == noEntry {
		f := &d.before.files[number]
		d.entryOf[number] = d.addEntry(entry{traits: d.before.traitsOf(f), becomes: Unmodified}, f.span)
	}
	return d.entryOf[number]
}

// describe completes the entry of that number with the pieces that make up f.
func (d *snapshotDiff) describe(number int, f *file) {
	ownChunks := newChunkIndex[source]()
	was := d.spans[number].before
	for position := range was.count() {
		ownChunks.add(d.before.at(was.first+position), source{entry: number, position: position})
	}
	var pieces []piece
	for position := range f.count() {
		chunk := d.after.at(f.first + position)
		// A piece may copy from the file itself, but only from the part that is already described.
		d.spans[number].after = span{first: f.first, end: f.first + position}
		if last := len(pieces) - 1; last >= 0 && d.continues(&pieces[last], chunk) {
			pieces[last].amount++
			continue
		}
		next := d.pieceFor(chunk, ownChunks)
		pieces = append(pieces, next)
		if next.kind != copiedPiece {
			d.addedChunks.add(chunk, source{entry: number, position: position, isAfter: true})
		}
	}
	d.spans[number].after = f.span
	d.entries[number].becomes = f.state
	d.entries[number].pieces = pieces
}

// continues reports whether p would give the chunk next, if it copied one more.
func (d *snapshotDiff) continues(p *piece, chunk Chunk) bool {
	if p.kind != copiedPiece {
		return false
	}
	tree := d.before
	chunks := d.spans[p.entry].before
	if p.isAfter {
		tree = d.after
		chunks = d.spans[p.entry].after
	}
	next := p.position + p.amount
	return next < chunks.count() && tree.at(chunks.first+next) == chunk
}

// pieceFor returns a piece that gives the chunk. It prefers a copy to an edit. For either, it looks
// first in the file's own old chunks, then in those that the step has added, and last in other old files.
func (d *snapshotDiff) pieceFor(chunk Chunk, ownChunks chunkIndex[source]) piece {
	for _, p := range [...]piece{{kind: copiedPiece, amount: 1}, {kind: editedPiece, amount: chunk.Size}} {
		if own, found := ownChunks.find(chunk, p.kind); found {
			p.source = own
			return p
		}
		if added, found := d.addedChunks.find(chunk, p.kind); found {
			p.source = added
			return p
		}
		if old, found := d.oldChunks.find(chunk, p.kind); found {
			p.source = source{entry: d.entryFor(old.file), position: old.position}
			return p
		}
	}
	return piece{kind: freshPiece, amount: chunk.Size}
}

// patternOf says in which parts a modified file has changed.
func (d *snapshotDiff) patternOf(was, is span) (p pattern) {
	if was.count() == 0 || is.count() == 0 {
		return atBeginning
	}
	if d.before.at(was.first) != d.after.at(is.first) {
		p |= atBeginning
	}
	hasSeveralChunks := max(was.count(), is.count()) > 1
	if hasSeveralChunks && d.before.at(was.end-1) != d.after.at(is.end-1) {
		p |= atEnd
	}
	// The middle has changed if it has a chunk that the old file lacked. It ends where the shorter
	// of the two files does, so that appending counts only as a change at the end.
	old := map[Chunk]bool{}
	for chunk := range d.before.each(was) {
		old[chunk] = true
	}
	for position := 1; position < min(was.count(), is.count())-1; position++ {
		if !old[d.after.at(is.first+position)] {
			p |= inMiddle
		}
	}
	if p == 0 {
		return inMiddle // Chunks were only moved, repeated or dropped.
	}
	return p
}

// addDeletions makes entries for the deleted files. It also keeps them in the tree after, so that
// the next diff can tell when one comes back.
func (d *snapshotDiff) addDeletions() {
	oldPaths := d.before.dirPaths()
	standIns := map[uint32]uint32{rootDir: rootDir}
	for number, f := range d.before.files {
		if d.nextStates[number] != Deleted || f.state == Deleted {
			continue
		}
		deletion := d.entryFor(number)
		d.entries[deletion].becomes = Deleted

		// The file's directory may be gone too. Only its path and depth matter, so a directory
		// in the root, whose name is the whole path, stands in for it.
		standIn, isKnown := standIns[f.dir]
		if !isKnown {
			standIn = addDir(&d.after.dirs, rootDir, strings.TrimSuffix(oldPaths[f.dir], "/"))
			d.after.dirs[standIn].depth = d.before.dirs[f.dir].depth
			standIns[f.dir] = standIn
		}
		f.dir = standIn
		f.span = d.after.addFrom(&d.before.chunkList, f.span)
		f.state = Deleted
		d.after.files = append(d.after.files, f)
	}
}
