package fstree

import (
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/zeebo/xxh3"

	"dedisbench/internal/walk"
)

func (t *Tree) traitsOf(f *file) traits {
	tr := traits{depth: t.depthOf(f), extension: walk.Extension(f.name), chunks: uint64(f.count()), size: sizeClassOf(t.bytes(f.span)), state: f.state}
	var counts [16]uint64
	var ages uint64
	for i := f.first; i < f.end; i++ {
		m := t.mark(i)
		counts[m%16]++
		ages = ages*0x9e3779b97f4a7c15 + m.age()
	}
	for duplicates := range uint64(maxMark + 1) {
		tr.unique += counts[4*duplicates]
		if duplicates > 0 {
			tr.duplicated[duplicates-1] = sum(counts[4*duplicates:][:4])
		}
	}
	tr.ages = uint16(ages * 0xbf58476d1ce4e5b9 >> 48)
	return tr
}

// The widths of the fields of a key, from the one that matters least. Above them are
// the number of chunks, and whether the file is deleted.
const (
	depthBits, extensionBits, sizeBits, historyBits, duplicatesBits, chunksBits = 4, 10, 8, 14, 9, 18
)

// key orders files so that the best match for some traits is a neighbour.
func (t *traits) key() (key uint64) {
	add := func(value uint64, width int) { key = key<<width | value&(1<<width-1) }
	hash := func(a, b, c uint64) uint64 { return ((a*1021+b)*1031 + c) * 0x9e3779b97f4a7c15 >> 40 }
	if t.state == Deleted {
		key = 1
	}
	shift := max(0, bits.Len64(t.chunks)-13)
	add(uint64(shift)<<12+t.chunks>>shift, chunksBits)
	add(hash(t.duplicated[0], t.duplicated[1], t.duplicated[2]), duplicatesBits)
	add(hash(0, t.unique, uint64(t.ages))<<2|uint64(t.state), historyBits)
	add(uint64(t.size), sizeBits)
	add(xxh3.HashString(t.extension), extensionBits)
	add(min(uint64(t.depth), 1<<depthBits-1), depthBits)
	return key
}

// keyed is a file or a request, by its number.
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
			place := &starts[item.key>>shift%(1<<width)]
			spare[*place] = item
			*place++
		}
		items, spare = spare, items
	}
	return items
}

const noFile = -1

// match gives each request a file of its own, or noFile. Exact matches are served first.
// Then the traits are given up one by one, and at last the nearest size is taken. Among
// equals the choice is random.
func (t *Tree) match(requests []keyed, count int, dice *rand.Rand) []int {
	files := make([]keyed, len(t.files))
	for i := range t.files {
		files[i] = keyed{new(t.traitsOf(&t.files[i])).key(), uint32(i)}
	}
	files = sortKeyed(files)
	requests = sortKeyed(requests)
	chosen := slices.Repeat([]int{noFile}, count)
	shift := 0
	for _, width := range []int{depthBits, extensionBits, sizeBits, historyBits, duplicatesBits, 2, 4, chunksBits - 6, 0} {
		files, requests = matchPrefixes(files, requests, shift, chosen, dice)
		shift += width
	}
	return chosen
}

// matchPrefixes pairs those whose keys agree above shift, and returns the others.
func matchPrefixes(files, requests []keyed, shift int, chosen []int, dice *rand.Rand) (filesLeft, requestsLeft []keyed) {
	if len(requests) == 0 {
		return files, nil
	}
	filesLeft = files[:0]
	requestsLeft = requests[:0]
	run := func(items []keyed, prefix uint64) (n int) {
		for n < len(items) && items[n].key>>shift == prefix {
			n++
		}
		return n
	}
	for len(requests) > 0 {
		prefix := requests[0].key >> shift
		for ; len(files) > 0 && files[0].key>>shift < prefix; files = files[1:] {
			filesLeft = append(filesLeft, files[0])
		}
		// Taking each with the chance of needed to left keeps both lists in order.
		for left, wanted := run(files, prefix), run(requests, prefix); left > 0 || wanted > 0; {
			switch {
			case left > wanted && (wanted == 0 || dice.IntN(left) >= wanted):
				filesLeft = append(filesLeft, files[0])
				files = files[1:]
				left--
			case wanted > left && (left == 0 || dice.IntN(wanted) >= left):
				requestsLeft = append(requestsLeft, requests[0])
				requests = requests[1:]
				wanted--
			default:
				chosen[requests[0].number] = int(files[0].number)
				files = files[1:]
				requests = requests[1:]
				left--
				wanted--
			}
		}
	}
	return append(filesLeft, files...), requestsLeft
}
