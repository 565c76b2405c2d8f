package bench

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/internal/hdr"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestSearchFindsTheKneeWithinItsPrecision(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		sweep := &report.Sweep{PeakIOPS: rapid.Float64Range(1000, 1e7).Draw(t, "peak")}
		knee := sweep.PeakIOPS * rapid.Float64Range(0.02, 1).Draw(t, "knee")
		for range maxSearchSteps {
			rate, more := nextRate(sweep, 1)
			if !more {
				break
			}
			sweep.Steps = append(sweep.Steps, report.SweepStep{Rate: rate, Meets: new(rate <= knee)})
			slices.SortFunc(sweep.Steps, func(a, b report.SweepStep) int { return cmp.Compare(a.Rate, b.Rate) })
		}
		if met, _ := bracket(sweep.Steps); met > knee || met < knee*(1-searchPrecision) {
			t.Fatalf("found %v for %v", met, knee)
		}
	})
}

func TestLuckyStepAboveAFailedOneIsNoAnswer(t *testing.T) {
	met, failed := bracket([]report.SweepStep{{Rate: 10, Meets: new(true)}, {Rate: 20, Meets: new(false)}, {Rate: 30, Meets: new(true)}})
	if met != 10 || failed != 20 {
		t.Errorf("got %v and %v", met, failed)
	}
}

func TestObjectiveJudgesEveryLimit(t *testing.T) {
	recorder, err := hdr.NewRecorder()
	testenv.Check(t, err)
	for i := range 1000 {
		recorder.Record(time.Duration(i+1) * time.Microsecond)
	}
	latency := recorder.Drain()
	testenv.Check(t, recorder.Close())
	for text, want := range map[string]bool{
		"p99=1ms": true, "p99=980us": false, "p50 = 510us, max=1ms": true, "p50=510us,max=999us": false,
		"mean=501us": true, "mean=500us": false, "p99.9=998us": false,
	} {
		objective, err := ParseObjective(text)
		if err != nil || objective.metBy(latency) != want {
			t.Errorf("%s: want %v, got the opposite or %v", text, want, err)
		}
	}
}
