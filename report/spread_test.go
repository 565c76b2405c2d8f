package report

import (
	"fmt"
	"math"
	"testing"

	"dedisbench/internal/testenv"
)

func TestCriticalTIsThatOfThePrintedTables(t *testing.T) {
	for degrees, want := range map[float64]float64{
		1: 12.706, 2: 4.303, 2.9: 4.303, 4: 2.776, 5: 2.571, 10: 2.228, 30: 2.042, math.Inf(1): 1.960,
	} {
		testenv.Near(t, fmt.Sprint("t with ", degrees, " degrees of freedom"), criticalT(degrees), want, 0.0005)
	}
}

func TestWhichDifferencesAreNoise(t *testing.T) {
	repeated := func(values ...float64) Spread { return NewSpread(values) }
	for _, test := range []struct {
		name string
		a, b Spread
		want bool
	}{
		{"overlapping", repeated(100, 110, 90), repeated(70, 90, 110), true},
		{"close but steady", repeated(100, 101, 99), repeated(90, 91, 89), false},
		{"always over twice", repeated(200, 400), repeated(50, 99), false},
		{"one measured once", repeated(100, 110, 90), Spread{Mean: 110}, true},
		{"both measured once", Spread{Mean: 100}, Spread{Mean: 100}, false},
		{"variance overflows", repeated(1e300, 1.5e300), repeated(1e300, 1.6e300), false},
	} {
		if withinNoise(&test.a, &test.b) != test.want || withinNoise(&test.b, &test.a) != test.want {
			t.Errorf("%s: want %v", test.name, test.want)
		}
	}
}
