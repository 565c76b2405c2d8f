// Package fit turns chunks of real data into a profile, from which package mimic makes data
// that compresses in the same way.
//
// [Pool.Add] characterises a chunk as SDGen does: by its byte frequencies, the repetitions that
// zlib finds, and how far it compresses. [Pool.Profile] then groups similar chunks in classes,
// and calibrates each class. Calibration makes blocks from the class's statistics, measures them
// as the real chunks were measured, and adjusts the statistics until the measures agree.
//
// The terms are those of LZ77. A copy repeats some length of earlier bytes, from some distance
// back. A literal is a byte that no copy covers. A stage is a range of positions in a chunk.
package fit

import (
	"cmp"
	"math"
	"slices"

	"dedisbench/internal/codec"
	"dedisbench/internal/mimic"
)

// The measures of a chunk: its size under each codec, and the work that zlib spends on it. Fast
// zlib is level 1.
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

// measure compresses a chunk with every codec. It leaves zlib's matches in the sizer.
func measure(sizer *codec.Sizer, chunk []byte) (m measures, sizes codec.Sizes) {
	deflater := &sizer.Deflater
	deflater.Parse(chunk, codec.Level1())
	m[fastZlibSize] = uint64(deflater.Size())
	m[fastZlibWork] = uint64(deflater.Work())
	sizes = sizer.Sizes(chunk)
	m[lz4Size] = uint64(sizes[codec.LZ4])
	m[zstdSize] = uint64(sizes[codec.Zstd])
	m[zlibSize] = uint64(sizes[codec.Zlib])
	m[zlibWork] = uint64(deflater.Work())
	return m, sizes
}

// tally holds the sums over some chunks.
type tally struct {
	bytes    uint64
	measures measures
	// byValue counts the literals of each byte value. byFrequency counts those of each chunk's
	// most frequent value, of its second most frequent, and so on. Summing by value evens out
	// chunks that prefer different values. So byFrequency gives the shares of the alphabet, and
	// byValue only their order.
	byValue     [256]uint64
	byFrequency [256]uint64
	stages      [mimic.NumStages]stageTally
	copies      uint64
	// repeats counts the copies that have the same distance as the copy before.
	repeats uint64
}

// stageTally describes the sequences in one stage. A sequence is some literals and then a copy.
type stageTally struct {
	// literals holds the number of literals in each sequence.
	literals  histogram
	lengths   histogram
	distances histogram
}

func (s *stageTally) merge(other *stageTally) {
	s.literals.merge(&other.literals)
	s.lengths.merge(&other.lengths)
	s.distances.merge(&other.distances)
}

func (t *tally) merge(other *tally) {
	t.bytes += other.bytes
	t.copies += other.copies
	t.repeats += other.repeats
	t.measures.add(&other.measures)
	for i := range t.byValue {
		t.byValue[i] += other.byValue[i]
		t.byFrequency[i] += other.byFrequency[i]
	}
	for i := range t.stages {
		t.stages[i].merge(&other.stages[i])
	}
}

// informationOf returns the information of each byte value in a chunk, in bits. Rare values have more.
func informationOf(chunk []byte) (bits [256]float64) {
	for _, value := range chunk {
		bits[value]++
	}
	for value, count := range bits {
		bits[value] = math.Log2(float64(len(chunk)) / max(count, 1))
	}
	return bits
}

// isByChance reports whether random literals would be likely to give such a match by themselves:
// whether its bytes hold less information than it takes to name a place within the distance.
// With a tiny alphabet, such as that of DNA, that is true of nearly all matches.
func isByChance(information *[256]float64, text []byte, distance int) bool {
	const longest = 24
	if len(text) > longest {
		return false
	}
	bitsLeft := math.Log2(float64(distance)) + 2
	for _, value := range text {
		bitsLeft -= information[value]
	}
	return bitsLeft > 0
}

// nextMatch takes the first match off the list. zlib divides a match that is longer than it can
// code, so this joins the parts again.
func nextMatch(matches []codec.Match) (match codec.Match, rest []codec.Match) {
	match = matches[0]
	rest = matches[1:]
	for len(rest) > 0 && rest[0].At == match.At+match.Length && rest[0].Distance == match.Distance {
		match.Length += rest[0].Length
		rest = rest[1:]
	}
	return match, rest
}

// addChunk counts the literals and copies of a chunk, given zlib's matches in it.
func (t *tally) addChunk(chunk []byte, matches []codec.Match) {
	var literals [256]uint64
	var at int
	var lastDistance int
	addLiterals := func(end int) {
		t.stages[mimic.StageAt(at)].literals.add(end - at)
		for ; at < end; at++ {
			literals[chunk[at]]++
		}
	}
	information := informationOf(chunk)
	for len(matches) > 0 {
		var match codec.Match
		match, matches = nextMatch(matches)
		if isByChance(&information, chunk[match.At:][:match.Length], match.Distance) {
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
	for position, count := range literals {
		t.byFrequency[position] += count
	}
}
