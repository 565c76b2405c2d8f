package loadctl_test

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
	"dedisbench/loadctl"
)

func TestRateTimesDurationOperationsAreDue(t *testing.T) {
	for _, test := range []struct {
		rate    loadctl.Rate
		elapsed time.Duration
		want    uint64
	}{
		{1000, 5 * time.Second, 5000},
		{0.1, 30 * time.Second, 3},
		{3, time.Second, 3},
		{3, 1001 * time.Millisecond, 4},
		{500_000, 72 * time.Hour, 500_000 * 72 * 3600},
	} {
		if got := test.rate.DueBefore(test.elapsed); got != test.want {
			t.Errorf("%v op/s for %v: got %d, want %d", test.rate, test.elapsed, got, test.want)
		}
	}
}

func TestDueBeforeIsTheInverseOfDue(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		rate := loadctl.Rate(rapid.Float64Range(1e-6, 1e9).Draw(t, "rate"))
		elapsed := time.Duration(rapid.Int64Range(1, int64(1000*time.Hour)).Draw(t, "elapsed"))
		if n := rate.DueBefore(elapsed); rate.Due(n-1) >= elapsed || rate.Due(n) < elapsed {
			t.Fatalf("%d are due, the last at %v and the next at %v", n, rate.Due(n-1), rate.Due(n))
		}
	})
}
