package report

import (
	"fmt"
	"math"
	"slices"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Repeats holds some figures of each repetition of a run. Beside it, the figures are those
// of all their operations together.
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

// NewSpread takes two or more values.
func NewSpread(values []float64) Spread {
	s := Spread{Values: values}
	for _, value := range values {
		s.Mean += value / float64(len(values))
	}
	s.CI95 = studentT(float64(len(values)-1)) * math.Sqrt(s.varianceOfMean())
	return s
}

func (s *Spread) varianceOfMean() (variance float64) {
	count := float64(len(s.Values))
	for _, value := range s.Values {
		variance += (value - s.Mean) * (value - s.Mean) / (count - 1) / count
	}
	return variance
}

// studentT returns the quantile at 97.5%. From the fifth degree of freedom on, the
// Cornish-Fisher series is right to three digits.
func studentT(freedom float64) float64 {
	if exact := [...]float64{12.706, 4.303, 3.182, 2.776}; freedom < 5 {
		return exact[max(1, int(freedom))-1]
	}
	return 1.959964 + (2.372272+(2.822499+(2.555850+1.589534/freedom)/freedom)/freedom)/freedom
}

// withinNoise reports whether Welch's test cannot tell two means apart. A figure that was
// measured once counts as exact; if both were, nothing is known.
func withinNoise(a, b *Spread) bool {
	// With two or three repeats the test would pass nearly anything.
	ours := append([]float64{a.Mean}, a.Values...)
	theirs := append([]float64{b.Mean}, b.Values...)
	if slices.Min(ours) > 2*slices.Max(theirs) || slices.Min(theirs) > 2*slices.Max(ours) {
		return false
	}
	var variance, spread float64
	for _, s := range []*Spread{a, b} {
		if len(s.Values) > 1 {
			variance += s.varianceOfMean()
			spread += s.varianceOfMean() * s.varianceOfMean() / float64(len(s.Values)-1)
		}
	}
	return variance > 0 && math.Abs(a.Mean-b.Mean) <= studentT(variance*variance/spread)*math.Sqrt(variance)
}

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
				table.Add(phase.Name, ops.name, repeats.IOPS.text(units.FormatFigure), repeats.P50.text(units.FormatNanos), repeats.P99.text(units.FormatNanos))
			}
		}
	}
	return table
}
