package benchmarks

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"dedisbench/internal/testenv"
)

// issueTimes runs on the null engine, and returns from the per-operation log when
// each operation was really issued.
func issueTimes(b *testing.B, dedisbench, flags string) (times []time.Duration) {
	b.Helper()
	path := filepath.Join(b.TempDir(), "ops.csv")
	phase, _ := runPhase(b, dedisbench, "--engine null --rw write --oplog "+path+" "+flags)
	if phase.Unlogged > 0 {
		b.Fatalf("the log lacks %d operations", phase.Unlogged)
	}
	file, err := os.Open(path)
	testenv.Check(b, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	testenv.Check(b, err)
	for _, record := range records[1:] {
		cell := func(name string) time.Duration {
			nanos, err := strconv.ParseInt(record[slices.Index(records[0], name)], 10, 64)
			testenv.Check(b, err)
			return time.Duration(nanos)
		}
		times = append(times, cell("due_ns")+cell("latency_ns")-cell("service_ns"))
	}
	slices.Sort(times)
	return times
}

func rateErrorPct(times []time.Duration, rate float64) float64 {
	gaps := len(times) - 1
	reached := float64(gaps) / (times[gaps] - times[0]).Seconds()
	return 100 * math.Abs(reached/rate-1)
}

func BenchmarkEvenPacing(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	for _, rate := range []float64{100, 2000, 50_000, 500_000} {
		b.Run(fmt.Sprint(rate), func(b *testing.B) {
			figures := medians{}
			for b.Loop() {
				times := issueTimes(b, dedisbench, fmt.Sprintf("--duration 2s --rate %v", rate))
				figures.add("rate-error-%", rateErrorPct(times, rate))
			}
			figures.report(b)
		})
	}
}

func BenchmarkPoissonPacing(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	figures := medians{}
	for b.Loop() {
		times := issueTimes(b, dedisbench, "--duration 5s --rate 2000 --arrival poisson")
		figures.add("rate-error-%", rateErrorPct(times, 2000))
		figures.add("KS(<1.95)", testenv.ExponentialGapsKS(times, 2000))
	}
	figures.report(b)
}

func BenchmarkLatenessAt2000(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	figures := medians{}
	for b.Loop() {
		phase, state := runPhase(b, dedisbench, "--engine null --rw write --duration 5s --rate 2000")
		figures.add("p50-late-us", float64(phase.Load.Lateness.P50)/1e3)
		figures.add("p99-late-us", float64(phase.Load.Lateness.P99)/1e3)
		figures.add("cores", (state.UserTime()+state.SystemTime()).Seconds()/phase.Seconds)
	}
	figures.report(b)
}
