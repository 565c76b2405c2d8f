package fstree

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"dedisbench/internal/mix"
)

// A changed file is dated stepSeconds after the tree's newest file. That is enough for any backup
// tool to notice, and does not lead far into the future.
const stepSeconds = 2

// Mutate returns the snapshot that follows t. Step K makes the changes that led from snapshot K-1
// of the learned series to snapshot K. A step of 0 stands for the one after the step that made t.
// Past the end of the series, the learned steps are used again from the last back to the second,
// over and over. The same tree and seed give the same result.
func (m *Model) Mutate(t *Tree, step int, seed uint64) (*Tree, error) {
	if step == 0 {
		step = t.generation + 1
	}
	if step < 1 || step > maxGeneration {
		return nil, fmt.Errorf("there is no step %d: step 1 leads from the first snapshot to the second; give 1 to %d", step, maxGeneration)
	}
	change := newMutation(t, step, seed)
	if len(m.steps) == 0 {
		m.markov.apply(change)
	} else {
		m.learnedStep(step).apply(change)
	}
	return change.finish(step), nil
}

// learnedStep returns the step to use for a number from 1. The first is not used again, unless it
// is the only one, because it expects a tree in which all files are new.
func (m *Model) learnedStep(number int) *step {
	learned := len(m.steps)
	if number <= learned {
		return &m.steps[number-1]
	}
	back := (number - learned - 1) % max(1, learned-1)
	return &m.steps[learned-1-back]
}

// mutation collects the changes of one step. finish then makes the new tree from them.
type mutation struct {
	from   *Tree
	random *rand.Rand
	// now is the time that changed files get.
	now       int64
	liveFiles int

	dirs []directory
	// dirsByDepth holds the directories that have files. It is nil until it is needed.
	dirsByDepth [][]uint32
	// nextStates holds the next state of each old file.
	nextStates []State
	// rewritten holds the chunks of each old file that becomes New or Modified, as a span of pool.
	rewritten []span
	// added holds the files that appear. Their chunks are in pool too.
	added []file
	pool  chunkList
	// toRecount holds the keys of the contents whose number of duplicates may have changed.
	toRecount []uint64
}

func newMutation(t *Tree, step int, seed uint64) *mutation {
	m := &mutation{
		from:       t,
		dirs:       slices.Clone(t.dirs),
		nextStates: make([]State, len(t.files)),
		rewritten:  make([]span, len(t.files)),
	}
	newest := int64(populatedAt)
	// Different trees must not gain the same chunks from one seed, so a hash of the tree goes into it.
	hash := uint64(step)
	for i := range t.files {
		f := &t.files[i]
		if f.state == Deleted {
			m.nextStates[i] = Deleted
		} else {
			m.nextStates[i] = Unmodified
			m.liveFiles++
		}
		newest = max(newest, f.modified)
		hash = hash*goldenRatio + uint64(f.count())
		if f.count() > 0 {
			hash += t.words[f.first] + t.words[f.end-1]
		}
	}
	m.now = min(newest+stepSeconds, maxSeconds)
	m.random = rand.New(rand.NewPCG(mix.Derive(seed, hash), mix.Derive(hash, seed)))
	return m
}

func (m *mutation) newName(prefix, extension string) string {
	return prefix + strconv.FormatUint(m.random.Uint64()>>2, 36) + extension
}

// groupDirsByDepth fills in dirsByDepth, unless that has been done.
func (m *mutation) groupDirsByDepth() {
	if m.dirsByDepth != nil {
		return
	}
	m.dirsByDepth = make([][]uint32, maxDepth+1)
	for dir, hasFiles := range m.from.dirsAbove(m.from.liveFiles()) {
		if hasFiles {
			depth := min(m.dirs[dir].depth, maxDepth)
			m.dirsByDepth[depth] = append(m.dirsByDepth[depth], uint32(dir))
		}
	}
}

// anyDirAt draws a directory of a depth. If there is none, it makes one.
func (m *mutation) anyDirAt(depth uint32) uint32 {
	if depth == 0 {
		return rootDir
	}
	m.groupDirsByDepth()
	dirs := m.dirsByDepth[depth]
	if len(dirs) == 0 {
		return m.newDirAt(depth)
	}
	return dirs[m.random.IntN(len(dirs))]
}

// newDirAt makes a directory of a depth. There is only one of depth 0.
func (m *mutation) newDirAt(depth uint32) uint32 {
	if depth == 0 {
		return rootDir
	}
	m.groupDirsByDepth()
	parent := m.anyDirAt(depth - 1)
	dir := addDir(&m.dirs, parent, m.newName("d", ""))
	m.dirsByDepth[depth] = append(m.dirsByDepth[depth], dir)
	return dir
}

func (m *mutation) addFile(dir uint32, extension string, chunks span) {
	m.added = append(m.added, file{name: m.newName("f", extension), span: chunks, modified: m.now, dir: dir, state: New})
}

// rewrite gives an old file its next state, and the chunks in the pool that it then has.
func (m *mutation) rewrite(number int, state State, chunks span) {
	m.nextStates[number] = state
	m.rewritten[number] = chunks
}

// addFresh adds a new chunk to the pool.
func (m *mutation) addFresh(size int) { m.pool.add(freshChunk(m.random, size), newMark) }

// keep adds old chunks to the pool, one step older.
func (m *mutation) keep(old span) {
	kept := m.pool.addFrom(&m.from.chunkList, old)
	m.pool.makeOlder(kept)
}

// recountSince notes that the chunks in the pool from first on may have gained duplicates.
func (m *mutation) recountSince(first int) {
	for chunk := range m.pool.each(m.pool.since(first)) {
		m.toRecount = append(m.toRecount, chunk.key())
	}
}

// recountDropped notes the contents that may have lost a duplicate: those of a file's old chunks
// that had one, and that are no longer at their position.
func (m *mutation) recountDropped(old, now span) {
	for position := range old.count() {
		if m.from.mark(old.first+position).duplicates() == 0 {
			continue
		}
		chunk := m.from.at(old.first + position)
		hasStayed := position < now.count() && m.pool.at(now.first+position) == chunk
		if !hasStayed {
			m.toRecount = append(m.toRecount, chunk.key())
		}
	}
}

// finish returns the new tree.
func (m *mutation) finish(generation int) *Tree {
	t := &Tree{generation: generation, content: m.from.content, dirs: m.dirs}
	t.reserve(m.countChunks())
	t.files = make([]file, 0, len(m.from.files)+len(m.added))

	// The old and the added files are merged, in the order of their directories.
	added := byDirectory(len(m.dirs), m.added)
	for number := range m.from.files {
		for len(added) > 0 && added[0].dir < m.from.files[number].dir {
			t.addFile(added[0], &m.pool)
			added = added[1:]
		}
		m.carryOver(number, t)
	}
	for _, f := range added {
		t.addFile(f, &m.pool)
	}

	candidates := newBloomFilter(4 * len(m.toRecount))
	for _, key := range m.toRecount {
		candidates.add(key)
	}
	t.recountDuplicates(candidates)
	return t
}

// countChunks returns how many chunks the new tree has.
func (m *mutation) countChunks() int {
	count := m.pool.length()
	for number, next := range m.nextStates {
		f := &m.from.files[number]
		isNewlyDeleted := next == Deleted && f.state != Deleted
		if next == Unmodified || isNewlyDeleted {
			count += f.count()
		}
	}
	return count
}

// carryOver adds an old file to the new tree, in its next state.
func (m *mutation) carryOver(number int, t *Tree) {
	f := m.from.files[number]
	wasDeleted := f.state == Deleted
	f.state = m.nextStates[number]
	if f.state != Unmodified {
		m.recountDropped(f.span, m.rewritten[number])
	}
	switch f.state {
	case Unmodified:
		kept := t.addFile(f, &m.from.chunkList)
		t.makeOlder(kept)
	case Deleted:
		if !wasDeleted { // A deleted file is remembered for only one step.
			t.addFile(f, &m.from.chunkList)
		}
	default:
		f.span = m.rewritten[number]
		f.modified = m.now
		t.addFile(f, &m.pool)
	}
}
