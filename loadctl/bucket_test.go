package loadctl_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
	"dedisbench/loadctl"
)

// timed returns the load of a single worker that runs for a duration.
func timed(rate loadctl.Rate, arrival loadctl.Arrival, duration time.Duration) loadctl.Load {
	return loadctl.Load{
		Rate:     rate,
		Arrival:  arrival,
		Ops:      rate.DueBefore(duration),
		Duration: duration,
		Key:      1,
		Turns:    loadctl.Turns{Workers: 1, Round: 1},
	}
}

// serviceTime tells how long the storage takes for an operation that is issued at a given time.
type serviceTime func(issued time.Duration) time.Duration

func always(took time.Duration) serviceTime {
	return func(time.Duration) time.Duration { return took }
}

// simulate runs one worker on a fake clock, until end. It returns the due time
// and the latency of each operation.
func simulate(load loadctl.Load, end time.Duration, service serviceTime) (
	dues, latencies []time.Duration, left loadctl.Shortfall,
) {
	bucket, err := loadctl.NewBucket(load)
	if err != nil {
		panic(err)
	}
	var now time.Duration
	for {
		due, ok := bucket.Next(now)
		if !ok || max(now, due) >= end {
			return dues, latencies, bucket.End(max(now, end))
		}
		if due > now {
			now = due
			continue
		}
		bucket.Take()
		now += service(now)
		dues = append(dues, due)
		latencies = append(latencies, now-due)
	}
}

// allDues returns the due times of all workers, in order.
func allDues(load loadctl.Load, workers, round uint64) (all []time.Duration) {
	for worker := range workers {
		load.Turns = loadctl.Turns{Worker: worker, Workers: workers, Round: round}
		dues, _, _ := simulate(load, load.Duration, always(0))
		all = append(all, dues...)
	}
	slices.Sort(all)
	return all
}

func TestEvenWorkersAreStaggeredAndHoldTheTotalRate(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		rate := rapid.Float64Range(0.1, 500).Draw(t, "rate")
		workers := rapid.Uint64Range(1, 20).Draw(t, "workers")
		round := rapid.Uint64Range(workers, 100).Draw(t, "round")
		dues := allDues(timed(loadctl.Rate(rate), loadctl.Even, 10*time.Second), workers, round)
		testenv.Near(t, "operations", float64(len(dues)), rate*10, 1)
		for i, due := range dues {
			testenv.Near(t, "due time", due.Seconds(), float64(i)/rate, 1e-9)
		}
	})
}

func TestPoissonHoldsTheTotalRateWithExponentialGaps(t *testing.T) {
	const rate = 1000
	const seconds = 100
	for _, workers := range []uint64{1, 2, 7, 64} {
		dues := allDues(timed(rate, loadctl.Poisson, seconds*time.Second), workers, 1000)
		testenv.Near(t, "operations", float64(len(dues)), rate*seconds, 0)
		testenv.Near(t, "Kolmogorov-Smirnov statistic", testenv.ExponentialGapsKS(dues, rate), 0, 1.95)

		// The count in a window has a variance equal to its mean.
		var windows [seconds * 100]float64
		var variance float64
		for _, due := range dues {
			windows[due/(10*time.Millisecond)]++
		}
		for _, count := range windows {
			variance += (count - 10) * (count - 10) / float64(len(windows))
		}
		testenv.Near(t, "variance", variance, 10, 0.6)
	}
}

func TestEndlessPoissonKeepsItsRate(t *testing.T) {
	load := timed(1000, loadctl.Poisson, time.Second)
	load.Ops = 1 << 62
	load.Duration = 0
	dues, _, _ := simulate(load, 100*time.Second, always(0))
	testenv.Near(t, "operations", float64(len(dues)), 100_000, 4*math.Sqrt(100_000))
}

// frozenForASecond takes 100 us, except from second 2 to second 3.
func frozenForASecond(issued time.Duration) time.Duration {
	if issued >= 2*time.Second && issued < 3*time.Second {
		return 3*time.Second - issued
	}
	return 100 * time.Microsecond
}

func TestStallCountsOnceForEveryOperationThatItDelays(t *testing.T) {
	_, latencies, left := simulate(timed(1000, loadctl.Even, 5*time.Second), 5*time.Second, frozenForASecond)
	slices.Sort(latencies)
	if len(latencies) != 5000 || left != (loadctl.Shortfall{}) {
		t.Fatalf("%d samples, and %+v", len(latencies), left)
	}
	testenv.Near(t, "p99 in seconds", latencies[4949].Seconds(), 0.955, 0.001)
}

func TestBurstLimitKeepsTheOldestAndCountsTheRestAsMissed(t *testing.T) {
	load := timed(1000, loadctl.Even, 5*time.Second)
	load.Burst = 10
	dues, _, left := simulate(load, 5*time.Second, frozenForASecond)
	keptTheOldest := len(dues) == 4010 && dues[2010] == 2010*time.Millisecond && dues[2011] == 3001*time.Millisecond
	if left != (loadctl.Shortfall{Missed: 990}) || !keptTheOldest {
		t.Errorf("%+v, with %d issued; around the gap: %v", left, len(dues), dues[2009:2013])
	}
}

func TestOverloadLeavesOperationsUnissued(t *testing.T) {
	dues, _, left := simulate(timed(1000, loadctl.Even, time.Second), time.Second, always(4*time.Millisecond))
	want := loadctl.Shortfall{Unissued: 750, OldestWait: 750 * time.Millisecond}
	if len(dues) != 250 || left != want {
		t.Errorf("%d issued, and %+v", len(dues), left)
	}
}

func TestEveryOperationIsIssuedMissedOrUnissued(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		arrival := rapid.SampledFrom([]loadctl.Arrival{loadctl.Even, loadctl.Poisson}).Draw(t, "arrival")
		load := timed(loadctl.Rate(rapid.Float64Range(0.5, 5000).Draw(t, "rate")), arrival, time.Second)
		load.Burst = rapid.Uint64Range(0, 50).Draw(t, "burst")
		load.Turns = loadctl.Turns{Worker: rapid.Uint64Range(0, 2).Draw(t, "worker"), Workers: 3, Round: 10}
		service := time.Duration(rapid.Int64Range(0, 1e7).Draw(t, "service"))
		dues, _, left := simulate(load, time.Second, always(service))
		got := uint64(len(dues)) + left.Missed + left.Unissued
		want := load.Turns.Among(load.Ops)
		if got != want || !slices.IsSorted(dues) {
			t.Fatalf("%d issued and %+v, of %d", len(dues), left, want)
		}
	})
}

func TestBadLoadIsRefused(t *testing.T) {
	_, err := loadctl.NewBucket(timed(1, "bursty", time.Second))
	testenv.WantError(t, err, `"bursty"`, "poisson")
	_, err = loadctl.NewBucket(loadctl.Load{Arrival: loadctl.Even})
	testenv.WantError(t, err, "positive rate")
}
