package loadctl

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// SteadyRounds is the number of rounds by which [Steady] judges.
const SteadyRounds = 5

// Steady applies the steady-state rule of the SNIA performance test specification to a figure
// that was measured once in each round. The last five values must lie within a range of 20% of
// their mean, and the line fitted to them must change by at most 10% of that mean.
func Steady(rounds []float64) bool {
	if len(rounds) < SteadyRounds {
		return false
	}
	values := rounds[len(rounds)-SteadyRounds:]
	roundNumbers := make([]float64, SteadyRounds)
	for i := range roundNumbers {
		roundNumbers[i] = float64(i)
	}
	mean := stat.Mean(values, nil)
	_, slope := stat.LinearRegression(roundNumbers, values, nil, false)

	isNarrow := slices.Max(values)-slices.Min(values) <= 0.2*mean
	isLevel := math.Abs(slope)*(SteadyRounds-1) <= 0.1*mean
	return mean > 0 && isNarrow && isLevel
}
