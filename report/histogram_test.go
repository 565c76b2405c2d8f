package report_test

import (
	"math"
	"slices"
	"testing"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func histogramOf(samples ...time.Duration) *report.Histogram {
	h := report.NewHistogram()
	for _, sample := range samples {
		h.Record(sample)
	}
	return h
}

func anySamples(t *rapid.T) []time.Duration {
	return rapid.SliceOfN(rapid.Custom(func(t *rapid.T) time.Duration {
		return time.Duration(rapid.Int64Range(0, 1<<rapid.IntRange(0, 42).Draw(t, "bits")).Draw(t, "nanos"))
	}), 1, 500).Draw(t, "samples")
}

func TestPercentilesAgreeWithSortedSamples(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		samples := anySamples(t)
		h := histogramOf(samples...)
		slices.Sort(samples)
		for _, percent := range []float64{50, 90, 99, 99.9, 100} {
			want := samples[max(1, int(math.Round(percent/100*float64(len(samples)))))-1]
			if got := h.Percentile(percent); got < want || got > want+want/1000 || got > slices.Max(samples) {
				t.Fatalf("p%v is %v, want %v", percent, got, want)
			}
		}
		if s := h.Summary(); s.Min != int64(samples[0]) || s.Max != int64(slices.Max(samples)) {
			t.Fatalf("the extremes are %d and %d", s.Min, s.Max)
		}
	})
}

func TestMergingAcrossProcessesLosesNothing(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		samples := anySamples(t)
		cut := rapid.IntRange(0, len(samples)).Draw(t, "cut")
		merged, sent := histogramOf(samples[:cut]...), new(report.Histogram)
		wire, err := histogramOf(samples[cut:]...).MarshalBinary()
		if err != nil || sent.UnmarshalBinary(wire) != nil {
			t.Fatal("the histogram does not travel")
		}
		merged.Merge(sent)
		if got, want := merged.Summary(), histogramOf(samples...).Summary(); *got != *want {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestLongLatenciesAreRecorded(t *testing.T) {
	s := histogramOf(time.Microsecond, 94*time.Second, time.Hour).Summary()
	testenv.Near(t, "median in seconds", float64(s.P50)/1e9, 94, 0.1)
	if s.P99 != int64(time.Hour) || s.Max != int64(time.Hour) {
		t.Errorf("got %+v", s)
	}
	if h := histogramOf(math.MaxInt64); h.Count() != 1 || h.Summary().Max != math.MaxInt64 {
		t.Error("a time past the last bucket is dropped")
	}
}

func TestStoredHistogramIsPlainHdrHistogram(t *testing.T) {
	decoded, err := hdrhistogram.Decode([]byte(histogramOf(5, 7, 900).Summary().Histogram))
	if err != nil || decoded.TotalCount() != 3 || decoded.ValueAtPercentile(50) != 7 {
		t.Errorf("got %v, %v", decoded, err)
	}
	if histogramOf().Summary() != nil {
		t.Error("an empty histogram has figures")
	}
}
