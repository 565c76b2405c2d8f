package loadctl_test

import (
	"testing"

	"dedisbench/loadctl"
)

func TestSteady(t *testing.T) {
	for name, test := range map[string]struct {
		rounds []float64
		want   bool
	}{
		"four rounds":        {[]float64{100, 100, 100, 100}, false},
		"settled":            {[]float64{500, 300, 100, 104, 97, 101, 99}, true},
		"range of 19%":       {[]float64{100, 109, 90, 101, 100}, true},
		"range of 21%":       {[]float64{100, 110, 89, 101, 100}, false},
		"falling by 8%":      {[]float64{104, 102, 100, 98, 96}, true},
		"falling by 12%":     {[]float64{106, 103, 100, 97, 94}, false},
		"falling by 10%":     {[]float64{105, 102.5, 100, 97.5, 95}, true},
		"stalled throughout": {[]float64{0, 0, 0, 0, 0}, false},
	} {
		if got := loadctl.Steady(test.rounds); got != test.want {
			t.Errorf("%s: got %v", name, got)
		}
	}
}
