// Package fit turns chunks of real data into a profile.
//
// Each chunk is characterised as in SDGen: its byte frequencies, the repetitions
// that zlib finds, and how far it compresses. Chunks that are alike are pooled in
// classes. Each class is then calibrated: its blocks are made and measured as the
// real ones were, and its statistics are bent until the measures agree.
package fit

import (
	"cmp"
	"math"
	"slices"

	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
)

// The measures of a chunk. The first three are the codecs' sizes.
const (
	lz4Size = iota
	zstdSize
	zlibSize
	fastZlibSize
	zlibWork
	fastZlibWork
	numMeasures
)

type measures [numMeasures]uint64

func (m *measures) add(other *measures) {
	for i := range m {
		m[i] += other[i]
	}
}

// measure leaves zlib's matches in the sizer.
func measure(sizer *codec.Sizer, chunk []byte) (m measures, sizes codec.Sizes) {
	deflater := &sizer.Deflater
	deflater.Parse(chunk, codec.Level1())
	m[fastZlibSize], m[fastZlibWork] = uint64(deflater.Size()), uint64(deflater.Work())
	sizes = sizer.Sizes(chunk)
	m[lz4Size], m[zstdSize], m[zlibSize], m[zlibWork] = uint64(sizes[codec.LZ4]), uint64(sizes[codec.Zstd]), uint64(sizes[codec.Zlib]), uint64(deflater.Work())
	return m, sizes
}

// tally holds the sums over some chunks.
type tally struct {
	bytes    uint64
	measures measures
	// byValue counts the literals of each value, and byRank those of each chunk's
	// most frequent value, its second, and so on. Chunks with different favourites
	// would flatten the first, so only its order is used.
	byValue, byRank [256]uint64
	stages          [mimic.NumStages]struct{ literals, lengths, distances histogram }
	copies, repeats uint64
}

func (t *tally) merge(other *tally) {
	t.bytes += other.bytes
	t.copies += other.copies
	t.repeats += other.repeats
	t.measures.add(&other.measures)
	for i := range t.byValue {
		t.byValue[i], t.byRank[i] = t.byValue[i]+other.byValue[i], t.byRank[i]+other.byRank[i]
	}
	for i := range t.stages {
		t.stages[i].literals.merge(&other.stages[i].literals)
		t.stages[i].lengths.merge(&other.stages[i].lengths)
		t.stages[i].distances.merge(&other.stages[i].distances)
	}
}

// surprise returns the bits that each byte value tells in a chunk.
func surprise(chunk []byte) (bits [256]float64) {
	for _, value := range chunk {
		bits[value]++
	}
	for value, count := range bits {
		bits[value] = math.Log2(float64(len(chunk)) / max(count, 1))
	}
	return bits
}

// isChance reports whether random literals would bring about such a match by
// themselves. With a tiny alphabet, as that of DNA, nearly all matches are such.
func isChance(bits *[256]float64, text []byte, distance int) bool {
	const longest = 24
	odds := math.Log2(float64(distance)) + 2
	for _, value := range text[:min(len(text), longest)] {
		odds -= bits[value]
	}
	return odds > 0 && len(text) <= longest
}

func (t *tally) addChunk(chunk []byte, matches []codec.Match) {
	var literals [256]uint64
	var at, lastDistance int
	addLiterals := func(end int) {
		t.stages[mimic.StageAt(at)].literals.add(end - at)
		for ; at < end; at++ {
			literals[chunk[at]]++
		}
	}
	bits := surprise(chunk)
	for len(matches) > 0 {
		match := matches[0]
		// zlib divides what is longer than it can code.
		for matches = matches[1:]; len(matches) > 0 && matches[0].At == match.At+match.Length && matches[0].Distance == match.Distance; matches = matches[1:] {
			match.Length += matches[0].Length
		}
		if isChance(&bits, chunk[match.At:][:match.Length], match.Distance) {
			continue
		}
		stage := &t.stages[mimic.StageAt(at)]
		addLiterals(match.At)
		stage.lengths.add(match.Length)
		stage.distances.add(match.Distance)
		t.copies++
		if match.Distance == lastDistance {
			t.repeats++
		}
		at += match.Length
		lastDistance = match.Distance
	}
	addLiterals(len(chunk))
	for value, count := range literals {
		t.byValue[value] += count
	}
	slices.SortFunc(literals[:], func(a, b uint64) int { return cmp.Compare(b, a) })
	for rank, count := range literals {
		t.byRank[rank] += count
	}
}
