package chunk

import "math"

// A chunk ends where the Rabin fingerprint of its last 64 bytes, cut to 32 bits, is
// a multiple of the average size less the minimum.
//
// For a power of two, restic/chunker makes the same cuts. It is not used here since
// it must own the reading, and rolls only one window at a time.
const (
	windowBytes = 64
	// polynomial is irreducible over GF(2).
	polynomial = 0x34f590bab37bcf
	degree     = 53
	// A byte's step waits for a table lookup, so four windows roll side by side,
	// each over laneBytes.
	laneBytes = 512
)

type rabin struct {
	partial
	min, max int64
	// next is the offset that continues the partial chunk, and recent its last bytes.
	next   int64
	recent [windowBytes]byte
	roller
}

type roller struct {
	// reduce cancels the eight bits above the degree, and leave a byte that has
	// passed through the window.
	reduce, leave [256]uint64
	// inverse tests divisibility by one multiplication (Lemire, Kaser and Kurz).
	inverse uint64
}

func newRabin(spec Spec, emit func(Fingerprint, int64)) *rabin {
	r := &rabin{partial: partial{emit: emit}, min: spec.Min, max: spec.Max}
	r.inverse = math.MaxUint64/uint64(spec.Size-spec.Min) + 1
	for b := range uint64(256) {
		remainder := b << degree
		for bit := 7; bit >= 0; bit-- {
			remainder ^= remainder >> (degree + bit) & 1 * (polynomial << bit)
		}
		r.reduce[b] = b<<degree | remainder
	}
	for b := range uint64(256) {
		r.leave[b] = b
		for range windowBytes {
			r.leave[b] = r.enter(r.leave[b], 0)
		}
	}
	return r
}

func (r *rabin) Feed(offset int64, data []byte) {
	if offset != r.next {
		r.finish(nil)
	}
	r.next = offset + int64(len(data))
	for len(data) > 0 {
		end, found := r.findCut(data)
		if !found {
			r.add(data)
			kept := copy(r.recent[:], r.recent[min(len(data), windowBytes):])
			copy(r.recent[kept:], data[max(0, len(data)-windowBytes):])
			return
		}
		r.finish(data[:end])
		data = data[end:]
	}
}

func (r *rabin) End(int64) { r.finish(nil) }

func (r *rabin) findCut(data []byte) (end int, found bool) {
	first := int(max(1, r.min-r.length))
	last := min(len(data), int(r.max-r.length))
	if first < windowBytes {
		var joined [2 * windowBytes]byte
		copy(joined[copy(joined[:], r.recent[:]):], data)
		end, found = r.searchOne(joined[:windowBytes+min(last, windowBytes-1)], windowBytes+first)
		if found {
			return end - windowBytes, true
		}
	}
	end, found = r.search(data[:last], max(first, windowBytes))
	if found {
		return end, true
	}
	return last, int64(last) == r.max-r.length
}

func (r *roller) enter(digest uint64, in byte) uint64 {
	return digest<<8 ^ uint64(in) ^ r.reduce[byte(digest>>(degree-8))]
}

func (r *roller) cuts(digest uint64) bool { return uint64(uint32(digest))*r.inverse <= r.inverse-1 }

// searchOne returns the first cut in data at or after end.
func (r *roller) searchOne(data []byte, end int) (int, bool) {
	if end > len(data) {
		return 0, false
	}
	var digest uint64
	for _, in := range data[end-windowBytes : end] {
		digest = r.enter(digest, in)
	}
	for ; end < len(data) && !r.cuts(digest); end++ {
		digest = r.enter(digest, data[end]) ^ r.leave[data[end-windowBytes]]
	}
	return end, r.cuts(digest)
}

// search is searchOne, but faster.
func (r *roller) search(data []byte, end int) (int, bool) {
	for ; end+4*laneBytes <= len(data); end += 4 * laneBytes {
		if steps := r.stepsToAnyCut((*lanes)(data[end-windowBytes:])); steps < laneBytes {
			return r.firstInLanes(data, end, steps)
		}
	}
	return r.searchOne(data, end)
}

// firstInLanes finishes the lanes in order, as an early one may still find a cut.
func (r *roller) firstInLanes(data []byte, end, steps int) (cut int, found bool) {
	for ; !found; end += laneBytes {
		cut, found = r.searchOne(data[:end+laneBytes-1], end+steps)
	}
	return cut, true
}

type lanes [windowBytes + 4*laneBytes]byte

// stepsToAnyCut returns how far the four windows roll before one is at a cut.
func (r *roller) stepsToAnyCut(data *lanes) int {
	var a, b, c, d uint64
	for i := range windowBytes {
		a = r.enter(a, data[i])
		b = r.enter(b, data[i+laneBytes])
		c = r.enter(c, data[i+2*laneBytes])
		d = r.enter(d, data[i+3*laneBytes])
	}
	for i := range laneBytes {
		if r.cuts(a) || r.cuts(b) || r.cuts(c) || r.cuts(d) {
			return i
		}
		a = r.enter(a, data[i+windowBytes]) ^ r.leave[data[i]]
		b = r.enter(b, data[i+windowBytes+laneBytes]) ^ r.leave[data[i+laneBytes]]
		c = r.enter(c, data[i+windowBytes+2*laneBytes]) ^ r.leave[data[i+2*laneBytes]]
		d = r.enter(d, data[i+windowBytes+3*laneBytes]) ^ r.leave[data[i+3*laneBytes]]
	}
	return laneBytes
}
