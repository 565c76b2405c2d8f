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
		"":                                 {"write sequential 8192 0 kernels", "mixed sequential 1048576 100 5% copies", "write uniform 8192 0 kernels"},
		"--block-size 4KB --dist archival": {"write sequential 4000 0 archival", "mixed sequential 4000 100 archival", "write uniform 4000 0 archival"},
		"--rw read --rate 0.5":             {"read sequential 8192 0.5 kernels", "read sequential 1048576 0.5 5% copies", "read uniform 8192 0.5 kernels"},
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
		{"", "", 8, true},
		{"# nothing\n", "--procs 2 dir", 8, true},
		{"", "--file-size 1g", 8, false},
		{"", "--suite paper --nurand-a 5", 8, false},
		{"", "--access uniform", 1, false},
		{"", "--read-pct 10", 1, false},
		{"suite: paper", "--rw read", 1, false},
		{"rw: mixed\nread-pct: 5", "--suite paper", 8, false},
		{"phases: [{rw: read}, {}]", "", 2, false},
		{"phases: [{rw: read}, {}]", "--suite paper", 8, false},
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
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "bench.yaml"), []byte("target: data\njson: out.json\ndist: mine.dist\ndirect: off\nkeep: yes\n"), 0o600))
	run, err := resolve(t, "", "-c "+filepath.Join(dir, "bench.yaml")+" --keep=false")
	testenv.Check(t, err)
	if spec := run.Spec; spec.Target != dir+"/data" || run.JSON != dir+"/out.json" || spec.Phases[0].Dist.Blocks() != 7 || spec.Direct != "off" || spec.Keep {
		t.Errorf("got %+v", run)
	}
}

func TestMistakesAreNamedWithTheirPlace(t *testing.T) {
	for _, test := range []struct{ yaml, commandLine, want string }{
		{"procs: 1\nblocksize: 4k", "", `bench.yaml:2: unknown key "blocksize"; did you mean "block-size"?`},
		{"phases:\n  - rw: read\n    acess: uniform", "", `bench.yaml:3: unknown key "acess"; did you mean "access"?`},
		{"distribution: kernels", "", `did you mean "dist"?`},
		{"phases:\n  - procs: 2", "", "bench.yaml:2: procs holds for the whole run"},
		{"procs: 1\nprocs: 2", "", `line 2: mapping key "procs" already defined`},
		{"procs: [1, 2]", "", "bench.yaml:1: procs needs a single value"},
		{"block-size: 4k\nBlock_Size: 8k", "", "bench.yaml:1: block-size is also set in line 2"},
		{"phases: [" + strings.Repeat("{},", 10_001) + "]", "", "over 10000 phases"},
		{"rw: " + strings.Repeat("[", 100_000), "", "correct the YAML"},
		{strings.Repeat("#", 1<<20+1), "", "larger than the limit of 1 MiB"},
		{"amount:", "", "amount needs a single value"},
		{"phases: []", "", "phases is not a list of phases"},
		{"phases: [write]", "", "expected settings here"},
		{"a: b: c", "", "correct the YAML"},
		{"procs: 1\n---\nprocs: 2", "", "more than one YAML document"},
		{"[global]\nioengine=libaio\n\n[job]\nrw=randwrite\n", "", "looks like a fio job file, not a bench.yaml"},
		{"; mine\n[job]\nbs=4k\n", "", "looks like a fio job file"},
		{"[execution]\nnprocs=4\n", "", "looks like an INI file of DEDISbench"},
		{"0 5000\n1 20\n", "", "looks like a distribution, not a bench.yaml; give it to --dist"},
		{`{"schema": 1, "status": "ok"}`, "", "looks like a saved result"},
		{"[a]\nb", "", "correct the YAML"},
		{"version: 2\nfuture: 1", "", `version "2" is not one that this release reads`},
		{"\nfile-size: 4 lots", "", `bench.yaml:2: file-size: "4 lots" is not a size`},
		{"suite: paper\nphases: [{}]", "", "suite conflicts with the list of phases"},
		{"phases: [{rw: write, read-pct: 5}]", "", "read-pct has no effect unless rw is mixed"},
		{"", "--suite paper --rw read", "--suite conflicts with --rw"},
		{"", "--dist kernels --dup-pct 5", "--dist conflicts with --dup-pct"},
		{"", "--dup-pct 5 --sampling random", "--dup-pct conflicts with --sampling random"},
		{"", "--rw write --read-pct 5", "--read-pct has no effect"},
		{"", "--rw write --nurand-c 5", "--nurand-c has no effect unless access is nurand"},
		{"", "--dup-pct NaN", "not a percentage"},
		{"", "--rate 0", "not a rate"},
		{"", "--rw write --arrival poisson", "--arrival has no effect unless rate is given"},
		{"", "--rate 5 --read-rate 1 --write-rate 1", "--rate conflicts with --read-rate"},
		{"slo: p99=1ms", "", `slo is only for "dedisbench sweep"`},
		{"rate: 5", "sweep", `rate is only for "dedisbench run"`},
		{"", "sweep --rates 1,000", `"000" is not a rate`},
		{"", "sweep --slo p99<2ms", "is not an objective"},
		{"", "--amount 0", "cannot be zero"},
		{"", "--seed -1", "not a whole number"},
		{"", "--target=", "the value is empty"},
		{"", "a b", "two targets"},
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
	clean, err := resolve(t, "{seed: 1, target: /home/x/data, engine: io_uring, keep: true, direct: off, file-size: 1610612736, block-size: 4096, "+
		"rw: mixed, access: nurand, dist: kernels, duration: 600s, warmup: 5400s, cooldown: 36h, rate: 10000, before: /home/x/go a}", "")
	testenv.Check(t, err)
	for name, text := range testenv.SavedForms("# caf\u00e9\nSeed: 1\nTARGET: ~/data\nengine: IO-Uring\nkeep: Yes\nDirect: OFF\nfile_size: 1.5g\nBlock-Size: 4 KiB\n" +
		"rw: Mixed\naccess: NURand\ndist: Kernels\nduration: 10 min\nwarmup: 1 hour 30 Minutes\ncooldown: 1.5 days\nrate: 10_000\nburst: None\nbefore: ~/go a\n") {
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
	f.Fuzz(func(t *testing.T, text string) {
		// Settings name files to read, which must stay within the empty folder.
		if strings.ContainsAny(text, "/~\\") {
			t.Skip()
		}
		run, err := config.Parse(text, filepath.Join(t.TempDir(), "bench.yaml"), nil)
		if err != nil {
			return
		}
		if len(run.Spec.Phases) == 0 || slices.ContainsFunc(run.Spec.Phases, func(p bench.Phase) bool { return p.Dist.Blocks() == 0 || p.BlockSize <= 0 }) {
			t.Fatalf("it accepted %+v", run.Spec.Phases)
		}
	})
}
