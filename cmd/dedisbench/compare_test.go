package main

import (
	"crypto/sha256"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

const hostileLabel = `=cmd|' /C calc'!A0 <img src=x onerror="document.title='owned'"></script>[a](http://b) *c*`

// savedRun returns the path of a result whose repetitions reached the given IOPS.
func savedRun(t *testing.T, label string, blockSize int64, iops ...float64) string {
	t.Helper()
	spread := report.NewSpread(iops)
	steady := report.NewSpread(slices.Repeat([]float64{1000}, len(iops)))
	result := report.Result{Schema: 1, Status: report.OK, Label: label, Settings: report.Settings{Repeat: len(iops)}, Phases: []report.Phase{{
		Name: "fill", Settings: report.PhaseSettings{BlockSize: blockSize},
		Write: &report.Operations{IOPS: spread.Mean, BytesPerSecond: spread.Mean * (1 << 20), Repeats: &report.Repeats{IOPS: spread, P50: steady, P99: steady}},
	}}}
	text, err := json.Marshal(result)
	testenv.Check(t, err)
	return testenv.WriteFile(t, "result.json", string(text))
}

func TestCompareGivesRatiosMarksNoiseAndGates(t *testing.T) {
	base := savedRun(t, "ext4", 4096, 100, 110, 90)
	noisy := savedRun(t, "noisy", 4096, 70, 90, 110)
	slow := savedRun(t, "slow", 8192, 50, 51, 49)
	p := testenv.StartMain(t, t.TempDir(), strings.Join([]string{"compare", base, noisy, slow}, " ")).WantExit(t, 0)
	// Student's t for two degrees of freedom is 4.303, and the standard error is 10/sqrt(3).
	testenv.WantText(t, p.Out.String(), "100 ±25%", "~0.900x", " 0.500x")
	if warnings := p.Errors.String(); strings.Count(warnings, "\n") != 1 || !strings.Contains(warnings, "ext4 and slow differ: block_size is 4096 and 8192") {
		t.Errorf("the warnings are %q", warnings)
	}
	testenv.StartMain(t, t.TempDir(), "compare --threshold 10 "+savedRun(t, "wide", 4096, 200, 400)+" "+slow).WantExit(t, 1)
	for arguments, status := range map[string]int{noisy + " --threshold 5": 0, slow + " --threshold 45%": 1, slow + " --threshold 55": 0, slow + " --threshold -1": 2} {
		testenv.StartMain(t, t.TempDir(), "compare "+base+" "+arguments).WantExit(t, status)
	}
}

func TestLabelsStayTextInMarkdownAndCSV(t *testing.T) {
	commandLine := fmt.Sprint("compare ", savedRun(t, "a", 4096, 100, 100), " ", savedRun(t, hostileLabel, 4096, 50, 50), " --format ")
	markdown := testenv.StartMain(t, t.TempDir(), commandLine+"markdown").WantExit(t, 0).Out.String()
	testenv.WantText(t, markdown, `=cmd\|' /C calc'\!A0 &lt;img`, `\[a\](http\://b) \*c\*`)
	rows, err := csv.NewReader(&testenv.StartMain(t, t.TempDir(), commandLine+"csv").WantExit(t, 0).Out).ReadAll()
	testenv.Check(t, err)
	if want := []string{"throughput (MiB/s)", "fill", "'" + hostileLabel, "50", "", "0.5", "false"}; !slices.Equal(rows[2], want) {
		t.Errorf("got %q, want %q", rows[2], want)
	}
}

func TestRepeatsUseFreshFilesAndAddUp(t *testing.T) {
	dir := t.TempDir()
	result := runWords(t, dir, "run --rw write --file-size 1m --repeat 3 --verify --keep", 0)
	write := result.Phases[0].Write
	if write.Ops != 3*256 || len(write.Repeats.IOPS.Values) != 3 || write.Repeats.IOPS.CI95 <= 0 || result.Verify.AtEnd.Good != 3*256 {
		t.Errorf("%d operations, %+v, verified %+v", write.Ops, write.Repeats, result.Verify.AtEnd)
	}
	testenv.StartMain(t, dir, "verify").WantExit(t, 0)
	if reread := runWords(t, dir, "run --rw read --repeat 2 --verify", 0); reread.Verify.Reads.Good != 2*256 {
		t.Errorf("verified %+v of the kept data", reread.Verify.Reads)
	}
	testenv.WantEntries(t, dir, "dedisbench-0.dat", "dedisbench.manifest")
}

func TestExportHasOnlyFieldsOfFiosOwn(t *testing.T) {
	dir := t.TempDir()
	own := testenv.Command(t, "fio", "--name=x", "--ioengine=null", "--rw=randrw", "--size=1m", "--bs=4k", "--iodepth=1", "--numjobs=1", "--lat_percentiles=1", "--clat_percentiles=1", "--output-format=json")
	result := runWords(t, dir, "run --engine null --rw mixed --access uniform --file-size 1m --fio-json fio.json", 0)
	exported, err := os.ReadFile(filepath.Join(dir, "fio.json"))
	testenv.Check(t, err)
	known := paths("", []byte(own))
	for _, path := range paths("", exported) {
		if !slices.Contains(known, path) {
			t.Errorf("fio has no %s", path)
		}
	}
	write := result.Phases[0].Write
	testenv.WantText(t, string(exported), `"rw": "randrw"`, `"io_bytes": 524288`, `"99.000000": `+strconv.FormatInt(write.Latency.P99, 10), fmt.Sprint(`"bw": `, uint64(write.BytesPerSecond)/1024))
}

func TestOnlyResultsAreRead(t *testing.T) {
	for text, want := range map[string]string{"{\n oops": ":2: not JSON", `{"jobs": []}`: "not a result", `{"schema": 2}`: "upgrade", `{"schema": 1, "phases": 3}`: "damaged"} {
		testenv.StartMain(t, t.TempDir(), "report "+testenv.WriteFile(t, "r.json", text)).WantRefusal(t, want)
	}
}

func TestCompareGoesByTheContentsOfInputs(t *testing.T) {
	dir := t.TempDir()
	save := func(name, flags string) {
		testenv.StartMain(t, dir, "run --engine null --file-size 4m --json "+name+" "+flags).WantExit(t, 0)
	}
	differences := func(a, b string) string {
		_, after, _ := strings.Cut(testenv.StartMain(t, dir, "compare "+a+" "+b).WantExit(t, 0).Errors.String(), " differ: ")
		return strings.TrimSpace(after)
	}
	for _, inputs := range []struct{ name, dist, profile string }{{"a", "0 90\n1 5\n", "text"}, {"b", "0 10\n1 45\n", "source"}} {
		name := inputs.name
		testenv.Check(t, os.WriteFile(dir+"/my.dist", []byte(inputs.dist), 0o600))
		testenv.Command(t, "cp", filepath.Join(testenv.ModuleRoot(), "distributions/profiles", inputs.profile+".profile"), dir+"/my.profile")
		save(name, "--rw write --dist my.dist --mimic my.profile")
		save(name+"-again", "--rw write --dist ./my.dist --mimic ./my.profile")
		// The first release had no digests.
		old := regexp.MustCompile(`"(dist|model)_digest"`).ReplaceAllString(textOf(t, dir+"/"+name), `"other"`)
		testenv.Check(t, os.WriteFile(dir+"/"+name+"-old", []byte(old), 0o600))
	}
	save("backup", "--rw backup --dist kernels --tree-model logs")
	save("backup-again", "--rw backup --dist kernels --tree-model Logs")
	save("backup-other", "--rw backup --dist archival")
	for pair, want := range map[[2]string]string{
		{"a", "b"}:                 "dist is my.dist in both, but with other contents; model is mimic my.profile in both, but with other contents",
		{"a", "a-again"}:           "",
		{"a", "a-old"}:             "",
		{"a-old", "b"}:             "the share of copies asked for is 5.0000% and 45.0000%",
		{"backup", "backup-again"}: "",
		{"backup", "backup-other"}: "tree_dist is kernels and archival; tree_model is logs and home",
	} {
		if got := differences(pair[0], pair[1]); got != want {
			t.Errorf("%v differ in %q, want %q", pair, got, want)
		}
	}
	testenv.WantText(t, textOf(t, dir+"/backup"), `"tree_dist": "kernels"`, `"tree_model": "logs"`, `"mutations": 3`)
	rows := testenv.StartMain(t, dir, "dists my.dist --rows").WantExit(t, 0).Out.Bytes()
	testenv.WantText(t, textOf(t, dir+"/b"), fmt.Sprintf(`"dist_digest": "%.8x"`, sha256.Sum256(rows)))
}

func TestTooManyResultsAreCalledTooMany(t *testing.T) {
	for _, command := range []string{"compare", "report"} {
		testenv.StartMain(t, t.TempDir(), command+strings.Repeat(" a.json", 65)).WantRefusal(t, "at most 64", "got 65")
	}
}

func TestCSVPassesNoTerminalEscapeThrough(t *testing.T) {
	const hostile = "\x1b]0;owned\a\u009b2J"
	dir := t.TempDir()
	runWords(t, dir, "run --engine null --rw write --file-size 1m --csv series.csv", 0, "--name", hostile)
	compared := testenv.StartMain(t, dir, "compare --format csv "+savedRun(t, "a", 4096, 1, 2)+" "+savedRun(t, hostile, 4096, 1, 2)).WantExit(t, 0)
	for _, text := range []string{compared.Out.String(), textOf(t, dir+"/series.csv")} {
		testenv.WantText(t, text, `\x1b]0;owned`)
		if strings.ContainsAny(text, "\x1b\a\u009b") {
			t.Errorf("got %q", text)
		}
	}
}
