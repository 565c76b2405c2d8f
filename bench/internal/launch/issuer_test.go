package launch

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// readyIssuer returns the loop of a task's first worker, with a meter.
func readyIssuer(tb testing.TB, task *Task, file *os.File, logsOperations bool) *issuer {
	tb.Helper()
	w := workersOf(task)[0]
	w.region.File = file
	meter := testenv.Must(newMeter(w, logsOperations))
	tb.Cleanup(func() { testenv.Check(tb, meter.close()) })
	meter.begin(w.clock.Now())
	return testenv.Must(newIssuer(w, meter, 2))
}

func TestIssuerDoesNotAllocate(t *testing.T) {
	file := testenv.Must(os.Create(filepath.Join(t.TempDir(), "data")))
	defer file.Close()
	testenv.Check(t, file.Truncate(2000*4096))
	for name, change := range map[string]func(syntheticTask){
		"stress": func(syntheticTask) {},
		"open-ended": func(task syntheticTask) {
			task.Duration = time.Hour
			task.load.IsOpenEnded = true
		},
		"nominal": func(task syntheticTask) { task.Pace.Rate = 1e9 },
		"poisson": func(task syntheticTask) { task.Pace = source.Pace{Rate: 1e7, Arrival: loadctl.Poisson} },
		"joined": func(task syntheticTask) {
			task.CoalesceBytes = 1 << 20
			task.load.Access = accessgen.Sequential
		},
		"tree": func(task syntheticTask) {
			tree := &source.Tree{Base: *task.load, Listing: source.Listing{Contents: 100}}
			tree.Listing.Append(0, 100)
			task.Source = tree
		},
		"psync": func(task syntheticTask) {
			task.Engine = ioengine.Psync
			task.FsyncEvery = 2000
			task.load.Access = accessgen.NURand
		},
		"io_uring": func(task syntheticTask) {
			task.Engine = ioengine.IOUring
			task.Depth = 8
		},
	} {
		task := nullTask("highperf", source.Layout{Procs: 1, ProcWorkers: 1, Blocks: 2000})
		task.load.SetOps(10_000, 30)
		change(task)
		if ioengine.Probe(task.Engine, task.Depth) != nil {
			continue
		}
		loop := readyIssuer(t, task.Task, file, name == "poisson")
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := loop.run(loop.clock.Now())
		runtime.ReadMemStats(&after)
		blocks := loop.counters.kinds[operation.Write].bytes.load() / 4096
		// The runtime allocates a little on its own.
		if allocations := after.Mallocs - before.Mallocs; err != nil || allocations > 50 || blocks != 7000 {
			t.Errorf("%s: %d allocations in writing %d blocks: %v", name, allocations, blocks, err)
		}
	}
}

func TestWorkerThatWakesAfterItsDeadlineDoesOneOperation(t *testing.T) {
	task := nullTask("archival", source.Layout{Procs: 1, ProcWorkers: 1, Blocks: 1000})
	task.Duration = time.Millisecond
	task.load.SetOps(1000, 0)
	loop := readyIssuer(t, task.Task, nil, false)
	testenv.Must(loop.run(loop.clock.Now().Add(-time.Second)))
	testenv.Near(t, "operations", float64(loop.counters.finishedOps()), 1, 0)
}

// breakingEngine takes requests, and then fails without completing any.
type breakingEngine struct{ submitted uint64 }

func (e *breakingEngine) Submit(ioengine.Request) { e.submitted++ }

func (e *breakingEngine) Reap(wait time.Duration) ([]ioengine.Completion, error) {
	if wait == 0 {
		return nil, nil
	}
	return nil, syscall.EBADF
}

func (e *breakingEngine) Close() error { return nil }

func TestWritesInFlightWhenTheEngineBreaksAreRecordedAsFailed(t *testing.T) {
	task := nullTask("archival", source.Layout{Procs: 1, ProcWorkers: 1, Blocks: 1000})
	task.Depth = 8
	task.load.SetOps(1000, 0)
	file := testenv.Must(os.Create(filepath.Join(t.TempDir(), "data")))
	defer file.Close()
	loop := readyIssuer(t, task.Task, file, false)
	engine := new(breakingEngine)
	loop.engine = engine

	_, err := loop.run(loop.clock.Now())
	loop.updateRecord()

	record := loop.record
	if !errors.Is(err, syscall.EBADF) || engine.submitted != 8 {
		t.Fatalf("got %v after %d requests", err, engine.submitted)
	}
	if record.FinishedBlocks != 8 || record.Failed.Len() != 8 || !record.InDoubt {
		t.Errorf("got %+v", record)
	}
}

func TestRangeIsLockedExactlyIfARequestSharesAByteWithItAndNotBothRead(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		q := newQueue(5, 1)
		var locked []*request
		for range 50 {
			if !q.hasFree() || len(locked) > 0 && rapid.Bool().Draw(t, "release") {
				index := rapid.IntRange(0, len(locked)-1).Draw(t, "which")
				q.release(locked[index])
				locked = slices.Delete(locked, index, index+1)
				continue
			}
			next := q.take()
			next.Offset = rapid.Int64Range(0, 20).Draw(t, "offset")
			next.Length = rapid.Int64Range(1, 6).Draw(t, "length")
			next.Kind = rapid.SampledFrom([]operation.Kind{operation.Read, operation.Write, operation.Discard}).Draw(t, "kind")
			conflicts := func(r *request) bool {
				bothRead := r.Kind == operation.Read && next.Kind == operation.Read
				return !bothRead && max(r.Offset, next.Offset) < min(r.End(), next.End())
			}
			if want := slices.ContainsFunc(locked, conflicts); q.isLocked(next) != want {
				t.Fatalf("%+v among %+v: want %v", next.Operation, q.locked, want)
			}
			q.lock(next)
			locked = append(locked, next)
		}
	})
}

func BenchmarkNullOperation(b *testing.B) {
	task := nullTask(distributions.Default, source.Layout{Procs: 1, ProcWorkers: 1, Blocks: 1 << 32})
	task.load.SetOps(uint64(b.N), 0)
	loop := readyIssuer(b, task.Task, nil, false)
	b.ReportAllocs()
	b.ResetTimer()
	testenv.Must(loop.run(loop.clock.Now()))
}
