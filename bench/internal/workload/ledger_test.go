package workload

import (
	"testing"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/testenv"
)

func wholePass(access accessgen.Pattern, blocks uint64) *Record {
	return &Record{
		Script: &Script{
			Layout: Layout{Procs: 1, RankProcs: 1, Workers: 1, Blocks: blocks}, BlockSize: 4096, DedupUnit: 4096, Ops: blocks, Writes: blocks,
			Access: access, Rows: []contentdist.Row{{Contents: 1}}, Sampling: contentdist.Exact,
		},
		Lanes: []LaneRecord{{Ops: blocks, Writes: blocks}},
	}
}

func TestLedgerTakesNothingForASweepAndEightBytesABlockForTheRest(t *testing.T) {
	const blocks = 100_000
	ledger := NewLedger(Grain{RegionBytes: blocks * 4096}.With(4096, 4096), 0, payload.Auto)
	defer ledger.Close()
	for _, step := range []struct {
		access accessgen.Pattern
		bytes  float64
	}{{accessgen.Sequential, 0}, {accessgen.Uniform, 8}, {accessgen.NURand, 8}} {
		testenv.Check(t, ledger.Add(wholePass(step.access, blocks)))
		testenv.Near(t, "bytes of state for a block", float64(len(ledger.memory))/blocks, step.bytes, 0)
	}
}
