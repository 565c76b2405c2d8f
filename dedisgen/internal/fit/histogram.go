package fit

import (
	"math"
	"math/bits"
	"slices"

	"dedisbench/internal/mimic"
)

// histogram has a bucket for each value below 16, and eight for each doubling above.
type histogram [14 * 8]struct {
	count uint64
	sum   uint64
}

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

// adjustment changes a distribution.
type adjustment struct {
	// weight multiplies how often a value occurs.
	weight func(value float64) float64
	// stretch multiplies the amount by which a value exceeds least.
	stretch float64
	least   float64
}

// table returns the quantiles of the adjusted distribution.
func (h *histogram) table(adjust adjustment) (table mimic.Table) {
	// Each rounding makes up for the errors before it, so the table's mean follows the stretch smoothly.
	var roundingError float64
	for i, mean := range h.quantileMeans(adjust.weight) {
		exact := min(math.MaxUint16, adjust.least+max(0, mean-adjust.least)*adjust.stretch)
		lower := math.Floor(exact + 1e-6)
		upper := math.Ceil(exact - 1e-6)
		rounded := min(max(math.Round(exact+roundingError), lower), upper)
		table[i] = uint16(rounded)
		roundingError = roundingError + exact - rounded
	}
	slices.Sort(table[:])
	return table
}

// quantileMeans divides the weighted values into equal shares, and returns the mean of each.
// With the boundaries in place of the means, a long tail would lose its bytes.
func (h *histogram) quantileMeans(weight func(value float64) float64) (means [mimic.Quantiles]float64) {
	const negligible = 1e-9
	var values, weights [len(h)]float64
	var total float64
	for i, bucket := range h {
		if bucket.count > 0 {
			values[i] = float64(bucket.sum) / float64(bucket.count)
			weights[i] = float64(bucket.count) * weight(values[i])
			total += weights[i]
		}
	}
	bucket := 0
	for i := range means {
		for needed := 1.0; needed > negligible && bucket < len(h); {
			taken := min(needed, weights[bucket]*mimic.Quantiles/total)
			means[i] += taken * values[bucket]
			needed -= taken
			weights[bucket] -= taken * total / mimic.Quantiles
			if needed > negligible {
				bucket++
			}
		}
	}
	return means
}
