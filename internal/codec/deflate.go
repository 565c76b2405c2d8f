package codec

import (
	"math"
	"math/bits"
)

// Effort holds the limits of zlib's search at one level.
type Effort struct {
	// A match of good bytes shortens the next search, and one of nice bytes ends it.
	good, nice, chain int
	// Below lazy bytes, a match is put off to see if a longer one follows. Without
	// that, only the bytes of a match up to insert are remembered.
	lazy, insert int
}

// Level1 returns zlib's fastest level.
func Level1() Effort { return Effort{good: 4, nice: 8, chain: 4, insert: 4} }

// Level6 returns zlib's default level.
func Level6() Effort {
	return Effort{good: 8, nice: 128, chain: 128, lazy: 16, insert: deflateMaxMatch}
}

const (
	deflateMinMatch, deflateMaxMatch = 3, 258
	deflateWindow                    = 1 << 15
	deflateReach                     = deflateWindow - deflateMaxMatch - deflateMinMatch - 1
	// tooFar is the distance beyond which the shortest match is not worth it.
	tooFar = 4096
)

// Match is a repetition of earlier bytes.
type Match struct{ At, Length, Distance int }

// Deflater searches for repetitions as zlib does. No library tells which it found,
// or how long it searched.
type Deflater struct {
	// Matches are those of the last Parse.
	Matches []Match

	// searches counts the positions whose chain was not empty, and steps the links followed.
	searches, steps int
	effort          Effort
	data            []byte
	head            [1 << 15]int32
	prev            [deflateWindow]int32
}

// Parse finds the matches in data.
func (d *Deflater) Parse(data []byte, effort Effort) {
	d.data = data
	d.effort = effort
	d.Matches = d.Matches[:0]
	d.searches = 0
	d.steps = 0
	clear(d.head[:])
	var held Match
	for at := 0; at < len(data); {
		found := Match{At: at}
		if from := d.insert(at); from > 0 && (held.Length == 0 || held.Length < effort.lazy) {
			found = d.search(at, from, held.Length)
		}
		if effort.lazy == 0 || found.Length > held.Length {
			held = found
		}
		at++
		if held.Length == 0 || effort.lazy > 0 && held.At == at-1 {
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

// insert returns the last position with the same hash, or 0.
func (d *Deflater) insert(at int) int {
	if at+deflateMinMatch > len(d.data) {
		return 0
	}
	head := &d.head[(int(d.data[at])<<10^int(d.data[at+1])<<5^int(d.data[at+2]))%len(d.head)]
	d.prev[at%deflateWindow] = *head
	*head = int32(at)
	return int(d.prev[at%deflateWindow])
}

// search returns the best match if it is longer than beat.
func (d *Deflater) search(at, from, beat int) Match {
	effort := &d.effort
	ahead := d.data[at:min(len(d.data), at+deflateMaxMatch)]
	chain := effort.chain
	if beat >= effort.good {
		chain /= 4
	}
	best := Match{At: at}
	length := max(beat, deflateMinMatch-1)
	d.searches++
	for ; chain > 0 && from > max(0, at-deflateReach) && length < min(effort.nice, len(ahead)); chain, from = chain-1, int(d.prev[from%deflateWindow]) {
		d.steps++
		if d.data[from+length] != ahead[length] {
			continue
		}
		if n := commonPrefix(d.data[from:], ahead); n > length {
			length = n
			best.Length = n
			best.Distance = at - from
		}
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
	var extraBits, at int
	countLiterals := func(end int) {
		for ; at < end; at++ {
			symbols[d.data[at]]++
		}
	}
	// A code tells a number's leading bits, and the others follow as they are.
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
