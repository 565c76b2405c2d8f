// Package nnls solves least-squares problems whose unknowns may not be negative.
//
// It is the active-set method of Lawson and Hanson, over gonum's QR factorisation. Its solutions are
// sparse: no more unknowns are above 0 than there are equations.
package nnls

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Solve returns the amount of each column whose sum comes nearest to the target. Each column is as
// long as the target.
func Solve(columns [][]float64, target []float64) []float64 {
	const negligible = 1e-9
	s := solver{columns: columns, target: target, amounts: make([]float64, len(columns))}
	// Rounding can make a column look useful that is not. It is then left out until another has helped.
	var useless []int
	for range 10 * len(target) {
		residual := s.residual()
		best := -1
		bestSlope := negligible
		for i, column := range columns {
			slope := floats.Dot(column, residual)
			if slope > bestSlope && s.amounts[i] == 0 && !slices.Contains(useless, i) {
				best = i
				bestSlope = slope
			}
		}
		if best < 0 || len(s.used) == len(target) {
			break
		}
		if s.tryToAdd(best) {
			useless = useless[:0]
		} else {
			useless = append(useless, best)
		}
	}
	return s.amounts
}

type solver struct {
	columns [][]float64
	target  []float64
	amounts []float64
	// used lists the columns whose amounts are above 0.
	used []int
}

func (s *solver) residual() []float64 {
	residual := slices.Clone(s.target)
	for _, i := range s.used {
		floats.AddScaled(residual, -s.amounts[i], s.columns[i])
	}
	return residual
}

// tryToAdd adds a column to those in use, and drops any whose amount would then be negative.
func (s *solver) tryToAdd(column int) bool {
	free, isSolved := s.solveFreely(append(slices.Clone(s.used), column))
	if !isSolved || free[len(free)-1] <= 0 {
		return false
	}
	s.used = append(s.used, column)
	for isSolved && !s.moveTowards(free) {
		free, isSolved = s.solveFreely(s.used)
	}
	return true
}

// moveTowards changes the amounts in use until they are the given ones, which it reports, or one is 0.
func (s *solver) moveTowards(wanted []float64) (hasArrived bool) {
	step := 1.0
	first := -1
	for k, i := range s.used {
		if reach := s.amounts[i] / (s.amounts[i] - wanted[k]); wanted[k] <= 0 && reach <= step {
			step = reach
			first = i
		}
	}
	for k, i := range s.used {
		s.amounts[i] = max(0, s.amounts[i]+step*(wanted[k]-s.amounts[i]))
	}
	if first >= 0 {
		s.amounts[first] = 0
	}
	s.used = slices.DeleteFunc(s.used, func(i int) bool { return s.amounts[i] == 0 })
	return first < 0
}

// solveFreely solves the problem for some columns, whose amounts may be negative.
func (s *solver) solveFreely(columns []int) (amounts []float64, isSolved bool) {
	if len(columns) == 0 {
		return nil, false
	}
	matrix := mat.NewDense(len(s.target), len(columns), nil)
	for k, i := range columns {
		matrix.SetCol(k, s.columns[i])
	}
	var solution mat.VecDense
	if err := solution.SolveVec(matrix, mat.NewVecDense(len(s.target), s.target)); err != nil {
		return nil, false
	}
	return solution.RawVector().Data, true
}
