package bench_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/distributions"
	"dedisbench/fstree"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// anySpec is small, so that operations often meet in one block.
func anySpec(t *testing.T, seed uint64) bench.Spec {
	t.Helper()
	dice := rand.New(rand.NewPCG(seed, 1))
	ratio, errRatio := payload.WithRatio(3)
	entropy, errEntropy := payload.WithEntropy(2)
	mimic, errMimic := distributions.LoadMimic("binaries")
	testenv.Check(t, errors.Join(errRatio, errEntropy, errMimic))
	spec := writeSpec(t, 1+dice.IntN(3), 1, int64(12+dice.IntN(9))*32*kiB)
	spec.Seed = seed
	spec.Verify = true
	spec.Phases = nil
	spec.Tree.Mutations = 2
	spec.Prefill = testenv.Pick(dice, bench.PrefillAuto, bench.PrefillNone, bench.PrefillBlocks, bench.PrefillZero, bench.PrefillTree)
	if dice.IntN(2) == 0 && ioengine.Probe(ioengine.IOUring, 16) == nil {
		spec.Engine = ioengine.IOUring
	}
	for range 1 + dice.IntN(4) {
		p := bench.DefaultPhase()
		p.RW = testenv.Pick(dice, bench.Write, bench.Write, bench.Mixed, bench.Mixed, bench.Read)
		p.Workers = 1 + dice.IntN(3)
		p.Access = testenv.Pick(dice, accessgen.Sequential, accessgen.Uniform, accessgen.NURand)
		p.Sampling = testenv.Pick(dice, contentdist.Exact, contentdist.Exact, contentdist.Random)
		p.BlockSize = testenv.Pick[int64](dice, 4*kiB, 8*kiB, 32*kiB)
		p.DedupUnit = testenv.Pick(dice, 4*kiB, p.BlockSize)
		p.Fsync = testenv.Pick[uint64](dice, 0, 0, 50)
		p.Model = testenv.Pick(dice, payload.Model{}, ratio, entropy, mimic)
		if spec.Engine == ioengine.IOUring {
			p.IODepth = 1 + dice.IntN(16)
		}
		switch dice.IntN(6) {
		case 0:
			p.RW = bench.Backup
			p.Access = accessgen.Sequential
		case 1:
			p.Duration = 15 * time.Millisecond
		case 2:
			p.Warmup = 5 * time.Millisecond
			p.Cooldown = 5 * time.Millisecond
		case 3:
			p.Rate = 20_000
			p.Duration = 15 * time.Millisecond
			p.Burst = testenv.Pick[uint64](dice, 0, 2)
		default:
			p.Amount = int64(1+dice.IntN(100)) * 32 * kiB
		}
		spec.Phases = append(spec.Phases, p)
	}
	return spec
}

// wantNothingWritten is for the only random runs that may fail: those with nothing to check.
func wantNothingWritten(t *testing.T, spec bench.Spec, result *report.Result, err error) {
	t.Helper()
	if err != nil {
		testenv.WantError(t, err, "nothing could be verified")
		testenv.WantEntries(t, spec.Target)
		return
	}
	testenv.WantText(t, result.Error, "nothing was verified")
	testenv.Near(t, "blocks", float64(sharesIn(t, dataFiles(t, spec)...).Blocks), 0, 0)
}

func TestRandomWorkloadsRaiseNoFalseAlarmAndRemainAsScanned(t *testing.T) {
	testenv.Long(t)
	dir := testenv.MountExt4InMemory(t, 512*miB)
	for seed := range uint64(150) {
		spec := anySpec(t, seed)
		spec.Target = filepath.Join(dir, fmt.Sprint(seed))
		testenv.Check(t, os.Mkdir(spec.Target, 0o700))
		result, err := bench.Run(t.Context(), spec, bench.Observer{})
		if err != nil || result.Status != report.OK {
			wantNothingWritten(t, spec, result, err)
			continue
		}
		end := *result.Verify.AtEnd
		if end.InDoubt > 0 || int64(end.Good+end.Unwritten)*result.Verify.BlockBytes != int64(spec.Procs)*spec.FileSize {
			t.Errorf("seed %d: %+v", seed, end)
		}
		later, err := bench.Verify(t.Context(), spec, bench.Observer{})
		testenv.Check(t, err)
		if later.Status != report.OK || int64(later.Verify.AtEnd.Good)*later.Verify.BlockBytes != int64(end.Good)*result.Verify.BlockBytes {
			t.Errorf("seed %d: %s with %+v later, and %+v at once", seed, later.Status, later.Verify.AtEnd, end)
		}
		if left := result.Remaining; left != nil {
			options := dedisgen.DefaultOptions()
			options.Chunkers = []chunk.Spec{{Kind: chunk.Fixed, Size: left.UnitBytes}}
			scanned, err := dedisgen.Scan(t.Context(), dataFiles(t, spec), options)
			testenv.Check(t, err)
			if s := scanned.Chunkers[0]; s.Blocks != left.Blocks || (report.Shares{UniquePct: s.UniquePct, DistinctPct: s.DistinctPct, CopiesPct: s.CopiesPct}) != left.Shares {
				t.Errorf("seed %d: %+v remain, and a scan finds %+v", seed, left, s)
			}
		}
	}
}

func TestVerifyingChangesNoByte(t *testing.T) {
	var digests [2]testenv.Digest
	for i := range digests {
		spec := writeSpec(t, 2, 2, miB)
		spec.Verify = i == 1
		spec.Phases[0].RW = bench.Mixed
		spec.Phases[0].Access = accessgen.NURand
		if result := runOK(t, spec); result.Remaining == nil {
			t.Error("the result lacks what remains")
		}
		digests[i] = testenv.HashFiles(t, dataFiles(t, spec)...)
	}
	if digests[0] != digests[1] {
		t.Error("the files differ")
	}
}

func TestTreePrefillAndBackupHaveTheReportedDedupRatio(t *testing.T) {
	testenv.Long(t)
	small, err := fstree.Populate(fstree.DefaultShape(), dedisgen.Content{Dist: bench.DefaultPhase().Dist}, 3*miB)
	testenv.Check(t, err)
	for _, base := range []*fstree.Tree{nil, small} {
		for _, rw := range []bench.RW{bench.Read, bench.Backup} {
			spec := writeSpec(t, 2, 3, 25*miB)
			spec.Tree.Base = base
			spec.Phases[0].RW = rw
			spec.Phases[0].BlockSize = 64 * kiB
			spec.Phases[0].DedupUnit = 4 * kiB
			if rw == bench.Read {
				spec.Prefill = bench.PrefillTree
			}
			result := runOK(t, spec)
			series := result.Phases[len(result.Phases)-1].Series
			if rw == bench.Read {
				series = result.Prefills[3].Series
			} else if len(result.Phases) != 4 || result.Phases[2].Name != "generation 2" || result.Phases[2].Write.IOPS == 0 {
				t.Errorf("the phases are %+v", result.Phases)
			}
			hashed := sharesIn(t, dataFiles(t, spec)...)
			testenv.Near(t, "blocks", float64(hashed.Blocks), 50*miB/(4*kiB), 0)
			testenv.Near(t, "the reported dedup ratio", series.DedupRatio, 100/(100-hashed.Copies), 1e-9)
			testenv.Near(t, "the dedup ratio of four generations", series.DedupRatio, 4.2, 1)
		}
	}
}

func TestDamageIsReportedThoughLaterFilesCannotBeOpened(t *testing.T) {
	testenv.Long(t)
	// So many files are verified in two batches.
	spec := writeSpec(t, 66, 1, 8*kiB)
	runOK(t, spec)
	testenv.Check(t, os.WriteFile(ioengine.DataFile(spec.Target, 0), make([]byte, 8*kiB), 0o600))
	removeLastFile := func() { testenv.Check(t, os.Remove(ioengine.DataFile(spec.Target, 65))) }

	result, err := bench.Verify(t.Context(), spec, bench.Observer{Started: removeLastFile})

	testenv.Check(t, err)
	if result.Status != report.Corrupt || len(result.Verify.Mismatches) != 2 || result.Verify.AtEnd != nil {
		t.Errorf("status %s, with %+v", result.Status, result.Verify)
	}
}
