package blockmap

import (
	"testing"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/testenv"
)

func wholePass(access accessgen.Pattern, blocks uint64) *source.Record {
	return &source.Record{
		Source: &source.Synthetic{
			Layout:    source.Layout{Procs: 1, RankProcs: 1, ProcWorkers: 1, Blocks: blocks},
			BlockSize: 4096,
			DedupUnit: 4096,
			Writes:    blocks,
			Access:    access,
			Rows:      []contentdist.Row{{Contents: 1}},
			Sampling:  contentdist.Exact,
		},
		Workers: []source.WorkerRecord{{FinishedBlocks: blocks, WriteBlocks: blocks}},
	}
}

func TestMapTakesNothingForSequentialWritesAndEightBytesABlockForTheRest(t *testing.T) {
	const blocks = 100_000
	blockMap := New(Grain{RegionBytes: blocks * 4096}.With(4096, 4096), 0, payload.Auto)
	defer blockMap.Close()
	for _, step := range []struct {
		access accessgen.Pattern
		bytes  float64
	}{
		{access: accessgen.Sequential, bytes: 0},
		{access: accessgen.Uniform, bytes: 8},
		{access: accessgen.NURand, bytes: 8},
	} {
		testenv.Check(t, blockMap.Add(wholePass(step.access, blocks)))
		testenv.Near(t, "bytes of state for a block", float64(len(blockMap.memory))/blocks, step.bytes, 0)
	}
}

// No kind is like that yet, so the test makes the table say it of writes.
func TestKindThatChangesDataWithoutContentLeavesItsRangeUnwritten(t *testing.T) {
	const blocks = 64
	blockMap := New(Grain{RegionBytes: blocks * 4096}.With(4096, 4096), 0, payload.Auto)
	defer blockMap.Close()
	testenv.Check(t, blockMap.Add(wholePass(accessgen.Sequential, blocks)))
	for kind := range blockMap.kinds {
		blockMap.kinds[kind].HasContent = false
	}
	erasing := wholePass(accessgen.Uniform, blocks)
	testenv.Check(t, blockMap.Add(erasing))

	erased := map[int64]bool{}
	testenv.Check(t, source.Replay(erasing.Source, &erasing.Workers[0], func(op *operation.Operation) bool {
		erased[op.Offset] = true
		return true
	}))
	for offset := int64(0); offset < blockMap.RegionBytes; offset += 4096 {
		if blockMap.IsKnown(offset) == erased[offset] {
			t.Errorf("the block at %d: erased is %v, and so is known", offset, erased[offset])
		}
	}
}
