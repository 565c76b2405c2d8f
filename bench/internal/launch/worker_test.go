package launch

import (
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// syntheticTask is a task together with its source, so that a test can change both.
type syntheticTask struct {
	*Task
	load *source.Synthetic
}

// nullTask has one rank, uniform access, and no operations yet.
func nullTask(dist string, layout source.Layout) syntheticTask {
	layout.RankProcs = layout.Procs
	load := &source.Synthetic{
		Layout:    layout,
		BlockSize: 4096,
		DedupUnit: 4096,
		Access:    accessgen.Uniform,
		Rows:      testenv.Must(distributions.Load(dist)).Rows(),
		Sampling:  contentdist.Exact,
	}
	task := &Task{
		Source:   load,
		Engine:   ioengine.Null,
		CPUPath:  payload.Auto,
		Depth:    1,
		Interval: time.Hour,
		Pace:     source.Pace{Arrival: loadctl.Even},
	}
	return syntheticTask{Task: task, load: load}
}

// workersOf makes all workers of a task in this process. Each rank gets shared memory of its own.
func workersOf(task *Task) []*worker {
	layout := task.layout()
	contents := testenv.Must(source.NewPayload(task.Source, payload.Auto))
	setups := make([]*workerSetup, layout.Ranks())
	for rank := range setups {
		setups[rank] = newSetup(task, contents)
	}
	var workers []*worker
	for number := range layout.Workers() {
		workers = append(workers, testenv.Must(newWorker(setups[layout.Rank(number)], &source.WorkerRecord{Worker: number})))
	}
	return workers
}

// writeUnevenly lets the workers write in an order that workerAt chooses. With ContinuesOnError,
// some writes fail. It returns the shares in the bytes, and the record of the task.
func writeUnevenly(task syntheticTask, steps int, workerAt func(step int) int) (testenv.Shares, *source.Record) {
	workers := workersOf(task.Task)
	filler := workers[0].payload.NewFiller()
	block := make([]byte, task.load.BlockSize)
	seen := map[[16]byte]uint64{}
	for step := range steps {
		w := workers[workerAt(step)]
		var op operation.Operation
		if !w.feed.Next(&op) || op.Kind != operation.Write {
			continue
		}
		if task.ContinuesOnError && step%1000 < 20 {
			w.firstFailure = unix.EIO // So no message is made, which would need a file.
			w.countFailure(&op, unix.EIO)
			continue
		}
		w.countSuccess(&op)
		filler.Fill(w.number, &op, block)
		for unit := int64(0); unit < op.Length; unit += task.load.DedupUnit {
			seen[[16]byte(block[unit:])]++
		}
	}
	record := &source.Record{Source: task.Source}
	for _, w := range workers {
		w.updateRecord()
		record.Workers = append(record.Workers, *w.record)
	}
	return testenv.PopularityOf(seen).Shares(), record
}

// wantCounted requires both ways of counting a record to give the shares that were written.
func wantCounted(t testenv.Failer, record *source.Record, written testenv.Shares) {
	t.Helper()
	tallies := []contentdist.Tally{testenv.Must(record.Census())}
	if written.Blocks > 0 {
		tallies = append(tallies, testenv.Must(record.Distribution()).Tally())
	}
	for _, tally := range tallies {
		testenv.Near(t, "counted blocks", float64(tally.TotalBlocks()), float64(written.Blocks), 0)
		if written.Blocks > 0 {
			counted := testenv.Shares{Unique: tally.UniquePct(), Distinct: tally.DistinctPct(), Copies: tally.CopiesPct()}
			counted.WantNear(t, written, 1e-9)
		}
	}
}

func TestCountedSharesAreThoseWrittenWhereverTheWorkersStop(t *testing.T) {
	const steps = 40_000
	testenv.Property(t, func(t *rapid.T) {
		ranks := rapid.IntRange(1, 3).Draw(t, "ranks")
		procs := rapid.IntRange(1, 3).Draw(t, "procs")
		task := nullTask("kernels", source.Layout{
			Procs:       ranks * procs,
			ProcWorkers: rapid.IntRange(1, 4).Draw(t, "workers"),
			Blocks:      rapid.Uint64Range(4, 9000).Draw(t, "blocks"),
		})
		task.ContinuesOnError = rapid.Bool().Draw(t, "failures")
		load := task.load
		load.Layout.RankProcs = procs
		load.DedupUnit = rapid.SampledFrom([]int64{1024, 4096}).Draw(t, "unit")
		load.Sampling = rapid.SampledFrom([]contentdist.Sampling{contentdist.Exact, contentdist.Random}).Draw(t, "sampling")
		load.IsOpenEnded = rapid.Bool().Draw(t, "open-ended")
		load.SetOps(rapid.SampledFrom([]uint64{100, 20_000, 1 << 30}).Draw(t, "ops"), rapid.SampledFrom([]float64{0, 30}).Draw(t, "read pct"))
		order := rapid.SliceOfN(rapid.IntRange(0, load.Layout.Workers()-1), 1, 50).Draw(t, "order")
		written, record := writeUnevenly(task, steps, func(step int) int { return order[step*len(order)/steps] })
		wantCounted(t, record, written)
	})
}

func TestSlowWorkerDoesNotCostDuplicates(t *testing.T) {
	task := nullTask("kernels", source.Layout{Procs: 2, ProcWorkers: 2, Blocks: 1 << 30})
	task.load.IsOpenEnded = true
	task.load.SetOps(task.load.EndlessOps(), 0)
	// Worker 3 never starts, worker 2 stalls early, and worker 1 crawls.
	written, record := writeUnevenly(task, 50_000, func(step int) int {
		switch {
		case step < 20_000 && step%3 == 0:
			return 2
		case step%100 == 0:
			return 1
		}
		return 0
	})
	written.WantNear(t, testenv.Shares{Unique: 22.55, Distinct: 16.56, Copies: 60.90}, 1)
	wantCounted(t, record, written)
}

// newSetup is for a task that runs alone.
func newSetup(task *Task, contents *source.Payload) *workerSetup {
	shared := new(sharedMemory)
	counters := &shared.segments[mainSegment]
	return &workerSetup{
		task:         task,
		payload:      contents,
		shared:       shared,
		taskCounters: &counters.tasks[0],
		allCounters:  counters.ofTask(Tasks{task}, 0),
		rankWorkers:  task.layout().RankWorkers(),
	}
}
