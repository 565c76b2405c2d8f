package fstree

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"dedisbench/internal/mix"
)

// stepSeconds is how much later than the tree's newest file a changed one is dated:
// enough for any tool to see, and not far into the future.
const stepSeconds = 2

// Mutate returns the snapshot after t. Step K leads from snapshot K-1 of the learned
// series to K, and 0 stands for the step after the tree's last. Past the end, the
// learned steps but the first come round again. The same seed gives the same tree.
func (m *Model) Mutate(t *Tree, step int, seed uint64) (*Tree, error) {
	if step == 0 {
		step = t.generation + 1
	}
	if step < 1 || step > maxGeneration {
		return nil, fmt.Errorf("there is no step %d: step 1 leads from the first snapshot to the second; give 1 to %d", step, maxGeneration)
	}
	d := newDraft(t, step, seed)
	switch learned := len(m.steps); {
	case learned == 0:
		m.markov.apply(d)
	case step <= learned:
		m.steps[step-1].apply(d)
	default:
		m.steps[learned-1-(step-learned-1)%max(1, learned-1)].apply(d)
	}
	return d.finish(step), nil
}

// draft is a mutation under way.
type draft struct {
	from *Tree
	dice *rand.Rand
	now  int64
	live int

	dirs []directory
	// fates holds each old file's next state, and rewritten where in pool its chunks then
	// are, if it is New or Modified.
	fates     []State
	rewritten []span
	added     []file
	pool      chunks
	// suspects holds the contents whose number of duplicates may have changed.
	suspects []uint64
	// levels holds the directories with files at each depth.
	levels [][]uint32
}

func newDraft(t *Tree, step int, seed uint64) *draft {
	d := &draft{from: t, dirs: slices.Clone(t.dirs), fates: make([]State, len(t.files)), rewritten: make([]span, len(t.files)), now: populatedAt}
	// Different trees must not gain the same chunks from one seed.
	identity := uint64(step)
	for i := range t.files {
		f := &t.files[i]
		d.fates[i] = Deleted
		if f.state != Deleted {
			d.fates[i], d.live = Unmodified, d.live+1
		}
		d.now = max(d.now, f.modified)
		identity = identity*0x9e3779b97f4a7c15 + uint64(f.count())
		if f.count() > 0 {
			identity += t.words[f.first] + t.words[f.end-1]
		}
	}
	d.now = min(d.now+stepSeconds, maxSeconds)
	d.dice = rand.New(rand.NewPCG(mix.Derive(seed, identity), mix.Derive(identity, seed)))
	return d
}

func (d *draft) newName(prefix, extension string) string {
	return prefix + strconv.FormatUint(d.dice.Uint64()>>2, 36) + extension
}

// dirAt returns a directory of a depth: an old one if there is any, unless isNew.
func (d *draft) dirAt(depth uint32, isNew bool) uint32 {
	if depth == 0 {
		return 0
	}
	if d.levels == nil {
		d.levels = make([][]uint32, maxDepth+1)
		for i, exists := range d.from.dirsWith(d.from.liveFiles(), false) {
			if depth := min(d.dirs[i].depth, maxDepth); exists {
				d.levels[depth] = append(d.levels[depth], uint32(i))
			}
		}
	}
	if level := d.levels[depth]; len(level) > 0 && !isNew {
		return level[d.dice.IntN(len(level))]
	}
	dir := addDir(&d.dirs, d.dirAt(depth-1, false), d.newName("d", ""))
	d.levels[depth] = append(d.levels[depth], dir)
	return dir
}

func (d *draft) addFile(dir uint32, extension string, chunks span) {
	d.added = append(d.added, file{name: d.newName("f", extension), span: chunks, modified: d.now, dir: dir})
}

// keep adds old chunks to the pool, one step older.
func (d *draft) keep(s span) { d.pool.age(d.pool.addFrom(&d.from.chunks, s)) }

// suspect notes that the chunks from first on in the pool may have other copies.
func (d *draft) suspect(first int) {
	for chunk := range d.pool.each(d.pool.since(first)) {
		d.suspects = append(d.suspects, chunk.key())
	}
}

// suspectDropped notes the old chunks with duplicates that have not stayed in their place.
func (d *draft) suspectDropped(old, now span) {
	for i := range old.count() {
		if chunk := d.from.at(old.first + i); d.from.mark(old.first+i).duplicates() > 0 && (i >= now.count() || d.pool.at(now.first+i) != chunk) {
			d.suspects = append(d.suspects, chunk.key())
		}
	}
}

func (d *draft) finish(generation int) *Tree {
	from, t := d.from, &Tree{generation: generation, content: d.from.content, dirs: d.dirs}
	count := len(d.pool.words)
	for i, fate := range d.fates {
		if fate == Unmodified || fate == Deleted && from.files[i].state != Deleted {
			count += from.files[i].count()
		}
	}
	t.reserve(count)
	t.files = make([]file, 0, len(from.files)+len(d.added))
	added := byDirectory(len(d.dirs), d.added)
	addBefore := func(dir uint32) {
		for ; len(added) > 0 && added[0].dir < dir; added = added[1:] {
			added[0].span = t.addFrom(&d.pool, added[0].span)
			t.files = append(t.files, added[0])
		}
	}
	for i, f := range from.files {
		addBefore(f.dir)
		if d.fates[i] != Unmodified {
			d.suspectDropped(f.span, d.rewritten[i])
		}
		switch fate := d.fates[i]; {
		case fate == Unmodified:
			f.span = t.addFrom(&from.chunks, f.span)
			t.age(f.span)
		case fate != Deleted:
			f.span = t.addFrom(&d.pool, d.rewritten[i])
			f.modified = d.now
		case f.state != Deleted:
			f.span = t.addFrom(&from.chunks, f.span)
		default:
			continue
		}
		f.state = d.fates[i]
		t.files = append(t.files, f)
	}
	addBefore(maxCount + 1)
	suspects := newSieve(4 * len(d.suspects))
	for _, key := range d.suspects {
		suspects.add(key)
	}
	t.markDuplicates(suspects)
	return t
}
