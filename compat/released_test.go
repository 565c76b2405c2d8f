package compat

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/bench"
	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// output runs a program in the folder of the released files, and returns its standard output.
func output(t *testing.T, program, commandLine string) []byte {
	t.Helper()
	var complaints strings.Builder
	cmd := exec.Command(program, strings.Fields(commandLine)...)
	cmd.Dir = testenv.Released("")
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v: %s", commandLine, err, &complaints)
	}
	return out
}

func TestReleasedFilesOfDedisgenGiveTheSameBytes(t *testing.T) {
	wantOutputsOfDedisgen(t, map[string]string{
		"generate --size 1m --seed 1 --mimic a.profile -o -":    "b3781f45f95ef58700df04c2f5e92556",
		"tree create a.tree --tar -":                            "ab3f43c84e812569a9ae560115f0552b",
		"tree mutate a.tree --model a.model --seed 1 -o -":      "1233b1f592a0a9ee99add7cdd7727e27",
		"tree populate --size 1m --shape a.shape --seed 1 -o -": "03b617b2deeb9f754cb5c60f56c399d2",
		"merge a.index -o -":                                    "c1606e109a33b89204176c9d7afbf3d5",
	})
}

// wantOutputsOfDedisgen requires the digest of what each command line prints.
func wantOutputsOfDedisgen(t *testing.T, digestsByCommand map[string]string) {
	t.Helper()
	program := testenv.Build(t, "dedisgen")
	for commandLine, want := range digestsByCommand {
		got := fmt.Sprintf("%.16x", sha256.Sum256(output(t, program, commandLine)))
		if got != want {
			t.Errorf("%s gives %s, want %s", commandLine, got, want)
		}
	}
}

// wantGoodBlocks verifies the kept data on some targets, which are separated by spaces.
func wantGoodBlocks(t *testing.T, program, targets string, want uint64) {
	t.Helper()
	result, err := report.Parse(string(output(t, program, "verify --json - "+targets)), "verify")
	testenv.Check(t, err)
	testenv.Equal(t, "the good blocks", result.Verify.AtEnd.Good, want)
}

func TestReleasedDataVerifiesAndItsSettingsWriteItAgain(t *testing.T) {
	program := testenv.Build(t, "dedisbench")
	old := t.TempDir()
	fresh := t.TempDir()
	testenv.Check(t, os.CopyFS(old, os.DirFS(testenv.Released("kept"))))
	wantGoodBlocks(t, program, old, 64)
	output(t, program, "verify --manifest ../v2/dedisbench.manifest "+old)
	output(t, program, "run -c bench.yaml --content-format 1 --keep "+fresh)
	for _, name := range []string{"/dedisbench-0.dat", "/dedisbench-1.dat"} {
		if testenv.HashFiles(t, old+name) != testenv.HashFiles(t, fresh+name) {
			t.Errorf("%s differs", name)
		}
	}
}

// Each digest covers the data files and the manifest, as the release with manifest version 2 wrote them.
func TestReleasedWorkloadsWriteTheSameDataAndManifest(t *testing.T) {
	wantDataAndManifests(t, map[string]string{
		"03ea25d1947fe38c95cab761faa6691b": "--suite paper --procs 2 --workers 3",
		"bd8d630cb1a5c2af01c269de317d4037": "--rw mixed --access nurand --read-pct 30 --block-size 16k --dedup-unit 4k --workers 2 --compress 2 --content-format 1",
		"3b1abf9f3d2c3c1d5d4882fc8b8be967": "--rw mixed --read-rate 60000 --write-rate 20000 --amount 3m --prefill zero",
		"5b4e062f668f92938d8671b4f8a8982d": "--rw write --access uniform --sampling random --dist kernels --entropy 5",
		"1a5bd44188cf1cf0bb9ccf8fc369f31e": "--rw backup --prefill tree --procs 2 --workers 2 --mimic text --content-format 1",
		"9a80ec7cc15b3cbbdc92bff360075107": "--rw read --amount 300k --workers 3",
	})
}

// wantDataAndManifests runs each job, and requires the digest of the files that it keeps.
func wantDataAndManifests(t *testing.T, flagsByDigest map[string]string) {
	t.Helper()
	program := testenv.Build(t, "dedisbench")
	for want, flags := range flagsByDigest {
		dir := t.TempDir()
		output(t, program, "run "+dir+" --seed 5 --file-size 1m --keep "+flags)
		hash := sha256.New()
		for _, entry := range testenv.Must(os.ReadDir(dir)) {
			hash.Write(testenv.Must(os.ReadFile(filepath.Join(dir, entry.Name()))))
		}
		if got := fmt.Sprintf("%.16x", hash.Sum(nil)); got != want {
			t.Errorf("%s gives %s, want %s", flags, got, want)
		}
	}
}

func TestReleasedPartsMerge(t *testing.T) {
	result, err := bench.Merge(t.Context(), []string{testenv.Released("parts")}, bench.Observer{})
	testenv.Check(t, err)
	if result.Status != report.OK || result.Phases[0].Write.Ops != 1024 || len(result.Phases[0].Ranks) != 2 {
		t.Errorf("got %+v", result)
	}
	testenv.Near(t, "copies", result.Phases[0].Content.CopiesPct, 17.2, 0.1)
}

func decodeAs[Value any](text json.RawMessage) (value Value, ok bool) {
	err := json.Unmarshal(text, &value)
	return value, err == nil
}

// wantWithin requires that every field of the old JSON value is also in the new one, which may have more.
func wantWithin(t *testing.T, path string, old, now json.RawMessage) {
	t.Helper()
	oldFields, wasObject := decodeAs[map[string]json.RawMessage](old)
	fields, isObject := decodeAs[map[string]json.RawMessage](now)
	oldElements, wasArray := decodeAs[[]json.RawMessage](old)
	elements, isArray := decodeAs[[]json.RawMessage](now)
	switch {
	case wasObject && isObject:
		for name, field := range oldFields {
			wantWithin(t, path+"."+name, field, fields[name])
		}
	case wasArray && isArray && len(oldElements) == len(elements):
		for i, element := range oldElements {
			wantWithin(t, fmt.Sprint(path, ".", i), element, elements[i])
		}
	case !bytes.Equal(old, now):
		t.Errorf("%s was %.60s, and is %.60s", path, old, now)
	}
}

func TestReleasedResultsOpenWholeInAnyEncoding(t *testing.T) {
	for _, name := range []string{"run.json", "sweep.json", "scan.json"} {
		old, err := os.ReadFile(testenv.Released(name))
		testenv.Check(t, err)
		for form, text := range testenv.SavedForms(string(old)) {
			var document interface{ WriteJSON(io.Writer) error }
			if name == "scan.json" {
				document, err = dedisgen.ParseResult(string(old), name)
			} else {
				document, err = report.ReadFile(testenv.WriteFile(t, form, text))
			}
			testenv.Check(t, err)
			var now bytes.Buffer
			testenv.Check(t, document.WriteJSON(&now))
			wantWithin(t, name, old, now.Bytes())
		}
	}
}

// The archive holds two runs of "run --rate 20 --workers 2 --compress 40 --seed 3 --keep". The
// first had --procs 2. The second had --warmup 6s, and was interrupted in its second warm-up.
func TestReleasedQuickLookThatShrankIsNeverCalledCorrupt(t *testing.T) {
	program := testenv.Build(t, "dedisbench")
	dir := t.TempDir()
	testenv.Command(t, "tar", "-C", dir, "--no-same-owner", "-xf", testenv.Released("shrunk.tar.gz"))
	whole := dir + "/whole"
	hashes := testenv.HashBlocks(t, 4096, whole+"/dedisbench-0.dat", whole+"/dedisbench-1.dat")
	blocks := testenv.PopularityOf(hashes).Shares().Blocks
	for _, command := range []string{"verify", "run --rw read --verify --amount 1m"} {
		result, err := report.Parse(string(output(t, program, command+" --json - "+whole)), command)
		testenv.Check(t, err)
		if result.Verify.AtEnd.Good != blocks {
			t.Errorf("%s verified %+v of %d blocks", command, result.Verify.AtEnd, blocks)
		}
	}
	testenv.Poke(t, whole+"/dedisbench-1.dat", 3*4096, "damage")
	for target, want := range map[string][]string{
		whole:               {"exit status 3", "dedisbench-1.dat at byte 12288"},
		dir + "/in-warm-up": {"exit status 2", "cannot be checked"},
	} {
		out, err := exec.Command(program, "verify", target).CombinedOutput()
		testenv.WantText(t, fmt.Sprint(err, string(out)), want...)
	}
}
