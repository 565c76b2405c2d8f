package launch_test

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"
	"slices"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
	"dedisbench/report"
)

// These tests take three sources through real launcher processes and real files, by the same calls.

func TestMain(m *testing.M) {
	gob.Register(&mixedSource{})
	if !launch.IsLauncher() {
		os.Exit(m.Run())
	}
	if err := launch.Serve(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

const regionBlocks = 301

func testLayout() source.Layout {
	return source.Layout{Procs: 2, RankProcs: 2, ProcWorkers: 3, Blocks: regionBlocks}
}

func syntheticSource(access accessgen.Pattern, ops uint64, readPct float64) *source.Synthetic {
	s := &source.Synthetic{
		Layout:    testLayout(),
		BlockSize: 4096,
		DedupUnit: 2048,
		Access:    access,
		Rows:      testenv.Must(distributions.Load("kernels")).Rows(),
		Sampling:  contentdist.Exact,
	}
	s.SetOps(ops, readPct)
	return s
}

func allSources() map[string]source.Source {
	tree := &source.Tree{Base: *syntheticSource(accessgen.Sequential, 500, 0), FirstBlock: 7}
	tree.Listing.Append(0, 400)
	tree.Listing.Append(100, 250)
	tree.Listing.Contents = 400
	return map[string]source.Source{
		"synthetic":     syntheticSource(accessgen.Uniform, 3000, 30),
		"tree":          tree,
		"mixed lengths": newMixedSource(testLayout(), 1500, 0),
	}
}

func newTask(of source.Source) *launch.Task {
	return &launch.Task{Source: of, Engine: ioengine.Psync, CPUPath: payload.Auto, Depth: 1, IsTimed: true, Interval: 10 * time.Millisecond}
}

// storage is a data file for each process.
type storage struct {
	dir   string
	grain blockmap.Grain
}

func newStorage(t *testing.T) *storage {
	t.Helper()
	s := &storage{dir: t.TempDir(), grain: blockmap.Grain{RegionBytes: regionBlocks * 4096}.With(4096, 2048)}
	for proc := range testLayout().Procs {
		testenv.Check(t, os.WriteFile(ioengine.DataFile(s.dir, proc), make([]byte, s.grain.RegionBytes), 0o600))
	}
	return s
}

// run runs a task on new launchers, which know of the history only by its records.
func (s *storage) run(t *testing.T, task *launch.Task, history []*source.Record) (*launch.Outcome, []report.Operation) {
	t.Helper()
	var regions []ioengine.Region
	for proc := range testLayout().Procs {
		file := testenv.Must(os.OpenFile(ioengine.DataFile(s.dir, proc), os.O_RDWR, 0))
		defer file.Close()
		regions = append(regions, ioengine.Region{File: file})
	}
	pool := testenv.Must(launch.Start(0, regions))
	defer pool.Close()
	var log []report.Operation
	options := launch.Options{Verify: &s.grain, History: history, LogsOperations: true}
	outcome := pool.Run(t.Context(), launch.Tasks{task}, options, launch.Callbacks{
		Operations: func(_ int, operations []report.Operation) { log = append(log, operations...) },
	})[0]
	testenv.Check(t, outcome.Err)
	return outcome, log
}

// finalCheck knows of the history only by its manifest, as "dedisbench verify" does.
func (s *storage) finalCheck(t *testing.T, history []*source.Record) blockmap.Findings {
	t.Helper()
	var file bytes.Buffer
	saved := manifest.Manifest{Procs: testLayout().Procs, RegionBytes: s.grain.RegionBytes, Records: history}
	testenv.Check(t, saved.Write(&file))
	kept := testenv.Must(manifest.ReadWith(append(source.Types(), &mixedSource{}), &file, "the manifest"))

	task := newTask(syntheticSource(accessgen.Sequential, testLayout().PassBlocks(), 100))
	task.IsTimed = false
	task.IsFinalCheck = true
	task.CoalesceBytes = 64 << 10
	outcome, _ := s.run(t, task, kept.Records)
	return outcome.Findings
}

// model is what a source should do, worked out one operation at a time in memory.
type model struct {
	counts launch.Counts
	files  [][]byte
	// units counts how often each content was written.
	units map[string]uint64
	// knownReads counts the pieces that are read after they were written.
	knownReads uint64
}

func newModel(of source.Source) *model {
	m := &model{units: map[string]uint64{}}
	layout := testLayout()
	for range layout.Procs {
		m.files = append(m.files, make([]byte, regionBlocks*4096))
	}
	filler := testenv.Must(source.NewPayload(of, payload.Auto)).NewFiller()
	for worker := range layout.Workers() {
		feed := testenv.Must(of.NewFeed(worker, nil))
		var op operation.Operation
		for feed.Next(&op) {
			m.counts[op.Kind].Ops++
			m.counts[op.Kind].Bytes += uint64(op.Length)
			data := m.files[layout.Proc(worker)][op.Offset:op.End()]
			switch traits := op.Kind.Traits(); {
			case traits.ReturnsData:
				m.knownReads += countWritten(data)
			case traits.HasContent:
				filler.Fill(worker, &op, data)
				for unit := range slices.Chunk(data, 2048) {
					m.units[string(unit)]++
				}
			case traits.ChangesData:
				clear(data)
			}
		}
	}
	return m
}

// countWritten counts the pieces that are not zeros.
func countWritten(data []byte) (pieces uint64) {
	for piece := range slices.Chunk(data, 2048) {
		if !bytes.Equal(piece, make([]byte, 2048)) {
			pieces++
		}
	}
	return pieces
}

func TestEverySourceRunsCountsAndVerifies(t *testing.T) {
	for name, of := range allSources() {
		for way, change := range map[string]func(*launch.Task){
			"psync":     func(*launch.Task) {},
			"at a rate": func(task *launch.Task) { task.Pace = source.Pace{Rate: 50_000, Arrival: loadctl.Poisson} },
			"io_uring": func(task *launch.Task) {
				task.Engine = ioengine.IOUring
				task.Depth = 32
			},
		} {
			t.Run(name+"/"+way, func(t *testing.T) {
				task := newTask(of)
				change(task)
				if err := ioengine.Probe(task.Engine, task.Depth); err != nil {
					testenv.Missing(t, err.Error())
				}
				target := newStorage(t)
				want := newModel(of)
				outcome, log := target.run(t, task, nil)
				wantCounts(t, outcome, log, want)
				wantDuplicates(t, outcome.Records[0], want)
				wantVerified(t, target, outcome, want)
			})
		}
	}
}

func wantCounts(t *testing.T, outcome *launch.Outcome, log []report.Operation, want *model) {
	t.Helper()
	if outcome.Counts != want.counts {
		t.Errorf("counted %+v, want %+v", outcome.Counts, want.counts)
	}
	for kind, timings := range outcome.Timings.Kinds {
		if timed := (launch.Count{Ops: timings.Service.Count, Bytes: timings.Bytes}); timed != want.counts[kind] {
			t.Errorf("the intervals hold %+v of kind %d, want %+v", timed, kind, want.counts[kind])
		}
	}
	testenv.Near(t, "logged operations", float64(len(log)), float64(want.counts.TotalWithRange().Ops), 0)
}

func wantDuplicates(t *testing.T, record *source.Record, want *model) {
	t.Helper()
	written := testenv.PopularityOf(want.units).Shares()
	if written.Copies < 5 || !record.IsComplete() {
		t.Fatalf("wrote %d blocks, with %.1f%% copies", record.WrittenBlocks(), written.Copies)
	}
	tally := testenv.Must(record.Census())
	testenv.Near(t, "counted units", float64(tally.TotalBlocks()), float64(written.Blocks), 0)
	testenv.Shares{Unique: tally.UniquePct(), Distinct: tally.DistinctPct(), Copies: tally.CopiesPct()}.WantNear(t, written, 1e-9)
}

// wantVerified requires the right bytes in the files, every read and every written piece to verify,
// and one flipped bit to be found and named.
func wantVerified(t *testing.T, target *storage, outcome *launch.Outcome, want *model) {
	t.Helper()
	var written uint64
	for proc, data := range want.files {
		if !bytes.Equal(testenv.Must(os.ReadFile(ioengine.DataFile(target.dir, proc))), data) {
			t.Errorf("file %d differs from the model", proc)
		}
		written += countWritten(data)
	}
	if found := outcome.Findings; found.Good != want.knownReads || found.Mismatched > 0 {
		t.Errorf("the reads found %d good and %d bad pieces, want %d good", found.Good, found.Mismatched, want.knownReads)
	}
	if found := target.finalCheck(t, outcome.Records); found.Good != written || found.Mismatched > 0 {
		t.Errorf("the final check found %d good and %d bad pieces, want %d good", found.Good, found.Mismatched, written)
	}

	damaged := int64(len(bytes.TrimRight(want.files[1], "\x00")) - 1)
	testenv.Poke(t, ioengine.DataFile(target.dir, 1), damaged, string([]byte{want.files[1][damaged] ^ 4}))
	found := target.finalCheck(t, outcome.Records)
	history := blockmap.History{Grain: target.grain, CPUPath: payload.Auto, Records: outcome.Records}
	diagnoses := testenv.Must(blockmap.Diagnose(t.Context(), history, found.Mismatches))
	if found.Mismatched != 1 || len(diagnoses) != 1 {
		t.Fatalf("one flipped bit gave %d bad pieces", found.Mismatched)
	}
	got := diagnoses[0]
	if got.Damage != blockmap.FlippedBits || got.WrongBits != 1 || got.Proc != 1 || got.Offset+int64(got.First) != damaged {
		t.Errorf("a bit at byte %d is called %q, %d bits at byte %d", damaged, got.Damage, got.WrongBits, got.Offset+int64(got.First))
	}
}

func TestLostWriteOfAnyLengthIsCalledStale(t *testing.T) {
	target := newStorage(t)
	earlier := newModel(newMixedSource(testLayout(), 1400, 0))
	outcome, _ := target.run(t, newTask(newMixedSource(testLayout(), 1500, 0)), nil)
	testenv.Check(t, os.WriteFile(ioengine.DataFile(target.dir, 0), earlier.files[0], 0o600))

	found := target.finalCheck(t, outcome.Records)
	history := blockmap.History{Grain: target.grain, CPUPath: payload.Auto, Records: outcome.Records}
	diagnoses := testenv.Must(blockmap.Diagnose(t.Context(), history, found.Mismatches))
	if len(diagnoses) < 100 {
		t.Fatalf("losing the last writes gave %d mismatches", len(diagnoses))
	}
	for _, got := range diagnoses {
		if got.Damage != blockmap.Stale {
			t.Errorf("the piece at %d is called %q", got.Offset, got.Damage)
		}
	}
}

func TestOperationWaitsForItsOwnDueTimeAndCountsLatencyFromIt(t *testing.T) {
	const gap, opsEach = 5 * time.Millisecond, 10
	scheduled := newMixedSource(testLayout(), opsEach*uint64(testLayout().Workers()), gap)
	outcome, log := newStorage(t).run(t, newTask(scheduled), nil)
	if outcome.Issuing < (opsEach-1)*gap || uint64(len(log)) != scheduled.Ops {
		t.Fatalf("%d operations took %v", len(log), outcome.Issuing)
	}
	for _, op := range log {
		if op.Due%gap != 0 || op.Latency < op.Service {
			t.Errorf("%+v was not timed from its due time, or was issued before it", op)
		}
	}
	testenv.Near(t, "operations with a lateness", float64(outcome.Timings.Lateness.Count), float64(scheduled.Ops), 0)
}
