package nnls_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"dedisbench/internal/nnls"
	"dedisbench/internal/testenv"
)

// A solution is the best if no amount can be raised, or lowered, to advantage.
func TestSolutionMeetsTheConditionsOfAnOptimum(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		rows := rapid.IntRange(1, 20).Draw(t, "rows")
		anyColumn := func() (column []float64) {
			for range rows {
				column = append(column, float64(random.IntN(9)-2))
			}
			return column
		}
		columns := make([][]float64, rapid.IntRange(1, 60).Draw(t, "columns"))
		for i := range columns {
			columns[i] = anyColumn()
		}
		residual := anyColumn()
		amounts := nnls.Solve(columns, residual)
		for i, amount := range amounts {
			floats.AddScaled(residual, -amount, columns[i])
		}
		for i, amount := range amounts {
			slope := floats.Dot(columns[i], residual)
			if amount < 0 || slope > 1e-6 || amount > 0 && math.Abs(slope) > 1e-6 {
				t.Fatalf("column %d has the amount %v and the slope %v", i, amount, slope)
			}
		}
	})
}
