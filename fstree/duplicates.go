package fstree

import "math/bits"

// bloomFilter holds a set of keys in little memory. It has every key that was added, and wrongly
// claims a few others. Both bits of a key are in one word, so a lookup costs one cache miss.
type bloomFilter []uint64

func newBloomFilter(keys int) bloomFilter { return make(bloomFilter, 1<<bits.Len(uint(keys/4))) }

func (f bloomFilter) bitsOf(key uint64) (word *uint64, mask uint64) {
	hash := key * mixer
	word = &f[hash>>32&uint64(len(f)-1)]
	return word, 1<<(hash>>20&63) | 1<<(hash>>26&63)
}

func (f bloomFilter) has(key uint64) bool {
	word, mask := f.bitsOf(key)
	return *word&mask == mask
}

func (f bloomFilter) add(key uint64) {
	word, mask := f.bitsOf(key)
	*word |= mask
}

// recountDuplicates counts the contents that are in the filter, and corrects their marks. A map
// of all contents would take several times the tree's own memory.
func (t *Tree) recountDuplicates(candidates bloomFilter) {
	occurrences := map[uint64]uint64{}
	var found []int
	for f := range t.liveFiles() {
		for i := f.first; i < f.end; i++ {
			if key := t.at(i).key(); candidates.has(key) {
				occurrences[key]++
				found = append(found, i)
			}
		}
	}
	for _, i := range found {
		duplicates := occurrences[t.at(i).key()] - 1
		t.setMark(i, markOf(t.mark(i).age(), duplicates))
	}
}

// markAllDuplicates sets the marks of a tree in which none shows a duplicate yet.
func (t *Tree) markAllDuplicates() {
	seen := newBloomFilter(t.length())
	seenAgain := newBloomFilter(t.length())
	for i := range t.length() {
		key := t.at(i).key()
		if seen.has(key) {
			seenAgain.add(key)
		}
		seen.add(key)
	}
	t.recountDuplicates(seenAgain)
}
