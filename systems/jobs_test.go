package systems

import (
	"context"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestMain(m *testing.M) {
	bench.RunIfLauncher()
	os.Exit(m.Run())
}

// setup is one way to build a system, with the jobs that run on it back to back.
type setup struct {
	name string
	// stack holds the types of the highest layers.
	stack string
	jobs  []job
}

// job is one run, and what it must report beside the checks of all.
type job struct {
	name  string
	flags string
	// prepare names what a live test does first; see each system's file.
	prepare step
	// warns holds parts of the warnings that it must give.
	warns []string
	// withheld is a part of the reason why it must have no ratio, or "".
	withheld string
	// check may be nil.
	check func(*testing.T, *report.Result)
}

// step is something that a live test does to a system between two jobs.
type step string

// flagless is the run that a user gets without any flags. It is never captured: its phases end on
// time, so a replay could not write the same data.
func flagless(warns ...string) job { return job{name: "flagless", warns: warns} }

func (j *job) isFlagless() bool { return j.name == "flagless" }

func paperSuite(blockSize, fileSize string) job {
	return job{name: "paper", flags: "--suite paper --verify --block-size " + blockSize + " --file-size " + fileSize}
}

func onePass(name, flags string) job { return job{name: name, flags: "--rw write " + flags} }

func (j job) after(prepare step) job {
	j.prepare = prepare
	return j
}

func (j job) warning(parts ...string) job {
	j.warns = parts
	return j
}

func (j job) checking(check func(*testing.T, *report.Result)) job {
	j.check = check
	return j
}

// run gives each job its own seed, or the system would know the data.
func (j *job) run(ctx context.Context, t *testing.T, target string, more ...string) *report.Result {
	t.Helper()
	var seed uint32
	for _, letter := range j.name {
		seed = 31*seed + uint32(letter)
	}
	args := slices.Concat(strings.Fields(j.flags), []string{"--seed", fmt.Sprint(seed), target}, more)
	run, err := config.Parse("", "", args)
	testenv.Check(t, err)
	result, err := bench.Run(ctx, run.Spec, bench.Observer{})
	testenv.Check(t, err)
	if result.Status != report.OK {
		t.Fatalf("status %s: %s", result.Status, result.Error)
	}
	return result
}

// judge checks a result. It takes the dedup ratio that the system's own tools gave, or 0.
func (j *job) judge(t *testing.T, result *report.Result, stack string, ownDedup float64) {
	t.Helper()
	var types []string
	for _, layer := range result.Stack {
		types = append(types, layer.Type)
	}
	if !strings.HasPrefix(strings.Join(types, " "), stack) {
		t.Errorf("the stack is %q, want %q first", types, stack)
	}
	warnings := strings.Join(result.Warnings, "\n")
	testenv.WantText(t, warnings, j.warns...)
	for _, unwanted := range []string{"space in use is not measured", "cannot ask", "did not stand still", "withheld"} {
		if strings.Contains(warnings, unwanted) && j.withheld == "" {
			t.Errorf("warnings: %s", warnings)
		}
	}
	if j.check != nil {
		j.check(t, result)
	}
	if j.withheld != "" {
		testenv.WantText(t, warnings, j.withheld)
		if result.Space != nil && result.Space.TotalRatio > 0 {
			t.Errorf("the space is %+v", result.Space)
		}
		return
	}
	judgeSpace(t, result, ownDedup)
}

func judgeSpace(t *testing.T, result *report.Result, ownDedup float64) {
	t.Helper()
	for i, phase := range result.Phases {
		space := phase.Space
		// Every phase that writes has a reading of space, and the first one has a ratio too.
		hasSpace := space != nil
		hasRatio := hasSpace && space.TotalRatio > 0
		if hasSpace != (phase.Write != nil) || i == 0 && !hasRatio {
			t.Fatalf("%s has the space %+v: %q", phase.Name, space, result.Warnings)
		}
		if !hasRatio {
			continue
		}
		total := space.TotalRatio
		expected := space.ExpectedTotalRatio
		t.Logf("%-18s dedup %.4f, compression %.3f, in all %.3f, expected %.3f (%+.1f%%); KiB of data %d, metadata %d; settled in %.1f s",
			phase.Name, space.DedupRatio, space.CompressionRatio, total, expected, 100*(expected/total-1),
			space.DataBytes>>10, space.MetadataBytes>>10, space.SettleSeconds)
		testenv.Near(t, "the expected ratio after "+phase.Name, expected, total, total/10)
	}
	if ownDedup > 0 {
		t.Logf("the system's own tools give a dedup of %.4f (%+.2f%%)", ownDedup, 100*(result.Space.DedupRatio/ownDedup-1))
		testenv.Near(t, "the dedup ratio", result.Space.DedupRatio, ownDedup, ownDedup/100)
	}
}

// compression returns a check of that ratio, within 3%.
func compression(want float64) func(*testing.T, *report.Result) {
	return func(t *testing.T, result *report.Result) {
		t.Helper()
		testenv.Near(t, "the compression", result.Space.CompressionRatio, want, 0.03*want)
	}
}
