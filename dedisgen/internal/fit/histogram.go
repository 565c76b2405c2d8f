package fit

import (
	"math"
	"math/bits"
	"slices"

	"dedisbench/internal/mimic"
)

// histogram has a bucket for each value below 16, and eight for each doubling above.
type histogram [14 * 8]struct{ count, sum uint64 }

func (h *histogram) add(value int) {
	value = min(value, math.MaxUint16)
	shift := max(0, bits.Len(uint(value))-4)
	bucket := &h[shift*8+value>>shift]
	bucket.count++
	bucket.sum += uint64(value)
}

func (h *histogram) merge(other *histogram) {
	for i := range h {
		h[i].count += other[i].count
		h[i].sum += other[i].sum
	}
}

func (h *histogram) count() (total uint64) {
	for _, bucket := range h {
		total += bucket.count
	}
	return total
}

// shape bends a distribution: weight multiplies how often a value occurs, and
// stretch multiplies its excess over least.
type shape struct {
	least, stretch float64
	weight         func(value float64) float64
}

// table gives each quantile the mean of its slice, so that a long tail keeps its bytes.
func (h *histogram) table(s shape) (t mimic.Table) {
	var values, weights [len(h)]float64
	var total float64
	for i, bucket := range h {
		if bucket.count > 0 {
			values[i] = float64(bucket.sum) / float64(bucket.count)
			weights[i] = float64(bucket.count) * s.weight(values[i])
			total += weights[i]
		}
	}
	bucket := 0
	var means [len(t)]float64
	for i := range means {
		for need := 1.0; need > 1e-9 && bucket < len(h); {
			taken := min(need, weights[bucket]*mimic.Quantiles/total)
			means[i] += taken * values[bucket]
			need -= taken
			weights[bucket] -= taken * total / mimic.Quantiles
			if need > 1e-9 {
				bucket++
			}
		}
	}
	// Rounding carries its error along, so the mean follows the stretch smoothly.
	var owed float64
	for i, mean := range means {
		exact := min(math.MaxUint16, s.least+max(0, mean-s.least)*s.stretch)
		rounded := min(max(math.Round(exact+owed), math.Floor(exact+1e-6)), math.Ceil(exact-1e-6))
		t[i] = uint16(rounded)
		owed = owed + exact - rounded
	}
	slices.Sort(t[:])
	return t
}
