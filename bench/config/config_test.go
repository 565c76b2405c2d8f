package config_test

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/testenv"
)

// resolve reads the flags of "run", or of "sweep" if the command line starts with that word.
func resolve(t *testing.T, yaml, commandLine string) (*config.Run, error) {
	t.Helper()
	command := config.RunCommand
	if rest, found := strings.CutPrefix(commandLine, "sweep"); found {
		command = config.SweepCommand
		commandLine = rest
	}
	set := pflag.NewFlagSet("run", pflag.ContinueOnError)
	flags := config.AddFlags(set, command)
	args := strings.Fields(commandLine)
	if yaml != "" {
		args = append(args, "-c", testenv.WriteFile(t, "bench.yaml", yaml))
	}
	testenv.Check(t, set.Parse(args))
	return flags.Resolve(set.Args())
}

func TestLayersOverrideEachOther(t *testing.T) {
	const file = `
block-size: 8k
rate: 100
dist: kernels
read-pct: 70
phases:
  - &first {rw: write, rate: none}
  - {rw: mixed, block-size: 1m, dup-pct: 5}
  - {<<: *first, access: uniform}
`
	for commandLine, want := range map[string][]string{
		"": {
			"write sequential 8192 0 kernels", "mixed sequential 1048576 100 5% copies", "write uniform 8192 0 kernels",
		},
		"--block-size 4KB --dist archival": {
			"write sequential 4000 0 archival", "mixed sequential 4000 100 archival", "write uniform 4000 0 archival",
		},
		"--rw read --rate 0.5": {
			"read sequential 8192 0.5 kernels", "read sequential 1048576 0.5 5% copies", "read uniform 8192 0.5 kernels",
		},
	} {
		run, err := resolve(t, file, commandLine)
		testenv.Check(t, err)
		var got []string
		for _, p := range run.Spec.Phases {
			got = append(got, fmt.Sprintf("%s %s %d %v %s", p.RW, p.Access, p.BlockSize, p.Rate, p.DistName))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q:\n got %q\nwant %q", commandLine, got, want)
		}
	}
}

func TestWhichPhasesRun(t *testing.T) {
	for _, test := range []struct {
		yaml, commandLine string
		phases            int
		quick             bool
	}{
		{phases: 8, quick: true},
		{yaml: "# nothing\n", commandLine: "--procs 2 dir", phases: 8, quick: true},
		{commandLine: "--file-size 1g", phases: 8},
		{commandLine: "--suite paper --nurand-a 5", phases: 8},
		{commandLine: "--access uniform", phases: 1},
		{commandLine: "--read-pct 10", phases: 1},
		{yaml: "suite: paper", commandLine: "--rw read", phases: 1},
		{yaml: "rw: mixed\nread-pct: 5", commandLine: "--suite paper", phases: 8},
		{yaml: "phases: [{rw: read}, {}]", phases: 2},
		{yaml: "phases: [{rw: read}, {}]", commandLine: "--suite paper", phases: 8},
	} {
		run, err := resolve(t, test.yaml, test.commandLine)
		if err != nil || len(run.Spec.Phases) != test.phases || run.Spec.Quick != test.quick {
			t.Errorf("%+v: got %+v, %v", test, run, err)
		}
	}
}

func TestPathsInAFileAreRelativeToIt(t *testing.T) {
	dist := testenv.WriteFile(t, "mine.dist", "0 7\n")
	dir := filepath.Dir(dist)
	const yaml = "target: data\njson: out.json\ndist: mine.dist\ndirect: off\nkeep: yes\n"
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "bench.yaml"), []byte(yaml), 0o600))
	run, err := resolve(t, "", "-c "+filepath.Join(dir, "bench.yaml")+" --keep=false")
	testenv.Check(t, err)
	testenv.Equal(t, "the target", run.Spec.Target, dir+"/data")
	testenv.Equal(t, "the JSON file", run.JSON, dir+"/out.json")
	testenv.Equal(t, "the blocks of the distribution", run.Spec.Phases[0].Dist.Blocks(), 7)
	testenv.Equal(t, "direct", run.Spec.Direct, "off")
	testenv.Equal(t, "keep", run.Spec.Keep, false)
}

func TestMistakesAreNamedWithTheirPlace(t *testing.T) {
	for _, test := range []struct{ yaml, commandLine, want string }{
		{yaml: "procs: 1\nblocksize: 4k", want: `bench.yaml:2: unknown key "blocksize"; did you mean "block-size"?`},
		{yaml: "phases:\n  - rw: read\n    acess: uniform", want: `bench.yaml:3: unknown key "acess"; did you mean "access"?`},
		{yaml: "distribution: kernels", want: `did you mean "dist"?`},
		{yaml: "phases:\n  - procs: 2", want: "bench.yaml:2: procs holds for the whole run"},
		{yaml: "procs: 1\nprocs: 2", want: `line 2: mapping key "procs" already defined`},
		{yaml: "procs: [1, 2]", want: "bench.yaml:1: procs needs a single value"},
		{yaml: "block-size: 4k\nBlock_Size: 8k", want: "bench.yaml:1: block-size is also set in line 2"},
		{yaml: "phases: [" + strings.Repeat("{},", 10_001) + "]", want: "over 10000 phases"},
		{yaml: "rw: " + strings.Repeat("[", 100_000), want: "correct the YAML"},
		{yaml: strings.Repeat("#", 1<<20+1), want: "larger than the limit of 1 MiB"},
		{yaml: "amount:", want: "amount needs a single value"},
		{yaml: "phases: []", want: "phases is not a list of phases"},
		{yaml: "phases: [write]", want: "expected settings here"},
		{yaml: "a: b: c", want: "correct the YAML"},
		{yaml: "procs: 1\n---\nprocs: 2", want: "more than one YAML document"},
		{yaml: "; fio's\n[job]\nbs=4x\n", want: `:3: bs: "4x" is not`},
		{yaml: "[execution]\nnprocs=4\n", want: "looks like an INI file of DEDISbench"},
		{yaml: "0 5000\n1 20\n", want: "looks like a distribution, not a bench.yaml; give it to --dist"},
		{yaml: `{"schema": 1, "status": "ok"}`, want: "looks like a saved result"},
		{yaml: "[a]\nb", want: "correct the YAML"},
		{yaml: "version: 2\nfuture: 1", want: `version "2" is not one that this release reads`},
		{yaml: "\nfile-size: 4 lots", want: `bench.yaml:2: file-size: "4 lots" is not a size`},
		{yaml: "suite: paper\nphases: [{}]", want: "suite conflicts with the list of phases"},
		{yaml: "phases: [{rw: write, read-pct: 5}]", want: "read-pct has no effect unless rw is mixed"},
		{commandLine: "--suite paper --rw read", want: "--suite conflicts with --rw"},
		{commandLine: "--dist kernels --dup-pct 5", want: "--dist conflicts with --dup-pct"},
		{commandLine: "--dup-pct 5 --sampling random", want: "--dup-pct conflicts with --sampling random"},
		{commandLine: "--rw write --read-pct 5", want: "--read-pct has no effect"},
		{commandLine: "--rw write --nurand-c 5", want: "--nurand-c has no effect unless access is nurand"},
		{commandLine: "--dup-pct NaN", want: "not a percentage"},
		{commandLine: "--rate 0", want: "not a rate"},
		{commandLine: "--rw write --arrival poisson", want: "--arrival has no effect unless rate is given"},
		{commandLine: "--rate 5 --read-rate 1 --write-rate 1", want: "--rate conflicts with --read-rate"},
		{yaml: "slo: p99=1ms", want: `slo is only for "dedisbench sweep"`},
		{yaml: "rate: 5", commandLine: "sweep", want: `rate is only for "dedisbench run"`},
		{commandLine: "sweep --rates 1,000", want: `"000" is not a rate`},
		{commandLine: "sweep --slo p99<2ms", want: "is not an objective"},
		{commandLine: "--amount 0", want: "cannot be zero"},
		{commandLine: "--seed -1", want: "not a whole number"},
		{commandLine: "--target=", want: "the value is empty"},
		{commandLine: "--target a b", want: "two targets"},
		{commandLine: "--speed 2", want: "no effect unless trace is given"},
		{commandLine: "--trace t --speed 0", want: "not a speed"},
		{commandLine: "--trace t --rw read", want: "--trace conflicts with --rw"},
		{commandLine: "--block-size 4k/x:8k/50", want: "--block-size: "},
		{commandLine: "--fsync 1 --fdatasync 1", want: "conflicts"},
		{yaml: "streams: 3", want: ":1: streams is not a list"},
		{yaml: "streams:\n  - warmup: 1s", want: ":2: warmup holds for a whole phase"},
		{yaml: "streams:\n  - engine: null", want: ":2: engine holds for the whole run"},
		{yaml: "streams:\n  - weight: 0", want: ":2: weight: \"0\" is not a weight"},
		{yaml: "streams:\n  - {rw: read, burst: 3}", want: ":2: burst has no effect"},
		{yaml: "weight: 2", want: "weight is for a stream"},
		{yaml: "streams: [{}]\nphases: [{}]", want: "move the streams into a phase"},
	} {
		_, err := resolve(t, test.yaml, test.commandLine)
		testenv.WantError(t, err, test.want)
	}
}

func TestExampleFileAndManualNameEveryOption(t *testing.T) {
	example, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(), "bench.yaml.example"))
	testenv.Check(t, err)
	manual, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(), "docs", "run.md"))
	testenv.Check(t, err)
	for _, command := range []config.Command{config.RunCommand, config.SweepCommand} {
		set := pflag.NewFlagSet("", pflag.ContinueOnError)
		config.AddFlags(set, command)
		set.VisitAll(func(flag *pflag.Flag) {
			if !regexp.MustCompile("`--" + flag.Name + "[ `]").Match(manual) {
				t.Errorf("docs/run.md lacks --%s", flag.Name)
			}
			if flag.Name != "config" && !strings.Contains(string(example), flag.Name+": ") {
				t.Errorf("bench.yaml.example lacks %s", flag.Name)
			}
		})
	}
}

func TestSettingsAreReadAsPeopleTypeThem(t *testing.T) {
	t.Setenv("HOME", "/home/x")
	const asDeclared = `{seed: 1, target: /home/x/data, engine: io_uring, keep: true, direct: off,
file-size: 1610612736, block-size: 4096, rw: mixed, access: nurand, dist: kernels,
duration: 600s, warmup: 5400s, cooldown: 36h, rate: 10000, before: /home/x/go a}`
	const asTyped = "# caf\u00e9" + `
Seed: 1
TARGET: ~/data
engine: IO-Uring
keep: Yes
Direct: OFF
file_size: 1.5g
Block-Size: 4 KiB
rw: Mixed
access: NURand
dist: Kernels
duration: 10 min
warmup: 1 hour 30 Minutes
cooldown: 1.5 days
rate: 10_000
burst: None
before: ~/go a
`
	clean, err := resolve(t, asDeclared, "")
	testenv.Check(t, err)
	for name, text := range testenv.SavedForms(asTyped) {
		if run, err := resolve(t, text, ""); err != nil || !reflect.DeepEqual(run, clean) {
			t.Errorf("%s: got %+v, %v", name, run, err)
		}
	}
}

func TestValueInALegacyCodePageIsReadWithAWarning(t *testing.T) {
	run, err := resolve(t, "label: caf\xe9", "")
	testenv.Check(t, err)
	if run.Spec.Label != "caf\u00e9" {
		t.Errorf("got %q", run.Spec.Label)
	}
	testenv.WantText(t, fmt.Sprint(run.Warnings), "bench.yaml:1:", "Windows-1252")
}

func FuzzYAML(f *testing.F) {
	for _, path := range []string{filepath.Join(testenv.ModuleRoot(), "bench.yaml.example"), testenv.Released("bench.yaml")} {
		f.Add(strings.NewReplacer("/", "", "~", "").Replace(string(testenv.Must(os.ReadFile(path)))))
	}
	f.Add("rate: 5\nphases:\n  - &a {rw: mixed, read-pct: 70, compress: 2}\n  - {<<: *a, rate: none, dup-pct: 5}\n")
	f.Add("target: [a, b]\nrate: 9\nstreams:\n  - {block-size: 4k:8k, discard-pct: 5, weight: 2, procs: 2}\n  - {trace: t, speed: max, target: b}\n")
	f.Fuzz(func(t *testing.T, text string) {
		// Settings name files to read, which must stay within the empty folder.
		if strings.ContainsAny(text, "/~\\") {
			t.Skip()
		}
		run, err := config.Parse(text, filepath.Join(t.TempDir(), "bench.yaml"), nil)
		if err != nil {
			return
		}
		isUnusable := func(p bench.Phase) bool { return p.Dist.Blocks() == 0 || p.BlockSize <= 0 }
		if len(run.Spec.Phases) == 0 || slices.ContainsFunc(run.Spec.Phases, isUnusable) {
			t.Fatalf("it accepted %+v", run.Spec.Phases)
		}
	})
}
