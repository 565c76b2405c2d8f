package bench_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

const (
	kiB = 1 << 10
	miB = 1 << 20
	giB = 1 << 30
)

func TestMain(m *testing.M) {
	bench.RunIfLauncher()
	os.Exit(m.Run())
}

// writeSpec is one sequential pass of writes, whose files stay.
func writeSpec(t *testing.T, procs, workers int, fileSize int64) bench.Spec {
	t.Helper()
	spec := bench.DefaultSpec()
	spec.Target = t.TempDir()
	spec.Seed = 7
	spec.Keep = true
	spec.Procs = procs
	spec.FileSize = fileSize
	spec.Phases = []bench.Phase{bench.DefaultPhase()}
	spec.Phases[0].Workers = workers
	return spec
}

// useDist sets the first phase's distribution, and returns its shares.
func useDist(t *testing.T, spec bench.Spec, nameOrPath string) testenv.Shares {
	t.Helper()
	dist, err := distributions.Load(nameOrPath)
	testenv.Check(t, err)
	spec.Phases[0].Dist = dist
	text, err := os.ReadFile(nameOrPath)
	if err != nil {
		text, err = os.ReadFile(filepath.Join(testenv.ModuleRoot(), "distributions", "models", nameOrPath+".txt"))
	}
	testenv.Check(t, err)
	return testenv.ParsePopularity(t, string(text)).Shares()
}

func runOK(t *testing.T, spec bench.Spec) *report.Result {
	t.Helper()
	result, err := bench.Run(t.Context(), spec, bench.Observer{})
	testenv.Check(t, err)
	if result.Status != report.OK {
		t.Fatalf("status %s: %s", result.Status, result.Error)
	}
	return result
}

// runInterrupted interrupts the run once it has done an operation.
func runInterrupted(t *testing.T, spec bench.Spec) *report.Result {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	result, err := bench.Run(ctx, spec, bench.Observer{Progress: func(p report.Progress) {
		if p.Ops > 0 {
			cancel()
		}
	}})
	testenv.Check(t, err)
	return result
}

func dataFiles(t *testing.T, spec bench.Spec) []string {
	t.Helper()
	files, err := filepath.Glob(filepath.Join(spec.Target, "dedisbench-*.dat"))
	if err != nil || len(files) != spec.Procs {
		t.Fatalf("data files: %v, %v", files, err)
	}
	return files
}

func sharesIn(t *testing.T, paths ...string) testenv.Shares {
	t.Helper()
	return testenv.PopularityOf(testenv.HashBlocks(t, 4*kiB, paths...)).Shares()
}

// wantReported requires the result's content figures to be those of the bytes.
func wantReported(t *testing.T, content *report.Content, written testenv.Shares) {
	t.Helper()
	reported := testenv.Shares{Unique: content.UniquePct, Distinct: content.DistinctPct, Copies: content.CopiesPct}
	reported.WantNear(t, written, 1e-9)
	testenv.Near(t, "reported blocks", float64(content.Blocks), float64(written.Blocks), 0)
	for i, r := range content.Ranges {
		testenv.Near(t, "reported share of range "+r.Duplicates, r.Pct, written.Ranges[i], 1e-9)
	}
}

func wantWarning(t *testing.T, result *report.Result, parts ...string) {
	t.Helper()
	testenv.WantText(t, strings.Join(result.Warnings, "\n"), parts...)
}

// specOf returns a run on a new directory, from the text of a bench.yaml and from flags.
func specOf(t *testing.T, yaml, flags string) bench.Spec {
	t.Helper()
	run, err := config.Parse(yaml, "bench.yaml", strings.Fields("--seed 7 "+flags))
	testenv.Check(t, err)
	if run.Spec.Target == "." {
		run.Spec.Target = t.TempDir()
	}
	return run.Spec
}

// wantRefused also requires that nothing is left in a directory.
func wantRefused(t *testing.T, spec bench.Spec, parts ...string) {
	t.Helper()
	_, err := bench.Run(t.Context(), spec, bench.Observer{})
	testenv.WantError(t, err, parts...)
	if info, err := os.Stat(spec.Target); err == nil && info.IsDir() {
		testenv.WantEntries(t, spec.Target)
	}
}

// verifyKept checks what a run has kept, knowing only its targets and its manifest.
func verifyKept(t *testing.T, kept bench.Spec) *report.Result {
	t.Helper()
	spec := bench.DefaultSpec()
	spec.Target = kept.Target
	spec.OtherTargets = kept.OtherTargets
	spec.Manifest = kept.Manifest
	result, err := bench.Verify(t.Context(), spec, bench.Observer{})
	testenv.Check(t, err)
	return result
}

// runWithOperations also returns every operation.
func runWithOperations(t *testing.T, spec bench.Spec) (*report.Result, []report.Operation) {
	t.Helper()
	var log []report.Operation
	result, err := bench.Run(t.Context(), spec, bench.Observer{
		Operations: func(_ report.PhaseRef, operations []report.Operation) { log = append(log, operations...) },
	})
	testenv.Check(t, err)
	if result.Status != report.OK {
		t.Fatalf("status %s: %s", result.Status, result.Error)
	}
	return result, log
}
