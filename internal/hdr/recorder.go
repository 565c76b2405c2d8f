package hdr

import (
	"fmt"
	"math"
	"math/bits"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// groupSize is the number of buckets that share a "touched" bit.
const groupSize = 16

// Recorder counts durations without allocating. It has no locking.
type Recorder struct {
	// counts lies in memory, an anonymous mapping, so that only the pages in use are resident.
	counts *[numBuckets]uint64
	memory []byte
	// touched has a bit for each group of buckets, which is set if any of them has a count.
	touched [numBuckets / groupSize / 64]uint64
	min     time.Duration
	max     time.Duration
	sum     float64
}

// NewRecorder returns an empty recorder, which must be closed.
func NewRecorder() (*Recorder, error) {
	memory, err := unix.Mmap(-1, 0, numBuckets*8, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_PRIVATE|unix.MAP_ANONYMOUS)
	if err != nil {
		return nil, fmt.Errorf("no memory for a histogram: %w; lower --workers", err)
	}
	// Neighbouring recorders would otherwise be joined into resident huge pages.
	_ = unix.Madvise(memory, unix.MADV_NOHUGEPAGE)
	counts := (*[numBuckets]uint64)(unsafe.Pointer(&memory[0]))
	return &Recorder{counts: counts, memory: memory, min: math.MaxInt64}, nil
}

// Close releases the recorder's memory.
func (r *Recorder) Close() error { return unix.Munmap(r.memory) }

// Record counts one duration.
func (r *Recorder) Record(d time.Duration) {
	d = max(d, 0)
	r.min = min(r.min, d)
	r.max = max(r.max, d)
	r.sum += float64(d)
	bucket := bucketOf(uint64(min(d, longest)))
	r.counts[bucket]++
	r.touched[bucket/groupSize/64] |= 1 << (bucket / groupSize % 64)
}

// Drain returns what was recorded, and empties the recorder.
func (r *Recorder) Drain() (h Histogram) {
	for word, groups := range r.touched {
		// Each round takes the lowest bit that is set, and then clears it.
		for ; groups != 0; groups &= groups - 1 {
			first := (word*64 + bits.TrailingZeros64(groups)) * groupSize
			for bucket := first; bucket < first+groupSize; bucket++ {
				if count := r.counts[bucket]; count > 0 {
					h.Buckets = append(h.Buckets, Bucket{Index: uint16(bucket), Count: count})
					h.Count += count
					r.counts[bucket] = 0
				}
			}
		}
	}
	if h.Count > 0 {
		h.Min = r.min
		h.Max = r.max
		h.Sum = r.sum
	}
	*r = Recorder{counts: r.counts, memory: r.memory, min: math.MaxInt64}
	return h
}
