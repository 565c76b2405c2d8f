package loadctl

import (
	"math"
	"slices"
)

// SteadyRounds is the number of rounds by which [Steady] judges.
const SteadyRounds = 5

// Steady applies the steady-state rule of the SNIA performance test
// specification to the last five of some figure's rounds: their range is at most
// 20% of their mean, and the line fitted to them changes by at most 10% of it.
func Steady(rounds []float64) bool {
	if len(rounds) < SteadyRounds {
		return false
	}
	rounds = rounds[len(rounds)-SteadyRounds:]
	var mean, covariance, variance float64
	for i, value := range rounds {
		fromMiddle := float64(i) - (SteadyRounds-1)/2.0
		mean += value / SteadyRounds
		covariance += fromMiddle * value
		variance += fromMiddle * fromMiddle
	}
	change := math.Abs(covariance/variance) * (SteadyRounds - 1)
	return mean > 0 && slices.Max(rounds)-slices.Min(rounds) <= 0.2*mean && change <= 0.1*mean
}
