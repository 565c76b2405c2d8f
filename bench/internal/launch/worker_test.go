package launch

import (
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func nullTask(dist string, layout Layout) *Task {
	return &Task{
		Engine: ioengine.Null, Layout: layout, BlockSize: 4096, DedupUnit: 4096, Access: accessgen.Uniform,
		Kernel: payload.Auto, Rows: must(distributions.Load(dist)).Rows(), Sampling: contentdist.Exact,
		Depth: 1, Interval: time.Hour, Arrival: loadctl.Even,
	}
}

func streamsOf(task *Task, b *board) (streams []*stream) {
	content := must(newContent(task))
	for lane := range task.Layout.Lanes() {
		streams = append(streams, must(newLane(task, lane, ioengine.Region{}, content, b)).stream)
	}
	return streams
}

// writeUnevenly lets the lanes write in an order that laneAt chooses. It returns
// the shares in the bytes, and those that the coordinator would report.
func writeUnevenly(task *Task, steps int, laneAt func(step int) int) (testenv.Shares, contentdist.Tally) {
	b, block := new(board), make([]byte, task.BlockSize)
	streams := streamsOf(task, b)
	seen := map[[16]byte]uint64{}
	for step := range steps {
		lane := laneAt(step)
		if streams[lane].opsLeft == 0 {
			continue
		}
		if op := streams[lane].next(block).op; op == ioengine.Write {
			b.lanes[lane].done[op].Add(1)
			for unit := int64(0); unit < task.BlockSize; unit += task.DedupUnit {
				seen[[16]byte(block[unit:])]++
			}
		}
	}
	outcome := Outcome{Task: task}
	outcome.readCounters(b)
	return testenv.PopularityOf(seen).Shares(), must(outcome.Census())
}

func wantReported(t testenv.Failer, reported contentdist.Tally, written testenv.Shares) {
	t.Helper()
	testenv.Near(t, "reported blocks", float64(reported.TotalBlocks()), float64(written.Blocks), 0)
	if written.Blocks > 0 {
		testenv.Shares{Unique: reported.UniquePct(), Distinct: reported.DistinctPct(), Copies: reported.CopiesPct()}.WantNear(t, written, 1e-9)
	}
}

func TestReportedSharesAreThoseWrittenWhereverTheLanesStop(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		layout := anyLayout(t)
		layout.Blocks *= rapid.Uint64Range(1, 500).Draw(t, "larger")
		task := nullTask("kernels", layout)
		task.DedupUnit = rapid.SampledFrom([]int64{1024, 4096}).Draw(t, "unit")
		task.Sampling = rapid.SampledFrom([]contentdist.Sampling{contentdist.Exact, contentdist.Random}).Draw(t, "sampling")
		task.Duration = rapid.SampledFrom([]time.Duration{0, time.Second}).Draw(t, "duration")
		task.SetOps(rapid.SampledFrom([]uint64{100, 20_000, 1 << 30}).Draw(t, "ops"), rapid.SampledFrom([]float64{0, 30}).Draw(t, "read pct"))
		order := rapid.SliceOfN(rapid.IntRange(0, layout.Lanes()-1), 1, 50).Draw(t, "order")
		written, reported := writeUnevenly(task, 40_000, func(step int) int { return order[step*len(order)/40_000] })
		wantReported(t, reported, written)
	})
}

func TestSlowWorkerDoesNotCostDuplicates(t *testing.T) {
	task := nullTask("kernels", Layout{Procs: 2, Workers: 2, Blocks: 1 << 30})
	task.Duration = time.Second
	task.SetOps(task.Endless(), 0)
	// Lane 3 never starts, lane 2 stalls early, and lane 1 crawls.
	written, reported := writeUnevenly(task, 50_000, func(step int) int {
		switch {
		case step < 20_000 && step%3 == 0:
			return 2
		case step%100 == 0:
			return 1
		}
		return 0
	})
	written.WantNear(t, testenv.Shares{Unique: 22.55, Distinct: 16.56, Copies: 60.90}, 1)
	wantReported(t, reported, written)
}

func TestOffsetsDoNotDependOnContent(t *testing.T) {
	var offsets [2][100]int64
	for i, dist := range []string{"kernels", "archival"} {
		task := nullTask(dist, Layout{Procs: 1, Workers: 1, Blocks: 1 << 20})
		task.SetOps(1000, float64(50*i))
		stream := streamsOf(task, new(board))[0]
		for j := range offsets[i] {
			offsets[i][j] = stream.next(make([]byte, 4096)).offset
		}
	}
	if offsets[0] != offsets[1] {
		t.Error("the offsets moved with the distribution or the share of reads")
	}
}

func TestWorkersOfA16TiBTargetReachAllOfItAndDrawTheirOwnOffsets(t *testing.T) {
	task := nullTask("archival", Layout{Procs: 2, Workers: 2, Blocks: 1 << 32})
	task.SetOps(task.Endless(), 100)
	var tebibytes [16]float64
	seen := map[int64]bool{}
	for _, stream := range streamsOf(task, new(board)) {
		for range 4000 {
			offset := stream.next(nil).offset
			tebibytes[offset>>40]++
			seen[offset] = true
		}
	}
	for _, count := range tebibytes {
		testenv.Near(t, "accesses to one TiB", count, 1000, 150)
	}
	testenv.Near(t, "different offsets", float64(len(seen)), 16000, 2)
}

func readyWorker(tb testing.TB, task *Task, file *os.File) *worker {
	tb.Helper()
	meter := must(newMeter(task, 0))
	tb.Cleanup(func() { testenv.Check(tb, meter.close()) })
	w := must(newWorker(must(newLane(task, 0, ioengine.Region{File: file}, must(newContent(task)), new(board))), meter, 2))
	meter.begin(w.clock.Now())
	return w
}

func TestWorkerDoesNotAllocate(t *testing.T) {
	file := must(os.Create(filepath.Join(t.TempDir(), "data")))
	defer file.Close()
	testenv.Check(t, file.Truncate(2000*4096))
	for name, change := range map[string]func(*Task){
		"stress":     func(*Task) {},
		"open-ended": func(task *Task) { task.Duration = time.Hour },
		"nominal":    func(task *Task) { task.Rate = 1e9 },
		"poisson":    func(task *Task) { task.Rate, task.Arrival, task.LogOps = 1e7, loadctl.Poisson, true },
		"psync":      func(task *Task) { task.Engine, task.Access, task.FsyncEvery = ioengine.Psync, accessgen.NURand, 2000 },
		"io_uring":   func(task *Task) { task.Engine, task.Depth = ioengine.IOUring, 8 },
	} {
		task := nullTask("highperf", Layout{Procs: 1, Workers: 1, Blocks: 2000})
		task.SetOps(10_000, 30)
		change(task)
		if ioengine.Probe(task.Engine, task.Depth) != nil {
			continue
		}
		w := readyWorker(t, task, file)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := w.run(w.clock.Now())
		runtime.ReadMemStats(&after)
		// The runtime allocates a little on its own.
		if writes := w.counters.done[ioengine.Write].Load(); err != nil || after.Mallocs-before.Mallocs > 50 || writes != 7000 {
			t.Errorf("%s: %d allocations in %d writes: %v", name, after.Mallocs-before.Mallocs, writes, err)
		}
	}
}

func TestSeparateRatesAlternateEvenly(t *testing.T) {
	task := nullTask("archival", Layout{Procs: 1, Workers: 1, Blocks: 1000})
	task.Alternate = true
	task.SetOps(1000, 75)
	stream := streamsOf(task, new(board))[0]
	for i := range 1000 {
		if isWrite := stream.next(nil).op == ioengine.Write; isWrite != (i%4 == 3) {
			t.Fatalf("operation %d: write is %v", i, isWrite)
		}
	}
}

func BenchmarkNullOperation(b *testing.B) {
	task := nullTask(distributions.Default, Layout{Procs: 1, Workers: 1, Blocks: 1 << 32})
	task.SetOps(uint64(b.N), 0)
	w := readyWorker(b, task, nil)
	b.ReportAllocs()
	b.ResetTimer()
	must(w.run(w.clock.Now()))
}
