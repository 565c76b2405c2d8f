package launch

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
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
	}
}

func streamsOf(task *Task, b *board) (streams []*stream) {
	content := must(newContent(task))
	for lane := range task.Layout.Lanes() {
		streams = append(streams, must(newStream(task, lane, 0, content, b)))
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
		if op, _ := streams[lane].next(block); op == ioengine.Write {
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
			_, offsets[i][j] = stream.next(make([]byte, 4096))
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
			_, offset := stream.next(nil)
			tebibytes[offset>>40]++
			seen[offset] = true
		}
	}
	for _, count := range tebibytes {
		testenv.Near(t, "accesses to one TiB", count, 1000, 150)
	}
	testenv.Near(t, "different offsets", float64(len(seen)), 16000, 2)
}

func TestWorkerDoesNotAllocate(t *testing.T) {
	file := must(os.Create(filepath.Join(t.TempDir(), "data")))
	defer file.Close()
	for name, change := range map[string]func(*Task){
		"stress":     func(*Task) {},
		"open-ended": func(task *Task) { task.Duration = time.Hour },
		"nominal":    func(task *Task) { task.Rate = 1e9 },
		"psync":      func(task *Task) { task.Engine, task.Access, task.FsyncEvery = ioengine.Psync, accessgen.NURand, 2000 },
	} {
		task := nullTask("highperf", Layout{Procs: 1, Workers: 1, Blocks: 2000})
		task.SetOps(1e6, 30)
		change(task)
		w := must(newWorker(task, 0, ioengine.Region{File: file}, must(newContent(task)), new(board)))
		testenv.Check(t, file.Truncate(2000*4096))
		if allocations := testing.AllocsPerRun(1, func() {
			w.stream.opsLeft, w.stream.writesLeft = 5000, 3500
			testenv.Check(t, w.run(w.clock.Now()))
		}); allocations > 0 || w.done[ioengine.Write] != 7000 {
			t.Errorf("%s: %v allocations in %v operations", name, allocations, w.done)
		}
	}
}

func BenchmarkNullOperation(b *testing.B) {
	task := nullTask(distributions.Default, Layout{Procs: 1, Workers: 1, Blocks: 1 << 32})
	task.SetOps(uint64(b.N), 0)
	w := must(newWorker(task, 0, ioengine.Region{}, must(newContent(task)), new(board)))
	b.ReportAllocs()
	b.ResetTimer()
	testenv.Check(b, w.run(w.clock.Now()))
}
