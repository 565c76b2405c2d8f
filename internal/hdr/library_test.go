package hdr

import (
	"fmt"
	"math/rand/v2"
	"os"
	"runtime"
	"runtime/debug"
	"testing"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"
	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

// The tests here compare this package with hdrhistogram-go, which is the reference for the buckets.

func newRecorder(tb testing.TB) *Recorder {
	tb.Helper()
	recorder, err := NewRecorder()
	testenv.Check(tb, err)
	tb.Cleanup(func() { testenv.Check(tb, recorder.Close()) })
	return recorder
}

func newReference() *hdrhistogram.Histogram { return hdrhistogram.New(1, longest, significantDigits) }

// barOf describes one of our buckets as the library does.
func barOf(bucket Bucket) hdrhistogram.Bar {
	bar := hdrhistogram.Bar{To: int64(upperEdge(bucket.Index)), Count: int64(bucket.Count)}
	if bucket.Index > 0 {
		bar.From = int64(upperEdge(bucket.Index-1)) + 1
	}
	return bar
}

// wantSameBuckets compares the index, the bounds and the count of every bucket that either has in use.
func wantSameBuckets(t testenv.Failer, what string, got Histogram, reference *hdrhistogram.Histogram) {
	t.Helper()
	left := got.Buckets
	for index, want := range reference.Distribution() {
		if want.Count == 0 {
			continue
		}
		if len(left) == 0 || int(left[0].Index) != index || barOf(left[0]) != want {
			t.Errorf("%s: bucket %d should be %v, but the next one in use is %v",
				what, index, want, left[:min(1, len(left))])
			return
		}
		left = left[1:]
	}
	if len(left) > 0 || got.Count != uint64(reference.TotalCount()) {
		t.Errorf("%s: %d buckets too many, and a count of %d for %d", what, len(left), got.Count, reference.TotalCount())
	}
}

func TestEveryBucketHasTheBoundsOfTheLibrary(t *testing.T) {
	// The library lists its buckets up to the highest one in use.
	reference := newReference()
	testenv.Check(t, reference.RecordValue(longest))
	bars := reference.Distribution()
	if len(bars) != numBuckets {
		t.Fatalf("the library has %d buckets, and we have %d", len(bars), numBuckets)
	}

	reference.Reset()
	recorder := newRecorder(t)
	for _, bar := range bars {
		for _, edge := range []int64{bar.From, bar.To} {
			recorder.Record(time.Duration(edge))
			testenv.Check(t, reference.RecordValue(edge))
		}
	}
	wantSameBuckets(t, "both edges of every bucket", recorder.Drain(), reference)
}

// anyDuration draws from the whole range: every magnitude equally often, and often next to a power of two.
func anyDuration(t *rapid.T) time.Duration {
	power := int64(1) << rapid.IntRange(0, longestBits).Draw(t, "bits")
	if rapid.Bool().Draw(t, "at an edge") {
		return time.Duration(min(power+rapid.Int64Range(-1, 1).Draw(t, "offset"), longest))
	}
	return time.Duration(rapid.Int64Range(power/2, power-1).Draw(t, "nanos"))
}

func TestDrainedAndMergedBucketsAreThoseOfTheLibrary(t *testing.T) {
	// One recorder serves all intervals, so a count that Drain left behind would show in the next.
	recorder := newRecorder(t)
	anyInterval := rapid.SliceOfN(rapid.Custom(anyDuration), 0, 300)
	testenv.Property(t, func(t *rapid.T) {
		var total Histogram
		referenceTotal := newReference()
		for _, samples := range rapid.SliceOfN(anyInterval, 1, 4).Draw(t, "intervals") {
			reference := newReference()
			for _, sample := range samples {
				recorder.Record(sample)
				if err := reference.RecordValue(int64(sample)); err != nil {
					t.Fatal(err)
				}
			}
			interval := recorder.Drain()
			wantSameBuckets(t, "drained", interval, reference)
			total = total.Merge(interval)
			referenceTotal.Merge(reference)
		}
		wantSameBuckets(t, "merged", total, referenceTotal)
		wantSameBuckets(t, "decoded", Decode(total.Encode(), total.Min, total.Max, total.Mean()), referenceTotal)
	})
}

// A contender is one way in which a worker could record.
type contender struct {
	record func(samples []time.Duration)
	// handOver copies the counts out and empties the recorder, as at the end of an interval.
	handOver func()
}

func newContender(b *testing.B, name string) contender {
	b.Helper()
	switch name {
	case "recorder":
		recorder := newRecorder(b)
		return contender{
			record: func(samples []time.Duration) {
				for _, sample := range samples {
					recorder.Record(sample)
				}
			},
			handOver: func() { recorder.Drain() },
		}
	case "dense":
		dense := newReference()
		return contender{
			record: func(samples []time.Duration) {
				for _, sample := range samples {
					_ = dense.RecordValue(int64(sample))
				}
			},
			// Merge stops at the last bucket in use, so it is the cheapest way out of a dense histogram.
			handOver: func() {
				hdrhistogram.NewPacked(1, longest, significantDigits).MergeFrom(dense)
				dense.Reset()
			},
		}
	default:
		packed := hdrhistogram.NewPacked(1, longest, significantDigits)
		return contender{
			record: func(samples []time.Duration) {
				for _, sample := range samples {
					_ = packed.RecordValue(int64(sample))
				}
			},
			handOver: func() {
				packed.Clone()
				packed.Reset()
			},
		}
	}
}

func eachContender(b *testing.B, benchmark func(b *testing.B, name string)) {
	b.Helper()
	for _, name := range []string{"recorder", "dense", "packed"} {
		b.Run(name, func(b *testing.B) { benchmark(b, name) })
	}
}

// diskLatencies returns durations from 40 us on, with a mean of 80 us and an exponential tail.
func diskLatencies(count int) []time.Duration {
	random := rand.New(rand.NewPCG(1, 2))
	samples := make([]time.Duration, count)
	for i := range samples {
		samples[i] = time.Duration(40_000 * (1 + random.ExpFloat64()))
	}
	return samples
}

// BenchmarkRecord records into buckets that are already in use.
func BenchmarkRecord(b *testing.B) {
	samples := diskLatencies(100_000)
	eachContender(b, func(b *testing.B, name string) {
		c := newContender(b, name)
		c.record(samples)
		for b.Loop() {
			c.record(samples)
		}
		b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(samples)), "ns/record")
	})
}

// BenchmarkInterval records one interval of a worker, and hands it over.
func BenchmarkInterval(b *testing.B) {
	for _, operations := range []int{10, 1000} {
		samples := diskLatencies(operations)
		b.Run(fmt.Sprint(operations), func(b *testing.B) {
			eachContender(b, func(b *testing.B, name string) {
				c := newContender(b, name)
				for b.Loop() {
					c.record(samples)
					c.handOver()
				}
			})
		})
	}
}

// BenchmarkMemory reports the resident memory of a recorder in its second interval. Run one
// contender in each process, with -benchtime 1x.
func BenchmarkMemory(b *testing.B) {
	const recorders = 500
	samples := diskLatencies(100_000)
	eachContender(b, func(b *testing.B, name string) {
		for b.Loop() {
			before := residentBytes(b)
			var all []contender
			for range recorders {
				c := newContender(b, name)
				c.handOver()
				c.record(samples)
				all = append(all, c)
			}
			b.ReportMetric(float64(residentBytes(b)-before)/recorders/1024, "KiB/recorder")
			runtime.KeepAlive(all)
		}
	})
}

func residentBytes(b *testing.B) int {
	b.Helper()
	debug.FreeOSMemory()
	statm, err := os.ReadFile("/proc/self/statm")
	testenv.Check(b, err)
	var totalPages, residentPages int
	_, err = fmt.Sscan(string(statm), &totalPages, &residentPages)
	testenv.Check(b, err)
	return residentPages * os.Getpagesize()
}
