package codec

import (
	"math"
	"math/bits"
)

// Effort holds the limits of zlib's search at one level.
type Effort struct {
	// After a match of good bytes, the next search is shorter.
	good int
	// A match of nice bytes ends the search.
	nice int
	// chain is the most earlier positions that one search tries.
	chain int
	// A match of fewer than lazy bytes is put off, to see if a longer one starts at the next
	// byte. With 0, every match is taken at once.
	lazy int
	// The positions within a match are remembered only if it has at most insert bytes.
	insert int
}

// Level1 returns zlib's fastest level.
func Level1() Effort { return Effort{good: 4, nice: 8, chain: 4, insert: 4} }

// Level6 returns zlib's default level.
func Level6() Effort {
	return Effort{good: 8, nice: 128, chain: 128, lazy: 16, insert: deflateMaxMatch}
}

const (
	deflateMinMatch = 3
	deflateMaxMatch = 258
	deflateWindow   = 1 << 15
	deflateReach    = deflateWindow - deflateMaxMatch - deflateMinMatch - 1
	// tooFar is the distance beyond which the shortest match is not worth it.
	tooFar = 4096
)

// Match is a repetition of earlier bytes.
type Match struct {
	// At is where the repetition starts.
	At     int
	Length int
	// Distance is how far back the earlier bytes are.
	Distance int
}

// Deflater searches for repetitions as zlib does. It is written here because no library
// tells which matches it found, or how long it searched.
type Deflater struct {
	// Matches holds what the last Parse found.
	Matches []Match

	// searches counts the positions whose hash chain was not empty.
	searches int
	// steps counts the links of those chains that were followed.
	steps  int
	effort Effort
	data   []byte
	// head holds the latest position with each hash, and prev links a position to the one before it.
	head [1 << 15]int32
	prev [deflateWindow]int32
}

// Parse finds the matches in data.
func (d *Deflater) Parse(data []byte, effort Effort) {
	d.data = data
	d.effort = effort
	d.Matches = d.Matches[:0]
	d.searches = 0
	d.steps = 0
	clear(d.head[:])
	// held is the best match that has been found but not yet taken.
	var held Match
	for at := 0; at < len(data); {
		found := Match{At: at}
		from := d.insert(at)
		wantsBetter := held.Length == 0 || held.Length < effort.lazy
		if from > 0 && wantsBetter {
			found = d.search(at, from, held.Length)
		}
		if effort.lazy == 0 || found.Length > held.Length {
			held = found
		}
		at++
		isPutOff := effort.lazy > 0 && held.At == at-1
		if held.Length == 0 || isPutOff {
			continue
		}
		for end := held.At + held.Length; at < end; at++ {
			if held.Length <= effort.insert {
				d.insert(at)
			}
		}
		d.Matches = append(d.Matches, held)
		held = Match{}
	}
}

// insert remembers a position, and returns the previous one with the same hash, or 0.
func (d *Deflater) insert(at int) int {
	if at+deflateMinMatch > len(d.data) {
		return 0
	}
	hash := int(d.data[at])<<10 ^ int(d.data[at+1])<<5 ^ int(d.data[at+2])
	head := &d.head[hash%len(d.head)]
	d.prev[at%deflateWindow] = *head
	*head = int32(at)
	return int(d.prev[at%deflateWindow])
}

// search follows the hash chain that starts at from. It returns the best match for the position at,
// or an empty one if none is longer than toBeat.
func (d *Deflater) search(at, from, toBeat int) Match {
	effort := &d.effort
	ahead := d.data[at:min(len(d.data), at+deflateMaxMatch)]
	chain := effort.chain
	if toBeat >= effort.good {
		chain /= 4
	}
	best := Match{At: at}
	length := max(toBeat, deflateMinMatch-1)
	d.searches++
	oldest := max(0, at-deflateReach)
	longEnough := min(effort.nice, len(ahead))
	for ; chain > 0 && from > oldest && length < longEnough; chain-- {
		d.steps++
		// Only a candidate that agrees in this byte can be longer than the best so far.
		if d.data[from+length] == ahead[length] {
			if n := commonPrefix(d.data[from:], ahead); n > length {
				length = n
				best.Length = n
				best.Distance = at - from
			}
		}
		from = int(d.prev[from%deflateWindow])
	}
	if effort.lazy > 0 && best.Length == deflateMinMatch && best.Distance > tooFar {
		return Match{At: at}
	}
	return best
}

// Work estimates zlib's time for the last Parse. The weights are nanoseconds that
// were fitted on one CPU; only their proportions matter.
func (d *Deflater) Work() int {
	literals := len(d.data)
	for _, match := range d.Matches {
		literals -= match.Length
	}
	if d.effort.lazy == 0 {
		return 3*len(d.data) + 14*literals + 36*len(d.Matches) + 3*d.steps
	}
	return 6*len(d.data) + 3*literals + 75*len(d.Matches) + 20*d.searches + 9*d.steps/4
}

// Size estimates the bytes that the last Parse would take.
func (d *Deflater) Size() int {
	var symbols [256 + 32]int
	var distances [32]int
	var extraBits int
	var at int
	countLiterals := func(end int) {
		for ; at < end; at++ {
			symbols[d.data[at]]++
		}
	}
	// The Huffman code of a length or distance stands for its leading bits. The other bits are
	// stored as they are, so this counts them in extraBits.
	code := func(number, leading int) int {
		extra := max(0, bits.Len(uint(number))-leading)
		extraBits += extra
		return extra<<(leading-1) + number>>extra
	}
	for _, match := range d.Matches {
		countLiterals(match.At)
		symbols[256+code(match.Length-deflateMinMatch, 3)]++
		distances[code(match.Distance-1, 2)]++
		at += match.Length
	}
	countLiterals(len(d.data))
	const frameBytes = 20
	return min(len(d.data), frameBytes+(huffmanBits(symbols[:])+huffmanBits(distances[:])+extraBits)/8)
}

// huffmanBits estimates the size of symbols with these counts, and of their code table.
func huffmanBits(counts []int) int {
	const tableBits = 3.5
	var total int
	for _, count := range counts {
		total += count
	}
	var sum float64
	for _, count := range counts {
		if count > 0 {
			sum += tableBits + float64(count)*max(1, math.Log2(float64(total)/float64(count)))
		}
	}
	return int(sum)
}
