package report

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Repeats holds three figures of each repetition of a run. The other figures of [Operations]
// are those of all the repetitions' operations together.
type Repeats struct {
	IOPS Spread `json:"iops"`
	P50  Spread `json:"p50_ns"`
	P99  Spread `json:"p99_ns"`
}

// Spread is a figure that was measured several times.
type Spread struct {
	Mean float64 `json:"mean"`
	// CI95 is half the width of the mean's 95% confidence interval, by Student's t.
	CI95   float64   `json:"ci95"`
	Values []float64 `json:"values"`
}

// NewSpread returns the mean of two or more values, with its confidence interval.
func NewSpread(values []float64) Spread {
	s := Spread{Values: values}
	if len(values) == 0 {
		return s
	}
	s.Mean = stat.Mean(values, nil)
	s.CI95 = criticalT(s.degreesOfFreedom()) * math.Sqrt(s.varianceOfMean())
	return s
}

func (s *Spread) degreesOfFreedom() float64 { return float64(len(s.Values) - 1) }

// varianceOfMean returns the square of the mean's standard error.
func (s *Spread) varianceOfMean() float64 {
	return stat.Variance(s.Values, nil) / float64(len(s.Values))
}

// criticalT returns the value that Student's t exceeds, in either direction, 5% of the time.
func criticalT(degreesOfFreedom float64) float64 {
	// The values in a damaged result can be so large or small that their variance is not a number.
	if math.IsNaN(degreesOfFreedom) {
		return math.NaN()
	}
	// Welch's test gives fractions. Below 5 they are rounded down, which is the cautious choice.
	if degreesOfFreedom < 5 {
		degreesOfFreedom = max(1, math.Floor(degreesOfFreedom))
	}
	// With this many, the distribution is the normal one to six digits.
	const plenty = 1e6
	return distuv.StudentsT{Mu: 0, Sigma: 1, Nu: min(degreesOfFreedom, plenty)}.Quantile(0.975)
}

// withinNoise reports whether Welch's t-test cannot tell two means apart. A figure that was
// measured once counts as exact. If both were, the noise is unknown and the answer is false.
func withinNoise(a, b *Spread) bool {
	// With two or three repetitions, the test would call nearly any difference noise. So if every
	// value of one figure is more than twice every value of the other, they count as different.
	if a.isAlwaysOverTwice(b) || b.isAlwaysOverTwice(a) {
		return false
	}
	// gonum has no t-test, so this is the Welch-Satterthwaite equation.
	var variance, denominator float64
	for _, s := range []*Spread{a, b} {
		if len(s.Values) > 1 {
			ofMean := s.varianceOfMean()
			variance += ofMean
			denominator += ofMean * ofMean / s.degreesOfFreedom()
		}
	}
	if variance == 0 {
		return false
	}
	degreesOfFreedom := variance * variance / denominator
	return math.Abs(a.Mean-b.Mean) <= criticalT(degreesOfFreedom)*math.Sqrt(variance)
}

func (s *Spread) isAlwaysOverTwice(other *Spread) bool {
	// The mean is included because a figure that was measured once has no Values.
	lowest := slices.Min(append([]float64{s.Mean}, s.Values...))
	highestOfOther := slices.Max(append([]float64{other.Mean}, other.Values...))
	return lowest > 2*highestOfOther
}

// text returns the mean, and its confidence interval as a percentage if it has one.
func (s *Spread) text(format func(float64) string) string {
	if len(s.Values) < 2 || s.Mean == 0 {
		return format(s.Mean)
	}
	return fmt.Sprintf("%s ±%.0f%%", format(s.Mean), math.Ceil(100*s.CI95/s.Mean))
}

func (r *Result) repeatsTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add(fmt.Sprintf("mean of %d, at 95%%", r.Settings.Repeat), "op", "IOPS", "p50", "p99")
	for _, phase := range r.Phases {
		for _, ops := range phase.operations() {
			if repeats := ops.Repeats; repeats != nil {
				iops := repeats.IOPS.text(units.FormatFigure)
				median := repeats.P50.text(units.FormatNanos)
				tail := repeats.P99.text(units.FormatNanos)
				table.Add(phase.Name, ops.name, iops, median, tail)
			}
		}
	}
	return table
}
