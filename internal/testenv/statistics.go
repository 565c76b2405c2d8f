package testenv

import (
	"math"
	"slices"
	"time"
)

// ExponentialGapsKS compares the gaps between sorted times with those of a
// Poisson process of the given rate. It returns the Kolmogorov-Smirnov distance
// times the root of their number, which chance takes above 1.95 once in 1,000.
func ExponentialGapsKS(times []time.Duration, rate float64) float64 {
	gaps := make([]float64, len(times)-1)
	for i := range gaps {
		gaps[i] = (times[i+1] - times[i]).Seconds()
	}
	slices.Sort(gaps)
	var distance float64
	for i, gap := range gaps {
		expected := 1 - math.Exp(-rate*gap)
		observed := (float64(i) + 0.5) / float64(len(gaps))
		distance = max(distance, math.Abs(expected-observed))
	}
	return distance * math.Sqrt(float64(len(gaps)))
}
