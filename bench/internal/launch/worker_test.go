package launch

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/workload"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

func nullTask(dist string, layout workload.Layout) *Task {
	layout.RankProcs = layout.Procs
	return &Task{
		Script: workload.Script{
			Layout: layout, BlockSize: 4096, DedupUnit: 4096, Access: accessgen.Uniform, Rows: testenv.Must(distributions.Load(dist)).Rows(), Sampling: contentdist.Exact,
		},
		Engine: ioengine.Null, Kernel: payload.Auto, Depth: 1, Interval: time.Hour, Arrival: loadctl.Even,
	}
}

// lanesOf gives each rank a board of its own.
func lanesOf(task *Task) (lanes []*lane) {
	content := testenv.Must(workload.NewContent(&task.Script, payload.Auto))
	boards := map[int]*board{}
	for number := range task.Layout.Lanes() {
		rank := task.Layout.Rank(number)
		boards[rank] = cmp.Or(boards[rank], new(board))
		lanes = append(lanes, testenv.Must(newLane(task, &workload.LaneRecord{Lane: number}, ioengine.Region{}, content, boards[rank])))
	}
	return lanes
}

// writeUnevenly lets the lanes write in an order that laneAt chooses. It returns
// the shares in the bytes, and those that the coordinator would report.
func writeUnevenly(task *Task, steps int, laneAt func(step int) int) (testenv.Shares, contentdist.Tally) {
	lanes := lanesOf(task)
	block := make([]byte, task.BlockSize)
	seen := map[[16]byte]uint64{}
	for step := range steps {
		l := lanes[laneAt(step)]
		if l.stream.OpsLeft == 0 {
			continue
		}
		switch o := l.stream.Next(block); {
		case o.Op == ioengine.Write && task.GoOn && step%1000 < 20:
			l.firstFailure = unix.EIO
			_ = l.countFailure(o, 1, unix.EIO)
		case o.Op == ioengine.Write:
			l.counters.done[o.Op].add(1)
			for unit := int64(0); unit < task.BlockSize; unit += task.DedupUnit {
				seen[[16]byte(block[unit:])]++
			}
		}
	}
	record := workload.Record{Script: &task.Script}
	for _, l := range lanes {
		l.end()
		record.Lanes = append(record.Lanes, *l.record)
	}
	return testenv.PopularityOf(seen).Shares(), testenv.Must(record.Census())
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
		ranks := rapid.IntRange(1, 3).Draw(t, "ranks")
		procs := rapid.IntRange(1, 3).Draw(t, "procs")
		layout := workload.Layout{Procs: ranks * procs, Workers: rapid.IntRange(1, 4).Draw(t, "workers"), Blocks: rapid.Uint64Range(4, 9000).Draw(t, "blocks")}
		task := nullTask("kernels", layout)
		task.Layout.RankProcs = procs
		task.GoOn = rapid.Bool().Draw(t, "failures")
		task.DedupUnit = rapid.SampledFrom([]int64{1024, 4096}).Draw(t, "unit")
		task.Sampling = rapid.SampledFrom([]contentdist.Sampling{contentdist.Exact, contentdist.Random}).Draw(t, "sampling")
		task.OpenEnded = rapid.Bool().Draw(t, "open-ended")
		task.SetOps(rapid.SampledFrom([]uint64{100, 20_000, 1 << 30}).Draw(t, "ops"), rapid.SampledFrom([]float64{0, 30}).Draw(t, "read pct"))
		order := rapid.SliceOfN(rapid.IntRange(0, layout.Lanes()-1), 1, 50).Draw(t, "order")
		written, reported := writeUnevenly(task, 40_000, func(step int) int { return order[step*len(order)/40_000] })
		wantReported(t, reported, written)
	})
}

func TestSlowWorkerDoesNotCostDuplicates(t *testing.T) {
	task := nullTask("kernels", workload.Layout{Procs: 2, Workers: 2, Blocks: 1 << 30})
	task.OpenEnded = true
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
		task := nullTask(dist, workload.Layout{Procs: 1, Workers: 1, Blocks: 1 << 20})
		task.SetOps(1000, float64(50*i))
		stream := lanesOf(task)[0].stream
		for j := range offsets[i] {
			offsets[i][j] = stream.Next(make([]byte, 4096)).Offset
		}
	}
	if offsets[0] != offsets[1] {
		t.Error("the offsets moved with the distribution or the share of reads")
	}
}

func TestWorkersOfA16TiBTargetReachAllOfItAndDrawTheirOwnOffsets(t *testing.T) {
	task := nullTask("archival", workload.Layout{Procs: 2, Workers: 2, Blocks: 1 << 32})
	task.SetOps(task.Endless(), 100)
	var tebibytes [16]float64
	seen := map[int64]bool{}
	for _, l := range lanesOf(task) {
		for range 4000 {
			offset := l.stream.Next(nil).Offset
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
	meter := testenv.Must(newMeter(task, 0, 0))
	tb.Cleanup(func() { testenv.Check(tb, meter.close()) })
	l := lanesOf(task)[0]
	l.region.File = file
	w := testenv.Must(newWorker(l, meter, 2))
	meter.begin(w.clock.Now())
	return w
}

func TestWorkerDoesNotAllocate(t *testing.T) {
	file := testenv.Must(os.Create(filepath.Join(t.TempDir(), "data")))
	defer file.Close()
	testenv.Check(t, file.Truncate(2000*4096))
	for name, change := range map[string]func(*Task){
		"stress": func(*Task) {},
		"open-ended": func(task *Task) {
			task.Duration = time.Hour
			task.OpenEnded = true
		},
		"nominal": func(task *Task) { task.Rate = 1e9 },
		"poisson": func(task *Task) {
			task.Rate = 1e7
			task.Arrival = loadctl.Poisson
			task.LogOps = true
		},
		"psync": func(task *Task) {
			task.Engine = ioengine.Psync
			task.Access = accessgen.NURand
			task.FsyncEvery = 2000
		},
		"io_uring": func(task *Task) {
			task.Engine = ioengine.IOUring
			task.Depth = 8
		},
	} {
		task := nullTask("highperf", workload.Layout{Procs: 1, Workers: 1, Blocks: 2000})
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
		if writes := w.counters.done[ioengine.Write].load(); err != nil || after.Mallocs-before.Mallocs > 50 || writes != 7000 {
			t.Errorf("%s: %d allocations in %d writes: %v", name, after.Mallocs-before.Mallocs, writes, err)
		}
	}
}

func TestWorkerThatWakesAfterItsDeadlineDoesOneOperation(t *testing.T) {
	task := nullTask("archival", workload.Layout{Procs: 1, Workers: 1, Blocks: 1000})
	task.Duration = time.Millisecond
	task.SetOps(1000, 0)
	w := readyWorker(t, task, nil)
	testenv.Must(w.run(w.clock.Now().Add(-time.Second)))
	testenv.Near(t, "writes", float64(w.counters.done[ioengine.Write].load()), 1, 0)
}

func TestSeparateRatesAlternateEvenly(t *testing.T) {
	task := nullTask("archival", workload.Layout{Procs: 1, Workers: 1, Blocks: 1000})
	task.Alternate = true
	task.SetOps(1000, 75)
	stream := lanesOf(task)[0].stream
	for i := range 1000 {
		if isWrite := stream.Next(nil).Op == ioengine.Write; isWrite != (i%4 == 3) {
			t.Fatalf("operation %d: write is %v", i, isWrite)
		}
	}
}

func BenchmarkNullOperation(b *testing.B) {
	task := nullTask(distributions.Default, workload.Layout{Procs: 1, Workers: 1, Blocks: 1 << 32})
	task.SetOps(uint64(b.N), 0)
	w := readyWorker(b, task, nil)
	b.ReportAllocs()
	b.ResetTimer()
	testenv.Must(w.run(w.clock.Now()))
}
