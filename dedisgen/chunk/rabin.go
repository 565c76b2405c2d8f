package chunk

import "math"

// A chunk ends where the Rabin fingerprint of its last 64 bytes, cut to 32 bits, is
// a multiple of the average size less the minimum.
//
// If that difference is a power of two, restic/chunker makes the same cuts. It is not used here
// because it must do the reading itself, and rolls only one window at a time.
const (
	windowBytes = 64
	// polynomial is irreducible over GF(2).
	polynomial = 0x34f590bab37bcf
	degree     = 53
	// Each step of a window must wait for a table lookup. To fill that time, four windows roll
	// side by side like the lanes of a vector, each over its own laneBytes of the data.
	laneBytes = 512
)

// rabin cuts where the content says.
type rabin struct {
	partial
	min, max int64
	// next is the offset at which the partial chunk goes on.
	next int64
	// recent holds the last bytes of the partial chunk, for windows that begin in them.
	recent [windowBytes]byte
	roller
}

// roller computes the Rabin fingerprint of a moving window, which is called its digest here.
type roller struct {
	// reduce takes the digest modulo the polynomial, by the eight bits that were shifted above its degree.
	reduce [256]uint64
	// leave removes from the digest a byte that has left the window.
	leave [256]uint64
	// inverse tests divisibility with one multiplication (Lemire, Kaser and Kurz).
	inverse uint64
}

func newRabin(spec Spec, emit func(Fingerprint, int64)) *rabin {
	r := &rabin{partial: partial{emit: emit}, min: spec.Min, max: spec.Max}
	r.inverse = math.MaxUint64/uint64(spec.Size-spec.Min) + 1
	for b := range uint64(256) {
		remainder := b << degree
		for bit := 7; bit >= 0; bit-- {
			if remainder>>(degree+bit)&1 == 1 {
				remainder ^= polynomial << bit
			}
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

// findCut returns how much of data completes the current chunk, if any of it does.
func (r *rabin) findCut(data []byte) (end int, found bool) {
	first := int(max(1, r.min-r.length))
	last := min(len(data), int(r.max-r.length))
	if first < windowBytes {
		// The first windows begin in the data of an earlier call.
		var joined [2 * windowBytes]byte
		copy(joined[:windowBytes], r.recent[:])
		copy(joined[windowBytes:], data)
		end, found = r.searchOne(joined[:windowBytes+min(last, windowBytes-1)], windowBytes+first)
		if found {
			return end - windowBytes, true
		}
	}
	end, found = r.search(data[:last], max(first, windowBytes))
	if found {
		return end, true
	}
	reachesMax := int64(last) == r.max-r.length
	return last, reachesMax
}

// enter returns the digest after one more byte.
func (r *roller) enter(digest uint64, in byte) uint64 {
	return digest<<8 ^ uint64(in) ^ r.reduce[byte(digest>>(degree-8))]
}

func (r *roller) isCut(digest uint64) bool { return uint64(uint32(digest))*r.inverse <= r.inverse-1 }

// searchOne returns the first cut in data at or after end. It rolls a single window.
func (r *roller) searchOne(data []byte, end int) (int, bool) {
	if end > len(data) {
		return 0, false
	}
	var digest uint64
	for _, in := range data[end-windowBytes : end] {
		digest = r.enter(digest, in)
	}
	for ; end < len(data) && !r.isCut(digest); end++ {
		digest = r.enter(digest, data[end]) ^ r.leave[data[end-windowBytes]]
	}
	return end, r.isCut(digest)
}

// search gives the same answer as searchOne, but rolls four windows at once.
func (r *roller) search(data []byte, end int) (int, bool) {
	for ; end+4*laneBytes <= len(data); end += 4 * laneBytes {
		if steps := r.stepsToAnyCut((*lanes)(data[end-windowBytes:])); steps < laneBytes {
			return r.firstInLanes(data, end, steps)
		}
	}
	return r.searchOne(data, end)
}

// firstInLanes is for when some lane has found a cut after so many steps. An earlier lane may
// still find one further on, so it finishes the lanes in order.
func (r *roller) firstInLanes(data []byte, end, steps int) (cut int, found bool) {
	for ; !found; end += laneBytes {
		cut, found = r.searchOne(data[:end+laneBytes-1], end+steps)
	}
	return cut, true
}

type lanes [windowBytes + 4*laneBytes]byte

// stepsToAnyCut returns how far the four windows roll before one is at a cut, or laneBytes if none is.
func (r *roller) stepsToAnyCut(data *lanes) int {
	var a, b, c, d uint64
	for i := range windowBytes {
		a = r.enter(a, data[i])
		b = r.enter(b, data[i+laneBytes])
		c = r.enter(c, data[i+2*laneBytes])
		d = r.enter(d, data[i+3*laneBytes])
	}
	for i := range laneBytes {
		if r.isCut(a) || r.isCut(b) || r.isCut(c) || r.isCut(d) {
			return i
		}
		a = r.enter(a, data[i+windowBytes]) ^ r.leave[data[i]]
		b = r.enter(b, data[i+windowBytes+laneBytes]) ^ r.leave[data[i+laneBytes]]
		c = r.enter(c, data[i+windowBytes+2*laneBytes]) ^ r.leave[data[i+2*laneBytes]]
		d = r.enter(d, data[i+windowBytes+3*laneBytes]) ^ r.leave[data[i+3*laneBytes]]
	}
	return laneBytes
}
