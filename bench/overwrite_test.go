package bench_test

import (
	"fmt"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func digestsOf(t *testing.T, spec bench.Spec) []testenv.Digest {
	t.Helper()
	blocks := int(spec.FileSize / (4 * kiB))
	digests := make([]testenv.Digest, spec.Procs*blocks)
	for proc, path := range dataFiles(t, spec) {
		testenv.EachBlock(t, path, 4*kiB, func(index int, digest testenv.Digest) { digests[proc*blocks+index] = digest })
	}
	return digests
}

func TestHeldRatioStaysOnTheTargetAfterFivePasses(t *testing.T) {
	for _, access := range []accessgen.Pattern{accessgen.Uniform, accessgen.NURand} {
		spec := writeSpec(t, 2, 2, 8*miB)
		spec.Direct = ioengine.DirectOff
		spec.HoldRatio = true
		spec.Phases[0].Dist = testenv.Must(contentdist.WithCopies(37))
		spec.Phases[0].Access = access
		spec.Phases[0].Amount = 5 * 16 * miB
		result := runOK(t, spec)
		held := sharesIn(t, dataFiles(t, spec)...)
		testenv.Near(t, fmt.Sprint("the copies after ", access), held.Copies, 37, 0.1)
		testenv.Near(t, "the result's", result.Remaining.CopiesPct, held.Copies, 1e-9)
		wantReported(t, result.Phases[0].Content, held)
	}
}

func TestHeldRatioTellsHowManyWritesChangeABlock(t *testing.T) {
	testenv.Long(t)
	spec := twinSpec(t, "releases", 2, 1, 16*miB)
	spec.HoldRatio = true
	runOK(t, spec)
	before := digestsOf(t, spec)
	savedBefore := savedIn(t, spec, 128*kiB)

	// The second phase writes each of half the blocks once.
	spec.Target = t.TempDir()
	spec.Phases = append(spec.Phases, spec.Phases[0])
	spec.Phases[1].Access = accessgen.Shuffled
	spec.Phases[1].Amount = 16 * miB
	result := runOK(t, spec)
	var changed float64
	for i, digest := range digestsOf(t, spec) {
		if digest != before[i] {
			changed++
		}
	}
	testenv.Near(t, "the writes that changed a block", *result.Phases[1].Content.ChangingPct, 100*changed/float64(len(before)/2), 1e-9)
	testenv.Near(t, "the saving in 128 KiB", savedIn(t, spec, 128*kiB), savedBefore, 0)
	testenv.Equal(t, "prefills", len(result.Prefills), 0)
	testenv.Near(t, "the writes that changed a block of the empty files", *result.Phases[0].Content.ChangingPct, 100, 0)
}

func TestHeldRatioIsFilledInBeforeAPhaseThatMayEndOnTime(t *testing.T) {
	testenv.Long(t)
	spec := twinSpec(t, "releases", 1, 1, 8*miB)
	spec.HoldRatio = true
	runOK(t, spec)
	held := savedIn(t, spec, 4*kiB)

	spec.Target = t.TempDir()
	spec.Phases[0].Amount = 8 * miB
	spec.Phases[0].Duration = time.Millisecond
	result := runOK(t, spec)
	testenv.Equal(t, "prefills", len(result.Prefills), 1)
	testenv.Near(t, "the saving", savedIn(t, spec, 4*kiB), held, 0)

	// The same flags read the kept data again.
	spec.Phases[0].RW = bench.Read
	runOK(t, spec)
}

func TestInterruptedFillSaysThatTheRatioIsNotHeldYet(t *testing.T) {
	testenv.Long(t)
	spec := twinSpec(t, "releases", 1, 1, 8*miB)
	spec.HoldRatio = true
	spec.Phases[0].Rate = 10
	result := runInterrupted(t, spec)
	wantWarning(t, result, "does not yet have the held ratio")
}

func TestShuffledPassLeavesTheDistributionAndNeedsNoPrefillBeforeReads(t *testing.T) {
	spec := writeSpec(t, 2, 3, 4*miB)
	spec.Phases[0].Access = accessgen.Shuffled
	spec.Phases[0].Dist = testenv.Must(contentdist.WithDedupRatio(2.5))
	spec.Phases = append(spec.Phases, spec.Phases[0])
	spec.Phases[1].RW = bench.Read
	result := runOK(t, spec)
	testenv.Near(t, "the copies", sharesIn(t, dataFiles(t, spec)...).Copies, 60, 0.1)
	testenv.Equal(t, "prefills", len(result.Prefills), 0)
}

func TestZerosHaveTheirShareBesideTheDuplicates(t *testing.T) {
	spec := writeSpec(t, 2, 1, 8*miB)
	spec.Verify = true
	spec.Phases[0].ZeroPct = 25
	spec.Phases[0].Dist = testenv.Must(contentdist.WithCopies(40))
	content := runOK(t, spec).Phases[0].Content
	shares, zeros := sharesWithZeros(t, spec, 4096)
	testenv.Equal(t, "the blocks of zeros", zeros, 1024)
	wantReported(t, content, shares)
	testenv.Near(t, "the copies asked for", content.Asked.CopiesPct, 25+0.75*40, 0.001)
	testenv.Near(t, "the copies", content.CopiesPct, content.Asked.CopiesPct, 0.1)
	testenv.Near(t, "what lz4 saves", content.Compression[0].SavedPct, 25, 0.3)
	testenv.Equal(t, "the window of the copies", content.WindowBytes, 0)
}

func TestTreeKeepsMostOfItsSavingInLargeUnits(t *testing.T) {
	testenv.Long(t)
	spec := writeSpec(t, 1, 2, 128*miB)
	spec.Verify = true
	spec.Phases[0].RW = bench.Backup
	spec.Phases[0].BlockSize = 64 * kiB
	spec.Phases[0].DedupUnit = 4 * kiB
	result := runOK(t, spec)
	saved := savedIn(t, spec, 4*kiB)
	testenv.Near(t, "the series", result.Phases[len(result.Phases)-1].Series.CopiesPct, saved, 1e-9)
	testenv.Near(t, "the saving in 16 KiB", savedIn(t, spec, 16*kiB), saved, 0.05*saved)
	testenv.Near(t, "the saving in 128 KiB", savedIn(t, spec, 128*kiB), saved, 0.1*saved)
}
