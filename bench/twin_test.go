package bench_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/internal/twin"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func twinSpec(t *testing.T, name string, procs, workers int, fileSize int64) bench.Spec {
	t.Helper()
	spec := writeSpec(t, procs, workers, fileSize)
	spec.Direct = ioengine.DirectOff
	spec.Verify = true
	spec.Phases[0].Twin = testenv.Must(distributions.LoadTwin(name))
	return spec
}

// savedIn hashes the data files in units of a size.
func savedIn(t *testing.T, spec bench.Spec, unit int) float64 {
	t.Helper()
	return testenv.PopularityOf(testenv.HashBlocks(t, unit, dataFiles(t, spec)...)).Shares().Copies
}

// sharesWithZeros takes the number of blocks of 4 KiB that were written. Those that the files lack are zeros.
func sharesWithZeros(t *testing.T, spec bench.Spec, blocks uint64) (shares testenv.Shares, zeros uint64) {
	t.Helper()
	popularity := testenv.PopularityOf(testenv.HashBlocks(t, 4*kiB, dataFiles(t, spec)...))
	zeros = blocks - popularity.Shares().Blocks
	if zeros > 0 {
		popularity[zeros]++
	}
	return popularity.Shares(), zeros
}

func reportedAt(content *report.Content, unit int) report.UnitSaving {
	name := map[int]string{16 * kiB: "fixed:16KiB", 128 * kiB: "fixed:128KiB", miB: "fixed:1MiB"}[unit]
	return content.Units[slices.IndexFunc(content.Units, func(u report.UnitSaving) bool { return u.Chunker == name })]
}

func TestTwinKeepsItsRunsWithAnyRequestsAndWorkers(t *testing.T) {
	testenv.Long(t)
	for _, job := range []struct {
		procs, workers int
		block          int64
		access         accessgen.Pattern
	}{
		{procs: 1, workers: 3, block: 4 * kiB, access: accessgen.Sequential},
		{procs: 4, workers: 1, block: 2 * miB, access: accessgen.Sequential},
		{procs: 2, workers: 2, block: 8 * kiB, access: accessgen.Shuffled},
		{procs: 1, workers: 2, block: 2 * kiB, access: accessgen.Sequential},
	} {
		t.Run(fmt.Sprint(job), func(t *testing.T) {
			spec := twinSpec(t, "releases", job.procs, job.workers, 256*miB/int64(job.procs))
			spec.Phases[0].BlockSize = job.block
			spec.Phases[0].Access = job.access
			content := runOK(t, spec).Phases[0].Content
			shares, _ := sharesWithZeros(t, spec, 256*miB/(4*kiB))
			wantReported(t, content, shares)
			testenv.Near(t, "the blocks in the wrong range", content.MisplacedPct, 0, 0.1)
			for _, unit := range []int{16 * kiB, 128 * kiB, miB} {
				saved := savedIn(t, spec, unit)
				reported := reportedAt(content, unit)
				testenv.Near(t, reported.Chunker+" against the result", saved, reported.SavedPct, 1)
			}
			// So little data cannot hold all of the longest runs, but those of 128 KiB fit.
			testenv.Near(t, "128 KiB against the source", savedIn(t, spec, 128*kiB), *reportedAt(content, 128*kiB).SourceSavedPct, 1.5)
		})
	}
}

func TestOneWorkerWritesWhatGenerateDoesWithAnyRequestSize(t *testing.T) {
	testenv.Long(t)
	const size = 3 * 5000 * 256
	spec := twinSpec(t, "images", 1, 1, size)
	want := testenv.Must(io.ReadAll(testenv.Must(dedisgen.Generate(dedisgen.Content{Twin: spec.Phases[0].Twin, Seed: spec.Seed}, size, 0))))
	for _, block := range []int64{512, 5000, 6 * kiB, size} {
		spec.Target = t.TempDir()
		spec.Phases[0].BlockSize = block
		runOK(t, spec)
		if !bytes.Equal(testenv.Must(os.ReadFile(dataFiles(t, spec)[0])), want) {
			t.Errorf("requests of %d bytes write other data", block)
		}
	}
}

func TestTwinThatEndsOnTimeReportsWhatItWrote(t *testing.T) {
	spec := twinSpec(t, "images", 2, 2, 32*miB)
	// The workers fall behind such a rate, and each misses some writes.
	spec.Phases[0].Rate = 200_000
	spec.Phases[0].Burst = 4
	spec.Phases[0].Duration = 50 * time.Millisecond
	result := runOK(t, spec)
	shares, _ := sharesWithZeros(t, spec, result.Phases[0].Write.Ops)
	wantReported(t, result.Phases[0].Content, shares)
	wantWarning(t, result, "too small for the twin's longest runs")
}

func TestRandomWritesOfATwinSayThatTheyScatterItsRuns(t *testing.T) {
	spec := twinSpec(t, "files", 1, 1, 8*miB)
	spec.Phases[0].Access = accessgen.Uniform
	spec.Phases[0].BlockSize = 16 * kiB
	result := runOK(t, spec)
	wantWarning(t, result, "scatter the twin's runs", "--hold-ratio")
	testenv.Equal(t, "the units up to 16 KiB", len(result.Phases[0].Content.Units), 3)
}

func TestShuffledWritesThatStopWithinAPassSayThatTheyScatterTheRuns(t *testing.T) {
	testenv.Long(t)
	for name, change := range map[string]func(*bench.Phase){
		"a partial pass": func(phase *bench.Phase) { phase.Amount = 15 * miB },
		"a cool-down":    func(phase *bench.Phase) { phase.Cooldown = 50 * time.Millisecond },
	} {
		spec := twinSpec(t, "releases", 1, 1, 8*miB)
		spec.Phases[0].Access = accessgen.Shuffled
		change(&spec.Phases[0])
		result := runOK(t, spec)
		wantWarning(t, result, "scatter the twin's runs")
		testenv.Equal(t, "the units with "+name, len(result.Phases[0].Content.Units), 1)
	}
}

func TestRandomWritesOfSectorsPromiseNothingForBlocks(t *testing.T) {
	spec := twinSpec(t, "releases", 1, 1, miB)
	spec.Phases[0].Access = accessgen.Uniform
	spec.Phases[0].BlockSize = 512
	content := runOK(t, spec).Phases[0].Content
	testenv.Equal(t, "the savings", len(content.Units)+len(content.Compression), 0)
}

// Each job is checked as it runs, and again from its manifest alone.
func TestNewContentsVerifyInAnyJob(t *testing.T) {
	testenv.Long(t)
	dice := rand.New(rand.NewPCG(1, 1))
	for range 25 {
		block := testenv.Pick[int64](dice, 512, 4096, 5000, 12*kiB, 64*kiB)
		spec := twinSpec(t, testenv.Pick(dice, "files", "images", "releases"), 1+dice.IntN(3), 1+dice.IntN(3), block*(3*miB/block+dice.Int64N(50)))
		spec.HoldRatio = dice.IntN(2) == 0
		first := &spec.Phases[0]
		first.BlockSize = block
		if dice.IntN(3) == 0 {
			first.Twin = nil
			first.ZeroPct = 20
		}
		spec.Phases = append(spec.Phases, *first)
		for i := range spec.Phases {
			phase := &spec.Phases[i]
			phase.RW = testenv.Pick(dice, bench.Write, bench.Write, bench.Mixed)
			phase.Access = testenv.Pick(dice, accessgen.Sequential, accessgen.Shuffled, accessgen.Uniform)
			phase.Amount = testenv.Pick(dice, 0, 7*block, spec.FileSize*5/2)
			phase.Duration = testenv.Pick(dice, 0, 0, 5*time.Millisecond)
		}
		result := runOK(t, spec)
		verified := testenv.Must(bench.Verify(t.Context(), spec, bench.Observer{}))
		if verified.Status != report.OK || verified.Verify.AtEnd.Good != result.Verify.AtEnd.Good {
			t.Fatalf("%+v: %s, %+v", spec, verified.Error, verified.Verify.AtEnd)
		}
	}
}

func TestSettingsThatATwinReplacesAreRefused(t *testing.T) {
	for want, change := range map[string]func(*bench.Spec){
		"a twin has its own":        func(s *bench.Spec) { s.Phases[0].DedupUnit = 4096 },
		"content format 1 has no":   func(s *bench.Spec) { s.ContentFormat = 1 },
		"--content-format":          func(s *bench.Spec) { s.ContentFormat = 3 },
		"a tree has its own":        func(s *bench.Spec) { s.Prefill = bench.PrefillTree },
		"must fill the target":      func(s *bench.Spec) { s.Prefill = bench.PrefillZero },
		"the same content, and the": func(s *bench.Spec) { s.Phases = append(s.Phases, bench.DefaultPhase()) },
	} {
		spec := twinSpec(t, "files", 1, 1, miB)
		spec.HoldRatio = true
		change(&spec)
		_, err := bench.Run(t.Context(), spec, bench.Observer{})
		testenv.WantError(t, err, want)
		testenv.WantEntries(t, spec.Target)
	}
}

func TestTwinThatIsUnlikeItsSourceSaysSoAtAnySize(t *testing.T) {
	testenv.Long(t)
	// The source is said to save nothing in 16 KiB, which is far from what the groups save.
	model := *twin.ModelOf(testenv.Must(distributions.LoadTwin("releases")))
	model.Source.Savings = []twin.Saving{{Chunker: twin.Chunker{Bytes: 16 * kiB}}}
	spec := nullSpec(t, 1, 1)
	spec.FileSize = 1024 * miB
	spec.Phases[0].BlockSize = miB
	spec.Phases[0].Twin = twin.New("unlike", &model)
	wantWarning(t, runOK(t, spec), "not true to its source", "in blocks of 16 KiB")
}
