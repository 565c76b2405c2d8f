package hdr_test

import (
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
	"pgregory.net/rapid"

	"dedisbench/internal/hdr"
	"dedisbench/internal/testenv"
)

// recording returns a function that makes histograms, all with one recorder.
func recording(tb testing.TB) func(...time.Duration) hdr.Histogram {
	tb.Helper()
	recorder, err := hdr.NewRecorder()
	testenv.Check(tb, err)
	tb.Cleanup(func() { testenv.Check(tb, recorder.Close()) })
	return func(samples ...time.Duration) hdr.Histogram {
		for _, sample := range samples {
			recorder.Record(sample)
		}
		return recorder.Drain()
	}
}

func anySamples(t *rapid.T) []time.Duration {
	anySample := rapid.Custom(func(t *rapid.T) time.Duration {
		bits := rapid.IntRange(0, 42).Draw(t, "bits")
		return time.Duration(rapid.Int64Range(0, 1<<bits).Draw(t, "nanos"))
	})
	return rapid.SliceOfN(anySample, 1, 500).Draw(t, "samples")
}

func TestPercentilesAgreeWithSortedSamples(t *testing.T) {
	histogramOf := recording(t)
	testenv.Property(t, func(t *rapid.T) {
		samples := anySamples(t)
		h := histogramOf(samples...)
		slices.Sort(samples)
		for _, perMille := range []int{500, 900, 990, 999, 1000} {
			want := samples[(perMille*len(samples)+999)/1000-1]
			got := h.Percentile(float64(perMille) / 10)
			if got < want || got > want+want/1000 || got > slices.Max(samples) {
				t.Fatalf("at %d per mille: got %v, want %v", perMille, got, want)
			}
		}
		if h.Min != samples[0] || h.Max != slices.Max(samples) || h.Count != uint64(len(samples)) {
			t.Fatalf("%d samples from %v to %v", h.Count, h.Min, h.Max)
		}
	})
}

func TestMergingLosesNothing(t *testing.T) {
	histogramOf := recording(t)
	testenv.Property(t, func(t *rapid.T) {
		samples := anySamples(t)
		cut := rapid.IntRange(0, len(samples)).Draw(t, "cut")
		got := histogramOf(samples[:cut]...).Merge(histogramOf(samples[cut:]...))
		want := histogramOf(samples...)
		if !reflect.DeepEqual(got, want) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestEncodedCountsAreThoseThatTheLibraryRecords(t *testing.T) {
	histogramOf := recording(t)
	testenv.Property(t, func(t *rapid.T) {
		samples := anySamples(t)
		got, err := hdrhistogram.Decode([]byte(histogramOf(samples...).Encode()))
		if err != nil {
			t.Fatal(err)
		}
		want := hdrhistogram.New(1, got.HighestTrackableValue(), 3)
		for _, sample := range samples {
			if err := want.RecordValue(int64(sample)); err != nil {
				t.Fatal(err)
			}
		}
		if !got.Equals(want) {
			t.Fatal("the counts differ")
		}
	})
}

func TestLongLatenciesAreRecorded(t *testing.T) {
	histogramOf := recording(t)
	h := histogramOf(time.Microsecond, 94*time.Second, time.Hour)
	testenv.Near(t, "median in seconds", h.Percentile(50).Seconds(), 94, 0.1)
	if h.Percentile(99) != time.Hour {
		t.Errorf("p99 is %v", h.Percentile(99))
	}
	if h := histogramOf(math.MaxInt64); h.Count != 1 || h.Max != math.MaxInt64 || h.Encode() == "" {
		t.Error("a time past the last bucket is dropped")
	}
}
