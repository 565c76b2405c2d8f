package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func TestMain(m *testing.M) { testenv.MainOrTests(m, main) }

func decode(t *testing.T, document []byte) (result report.Result) {
	t.Helper()
	testenv.Check(t, json.Unmarshal(document, &result))
	return result
}

func TestRunWithoutFlagsDoesThePapersPhasesAndLeavesNothing(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	out := testenv.StartMain(t, dir, "run").WantExit(t, 0).Out.String()
	testenv.WantEntries(t, dir)
	for _, next := range []string{
		"IOPS", "sequential write", "sequential rewrite", "sequential read", "sequential reread",
		"uniform read", "uniform write", "nurand read", "nurand write", "asked: personalfiles", "17.21%",
	} {
		var found bool
		_, out, found = strings.Cut(out, next)
		if !found {
			t.Fatalf("%q is missing or out of order", next)
		}
	}
}

func TestExampleFileRuns(t *testing.T) {
	example, err := os.ReadFile(filepath.Join(testenv.ModuleRoot(), "bench.yaml.example"))
	testenv.Check(t, err)
	dir := filepath.Dir(testenv.WriteFile(t, "bench.yaml", string(example)))
	result := decode(t, testenv.StartMain(t, dir, "run -c bench.yaml --json -").WantExit(t, 0).Out.Bytes())
	var names []string
	for _, phase := range result.Phases {
		names = append(names, phase.Name)
	}
	if want := []string{"fill", "random read", "hot spots"}; !slices.Equal(names, want) || result.Settings.Procs != 2 {
		t.Errorf("got %q with %+v", names, result.Settings)
	}
	testenv.WantEntries(t, dir, "bench.yaml")
}

// paths lists the fields of a JSON value, as "phases.write.ops".
func paths(prefix string, value json.RawMessage) (all []string) {
	var object map[string]json.RawMessage
	var array []json.RawMessage
	if json.Unmarshal(value, &array) == nil {
		for _, element := range array {
			all = append(all, paths(prefix, element)...)
		}
	} else if json.Unmarshal(value, &object) == nil {
		for name, field := range object {
			all = append(append(all, prefix+name), paths(prefix+name+".", field)...)
		}
	}
	return all
}

func TestJSONKeepsItsFieldNames(t *testing.T) {
	dir := t.TempDir()
	const commandLine = "run --rw mixed --file-size 1m --seed 18446744073709551615 --json out.json"
	testenv.StartMain(t, dir, commandLine).WantExit(t, 0)
	// A second run may replace the first one's result.
	testenv.WantText(t, testenv.StartMain(t, dir, commandLine).WantExit(t, 0).Out.String(), "IOPS")
	document, err := os.ReadFile(filepath.Join(dir, "out.json"))
	testenv.Check(t, err)
	testenv.WantText(t, string(document), `"schema": 1`, `"status": "ok"`, `"seed": "18446744073709551615"`)

	want := strings.Fields(`warnings tool.version system.kernel system.cpu_path target.file_system settings.procs
		phases.name phases.seconds phases.settings.block_size
		phases.content.blocks phases.content.unique_pct phases.content.distinct_pct phases.content.copies_pct`)
	for _, op := range []string{"phases.write.", "phases.read."} {
		for _, field := range strings.Fields("ops bytes errors iops bytes_per_second") {
			want = append(want, op+field)
		}
		for _, field := range strings.Fields("min mean p50 p99 p99_9 max") {
			want = append(want, op+"latency_ns."+field, op+"service_ns."+field)
		}
	}
	got := paths("", document)
	for _, path := range want {
		if !slices.Contains(got, path) {
			t.Errorf("the result lacks %s", path)
		}
	}
}

func TestDrawnSeedIsReportedAndRepeatsTheRun(t *testing.T) {
	const commandLine = "run --rw write --access uniform --workers 3 --file-size 1m --keep --json -"
	first := t.TempDir()
	second := t.TempDir()
	third := t.TempDir()
	var result struct{ Seed string }
	testenv.Check(t, json.Unmarshal(testenv.StartMain(t, first, commandLine).WantExit(t, 0).Out.Bytes(), &result))
	testenv.StartMain(t, second, commandLine+" --seed "+result.Seed).WantExit(t, 0)
	testenv.StartMain(t, third, commandLine).WantExit(t, 0)
	digest := func(dir string) testenv.Digest { return testenv.HashFiles(t, filepath.Join(dir, "dedisbench-0.dat")) }
	if digest(first) != digest(second) || digest(first) == digest(third) {
		t.Error("the files must follow the seed, and only the seed")
	}
}

func TestBadInputIsRefusedInOneLineBeforeAnyWrite(t *testing.T) {
	badDist := testenv.WriteFile(t, "bad.dist", "0 10\n1 ten\n")
	badYAML := testenv.WriteFile(t, "bench.yaml", "worker: 2\n")
	for commandLine, want := range map[string]string{
		"run --dist " + badDist:                  "bad.dist:2:",
		"run --dist nowhere":                     "one of archival",
		"run -c " + badYAML:                      `did you mean "workers"`,
		"run -c absent.yaml":                     "check the path",
		"run --rw erase":                         "choose one of [write read mixed backup]",
		"run --engine aio":                       "--engine",
		"run --prefill ones":                     "--prefill",
		"run --procs 0":                          "--procs is 0",
		"run --procs 1000 --workers 1000":        "--workers is 1000",
		"run --procs 1000 --file-size 7e":        "out of range",
		"run --file-size 99999999999t":           "too large",
		"run --file-size 1p":                     "too little free space",
		"run --file-size 8k --workers 3":         "whole block",
		"run --amount 1k":                        "less than one block",
		"run --block-size 4k --dedup-unit 3k":    "not a multiple",
		"run --block-size 4k --dedup-unit 8k":    "not a multiple",
		"run --block-size 100":                   "512",
		"run --block-size 1g --workers 4000":     "half of the memory",
		"run --duration 10":                      "with a unit",
		"run --rate 1e300":                       "out of range",
		"run --rate 0":                           "not a rate",
		"run --iodepth 8":                        "add --engine io_uring",
		"run --read-rate 5":                      "go together",
		"run --steady 1s --warmup 2s":            "too short for five rounds",
		"run --interval 1ms":                     "out of range",
		"run --csv - --json -":                   "two outputs go to standard output",
		"run --hlog " + badDist:                  "is not a dedisbench histogram log",
		"sweep --slo 2ms":                        "is not an objective",
		"sweep --slo p101=2ms":                   "is not an objective",
		"sweep --rates 0":                        "is not a rate",
		"run --cpu-path mmx":                     "cannot run",
		"run --json absent/out.json":             "cannot write",
		"run --json " + badDist:                  "is not a dedisbench result",
		"run --manifest x --json ./x":            "two outputs go to",
		"run --manifest dedisbench-0.dat":        "named like a data file",
		"run --manifest -":                       "give --manifest a file",
		"run --json dedisbench-0.dat":            "named like a data file",
		"run --file-size 1000000 --json /\x1b/a": `/\x1b/a`,
		"run absent":                             "does not exist",
		"run --blocksize 4k":                     "unknown flag",
		"walk":                                   "unknown command",
		"dists " + badDist:                       "bad.dist:2:",
		"dists --rows":                           "name it",
	} {
		dir := t.TempDir()
		testenv.StartMain(t, dir, commandLine).WantRefusal(t, want)
		testenv.WantEntries(t, dir)
	}
}

func TestDistsListsDescribesAndPrints(t *testing.T) {
	dir := t.TempDir()
	output := func(commandLine string) string {
		return testenv.StartMain(t, dir, commandLine).WantExit(t, 0).Out.String()
	}
	testenv.WantText(t, output("dists"), "archival", "personalfiles", "highperf", "kernels", "ubuntuamd", "17.21%")
	described := output("dists kernels")
	testenv.WantText(t, described, "60.90% copies", "557 duplicates", "201,115")
	if got := output("dists " + testenv.WriteFile(t, "copy", output("dists kernels --rows"))); got != described {
		t.Errorf("the printed rows read back as:\n%s", got)
	}
}

func TestPredictionsUseASoundCodePathOnAnEmulatedCPU(t *testing.T) {
	const commandLine = "run --engine null --rw write --file-size 1m --seed 1 --compress 2 --json - --cpu-path "
	want := decode(t, testenv.StartMain(t, t.TempDir(), commandLine+"portable").WantExit(t, 0).Out.Bytes()).Phases[0].Content.Compression
	for _, path := range []string{"auto", "portable"} {
		result := decode(t, testenv.StartEmulated(t, t.TempDir(), commandLine+path).WantExit(t, 0).Out.Bytes())
		if got := result.Phases[0].Content.Compression; !reflect.DeepEqual(got, want) {
			t.Errorf("%s predicts %+v, want %+v", path, got, want)
		}
		if path == "auto" && testenv.EmulatorIsFaulty(t) {
			testenv.WantText(t, fmt.Sprint(result.System.CPUPath, result.Warnings), "aesni[this CPU makes wrong bytes with the code path avx2")
		}
	}
}
