package bench

import (
	"cmp"
	"slices"
	"strconv"

	"dedisbench/report"
)

// A sweep's search ends when the rates that meet and miss the objective are within
// searchPrecision of each other, or after maxSearchSteps steps.
const (
	searchPrecision = 0.03
	maxSearchSteps  = 12
)

// bracket returns the lowest rate that failed the objective, and the highest below it that met it.
// Either is 0 if there is none. The steps are in rising order.
func bracket(steps []report.SweepStep) (met, failed float64) {
	hasFailed := func(step report.SweepStep) bool { return !*step.Meets }
	if first := slices.IndexFunc(steps, hasFailed); first >= 0 {
		failed = steps[first].Rate
	}
	for _, step := range steps {
		if failed == 0 || step.Rate < failed {
			met = step.Rate
		}
	}
	return met, failed
}

// nextRate returns the rate in the middle of the bracket. Until a rate has failed, the peak is
// its upper end. Below leastRate, a step would have too few operations to judge.
func nextRate(sweep *report.Sweep, leastRate float64) (rate float64, isWorthTrying bool) {
	met, failed := bracket(sweep.Steps)
	upper := cmp.Or(failed, sweep.PeakIOPS)
	rate = roundRate((met + upper) / 2)
	isPrecise := upper-met <= searchPrecision*upper
	isTooSlow := met == 0 && failed > 0 && rate < leastRate
	return rate, !isPrecise && !isTooSlow
}

// roundRate keeps three digits, so that a reported rate can be typed again.
func roundRate(rate float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(rate, 'g', 3, 64), 64) // It parses its own text.
	return rounded
}
