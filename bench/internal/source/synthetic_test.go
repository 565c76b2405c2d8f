package source

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

// uniformSource has one rank, and no operations yet.
func uniformSource(dist string, layout Layout) *Synthetic {
	layout.RankProcs = layout.Procs
	return &Synthetic{
		Layout:    layout,
		BlockSize: 4096,
		DedupUnit: 4096,
		Access:    accessgen.Uniform,
		Rows:      testenv.Must(distributions.Load(dist)).Rows(),
		Sampling:  contentdist.Exact,
	}
}

// firstOperations returns up to count operations of a worker.
func firstOperations(feed Feed, count int) []operation.Operation {
	var ops []operation.Operation
	var op operation.Operation
	for len(ops) < count && feed.Next(&op) {
		ops = append(ops, op)
	}
	return ops
}

func TestOffsetsDoNotDependOnContent(t *testing.T) {
	var offsets [2][100]int64
	for i, dist := range []string{"kernels", "archival"} {
		source := uniformSource(dist, Layout{Procs: 1, ProcWorkers: 1, Blocks: 1 << 20})
		source.SetOps(1000, float64(50*i))
		for j, op := range firstOperations(testenv.Must(source.NewFeed(0, nil)), 100) {
			offsets[i][j] = op.Offset
		}
	}
	if offsets[0] != offsets[1] {
		t.Error("the offsets moved with the distribution or the share of reads")
	}
}

func TestWorkersOfA16TiBTargetReachAllOfItAndDrawTheirOwnOffsets(t *testing.T) {
	source := uniformSource("archival", Layout{Procs: 2, ProcWorkers: 2, Blocks: 1 << 32})
	source.SetOps(source.EndlessOps(), 100)
	var tebibytes [16]float64
	seen := map[int64]bool{}
	for worker := range source.Layout.Workers() {
		for _, op := range firstOperations(testenv.Must(source.NewFeed(worker, nil)), 4000) {
			tebibytes[op.Offset>>40]++
			seen[op.Offset] = true
		}
	}
	for _, count := range tebibytes {
		testenv.Near(t, "accesses to one TiB", count, 1000, 150)
	}
	testenv.Near(t, "different offsets", float64(len(seen)), 16000, 2)
}

func TestSeparateRatesAlternateEvenly(t *testing.T) {
	source := uniformSource("archival", Layout{Procs: 1, ProcWorkers: 1, Blocks: 1000})
	source.Alternates = true
	source.SetOps(1000, 75)
	ops := firstOperations(testenv.Must(source.NewFeed(0, nil)), 2000)
	testenv.Near(t, "operations", float64(len(ops)), 1000, 0)
	for i, op := range ops {
		if isWrite := op.Kind == operation.Write; isWrite != (i%4 == 3) {
			t.Fatalf("operation %d: write is %v", i, isWrite)
		}
	}
}

func TestCoalescedOperationsCoverTheSameBytesWithTheSameContents(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		source := uniformSource("kernels", anyLayout(t))
		source.Access = rapid.SampledFrom([]accessgen.Pattern{accessgen.Sequential, accessgen.Uniform}).Draw(t, "access")
		source.SetOps(rapid.Uint64Range(0, 500).Draw(t, "ops"), rapid.SampledFrom([]float64{0, 20, 100}).Draw(t, "read pct"))
		maxLength := rapid.Int64Range(4096, 10*4096).Draw(t, "longest")
		shape := source.Shape()

		want := firstOperations(testenv.Must(source.NewFeed(0, nil)), 1000)
		for _, joined := range firstOperations(Coalesce(testenv.Must(source.NewFeed(0, nil)), &shape, maxLength), 1000) {
			if joined.Length > maxLength {
				t.Fatalf("%+v is longer than %d", joined, maxLength)
			}
			for block := range joined.Length / 4096 {
				single := operation.Operation{Kind: joined.Kind, Offset: joined.Offset + block*4096, Length: 4096}
				if joined.Kind == operation.Write {
					single.Content.Sequence = joined.Content.Sequence + uint64(block)
				}
				if len(want) == 0 || single != want[0] {
					t.Fatalf("%+v holds %+v, which was not next", joined, single)
				}
				want = want[1:]
			}
		}
		if len(want) > 0 {
			t.Fatalf("%d operations were lost", len(want))
		}
	})
}

func TestFillerGivesTheSameIDsInAnyOrder(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		source := uniformSource("kernels", anyLayout(t))
		source.DedupUnit = rapid.SampledFrom([]int64{1024, 4096}).Draw(t, "unit")
		source.IsOpenEnded = rapid.Bool().Draw(t, "open-ended")
		source.SetOps(5000, 0)
		contents := testenv.Must(NewPayload(source, payload.Auto))
		reused := contents.NewFiller()
		for range 20 {
			worker := rapid.IntRange(0, source.Layout.Workers()-1).Draw(t, "worker")
			first := rapid.Uint64Range(0, 100).Draw(t, "first unit")
			for unit := first; unit < first+40; unit++ {
				if got, want := reused.ID(worker, unit), contents.NewFiller().ID(worker, unit); got != want {
					t.Fatalf("unit %d of worker %d has the ID %d, want %d", unit, worker, got, want)
				}
			}
		}
	})
}
