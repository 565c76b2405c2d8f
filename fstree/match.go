package fstree

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/zeebo/xxh3"

	"dedisbench/internal/walk"
)

// To replay a learned step on another tree, each entry needs a file that is like the one that it
// was learned from. This file finds those: it packs the traits into keys, sorts the files and the
// requests by key, and pairs them in one walk through both lists.

func (t *Tree) traitsOf(f *file) traits {
	var chunksByMark [numMarks]uint64
	var agesHash uint64
	for i := f.first; i < f.end; i++ {
		m := t.mark(i)
		chunksByMark[m%numMarks]++ // The remainder changes nothing, but spares a bounds check.
		agesHash = agesHash*goldenRatio + m.age()
	}
	result := traits{
		depth:     t.depthOf(f),
		extension: walk.Extension(f.name),
		chunks:    uint64(f.count()),
		size:      sizeClassOf(t.bytes(f.span)),
		state:     f.state,
		ages:      uint16(agesHash * mixer >> 48),
	}
	for duplicates := range uint64(maxMark + 1) {
		youngest := markOf(0, duplicates)
		result.unique += chunksByMark[youngest]
		if duplicates > 0 {
			result.duplicated[duplicates-1] = sum(chunksByMark[youngest:][:maxMark+1])
		}
	}
	return result
}

// These are the widths of the fields of a key. The higher a field is, the more it matters:
//
//	+---------+--------+------------+---------+------+-----------+-------+
//	| deleted | chunks | duplicates | history | size | extension | depth |
//	+---------+--------+------------+---------+------+-----------+-------+
const (
	chunksBits     = 18
	duplicatesBits = 9
	historyBits    = 14
	sizeBits       = 8
	extensionBits  = 10
	depthBits      = 4
)

// key packs the traits so that the more alike two files are, the more of its high bits they share.
func (t *traits) key() (key uint64) {
	appendField := func(value uint64, width int) { key = key<<width | value&(1<<width-1) }
	hash := func(a, b, c uint64) uint64 { return ((a*1021+b)*1031 + c) * goldenRatio >> 40 }
	if t.state == Deleted {
		key = 1
	}
	// A large number of chunks keeps only its 13 leading bits, like a floating-point number.
	exponent := max(0, bits.Len64(t.chunks)-13)
	appendField(uint64(exponent)<<12+t.chunks>>exponent, chunksBits)
	appendField(hash(t.duplicated[0], t.duplicated[1], t.duplicated[2]), duplicatesBits)
	appendField(hash(0, t.unique, uint64(t.ages))<<2|uint64(t.state), historyBits)
	appendField(uint64(t.size), sizeBits)
	appendField(xxh3.HashString(t.extension), extensionBits)
	appendField(min(uint64(t.depth), 1<<depthBits-1), depthBits)
	return key
}

// keyed is the number of a file or of a request, with its key.
type keyed struct {
	key    uint64
	number uint32
}

// sortKeyed is a stable radix sort.
func sortKeyed(items []keyed) []keyed {
	const width = 11
	spare := make([]keyed, len(items))
	for shift := 0; shift < 64 && len(items) > 0; shift += width {
		var starts [1<<width + 1]int
		for _, item := range items {
			starts[item.key>>shift%(1<<width)+1]++
		}
		for digit := range 1 << width {
			starts[digit+1] += starts[digit]
		}
		for _, item := range items {
			target := &starts[item.key>>shift%(1<<width)]
			spare[*target] = item
			*target++
		}
		items, spare = spare, items
	}
	return items
}

const noFile = -1

// match gives each request a file of its own. The result has count elements, is indexed by the
// requests' numbers, and holds noFile wherever no file was given.
//
// Exact matches are served first. Then the traits are given up one by one, from the lowest field
// of the key, and at last the number of chunks is given up in three steps. Among equally good files
// the choice is random.
func (t *Tree) match(requests []keyed, count int, random *rand.Rand) []int {
	files := make([]keyed, len(t.files))
	for i := range t.files {
		traits := t.traitsOf(&t.files[i])
		files[i] = keyed{key: traits.key(), number: uint32(i)}
	}
	m := matcher{
		files:    sortKeyed(files),
		requests: sortKeyed(requests),
		chosen:   slices.Repeat([]int{noFile}, count),
		random:   random,
	}
	ignoredBits := 0
	for _, width := range []int{0, depthBits, extensionBits, sizeBits, historyBits, duplicatesBits, 2, 4, chunksBits - 6} {
		if len(m.requests) == 0 {
			break
		}
		ignoredBits += width
		m.pair(ignoredBits)
	}
	return m.chosen
}

// matcher holds the files and the requests that are not paired yet. Both are sorted by key.
type matcher struct {
	files    []keyed
	requests []keyed
	chosen   []int
	random   *rand.Rand
}

// pair pairs files and requests whose keys agree in all but the lowest ignoredBits.
func (m *matcher) pair(ignoredBits int) {
	files := m.files
	requests := m.requests
	// What stays unpaired moves to the front of the same slices.
	m.files = files[:0]
	m.requests = requests[:0]
	for len(requests) > 0 {
		prefix := requests[0].key >> ignoredBits
		for len(files) > 0 && files[0].key>>ignoredBits < prefix {
			m.files = append(m.files, files[0])
			files = files[1:]
		}
		offered := countWithPrefix(files, prefix, ignoredBits)
		wanted := countWithPrefix(requests, prefix, ignoredBits)
		m.pairEquals(files[:offered], requests[:wanted])
		files = files[offered:]
		requests = requests[wanted:]
	}
	m.files = append(m.files, files...)
}

// countWithPrefix counts the items at the start of the list whose keys have the prefix.
func countWithPrefix(items []keyed, prefix uint64, ignoredBits int) (count int) {
	for count < len(items) && items[count].key>>ignoredBits == prefix {
		count++
	}
	return count
}

// pairEquals pairs all of the shorter list with a random selection from the longer one.
func (m *matcher) pairEquals(files, requests []keyed) {
	for len(files) > 0 || len(requests) > 0 {
		switch {
		case m.drawSkip(len(files), len(requests)):
			m.files = append(m.files, files[0])
			files = files[1:]
		case m.drawSkip(len(requests), len(files)):
			m.requests = append(m.requests, requests[0])
			requests = requests[1:]
		default:
			m.chosen[requests[0].number] = int(files[0].number)
			files = files[1:]
			requests = requests[1:]
		}
	}
}

// drawSkip decides whether to leave out the next of some items, of which so many are needed. Taking
// each with a chance of needed to left gives a fair selection, and keeps the others in order.
func (m *matcher) drawSkip(left, needed int) bool {
	if left <= needed {
		return false
	}
	return needed == 0 || m.random.IntN(left) >= needed
}
