package main

import (
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func TestMain(m *testing.M) { testenv.MainOrTests(m, main) }

func sharesOf(t *testing.T, distFile string) testenv.Shares {
	t.Helper()
	text, err := os.ReadFile(distFile)
	testenv.Check(t, err)
	return testenv.ParsePopularity(t, string(text)).Shares()
}

func TestLoopClosesFromRealDataThroughTheBenchmark(t *testing.T) {
	testenv.Long(t)
	dir := t.TempDir()
	target := t.TempDir()
	testenv.Command(t, "cp", "-r", "--no-preserve=mode", testenv.GoRoot(t, "src/crypto"), dir)
	testenv.StartMain(t, dir, "scan crypto "+testenv.GoRoot(t, ".")+" -o real.dist").WantExit(t, 0)
	testenv.Command(t, testenv.Build(t, "dedisbench"), "run", target, "--dist", filepath.Join(dir, "real.dist"),
		"--rw=write", "--procs=2", "--file-size=128MiB", "--block-size=1MiB", "--dedup-unit=4KiB", "--keep")
	testenv.StartMain(t, dir, "scan "+target+" -o written.dist").WantExit(t, 0)
	want := sharesOf(t, filepath.Join(dir, "real.dist"))
	sharesOf(t, filepath.Join(dir, "written.dist")).WantExact(t, want)
	if want.Copies < 3 {
		t.Errorf("the real data has only %.1f%% copies", want.Copies)
	}
}

func TestStandardInputIsScannedAndMerged(t *testing.T) {
	dir := t.TempDir()
	block := testenv.Noise(1, 4096)
	for _, name := range []string{"a", "b"} {
		p := testenv.NewMain(t, dir, "scan", "-", "--chunk", "fixed:4KiB,file", "-o", name+".dist", "--index", name+".index")
		p.Stdin = strings.NewReader(block + block + block + name)
		testenv.Check(t, p.Start())
		testenv.WantText(t, p.WantExit(t, 0).Out.String(), "fixed:4KiB", "50.00%", "8 KiB")
	}
	testenv.WantFile(t, filepath.Join(dir, "a.dist"), "0 1\n2 1\n")
	testenv.WantFile(t, filepath.Join(dir, "a.dist.file"), "0 1\n")
	var result dedisgen.Result
	testenv.Check(t, json.Unmarshal(testenv.StartMain(t, dir, "merge a.index b.index -o both --json -").WantExit(t, 0).Out.Bytes(), &result))
	testenv.WantFile(t, filepath.Join(dir, "both"), "0 2\n5 1\n")
	testenv.Near(t, "saved bytes", float64(result.Chunkers[0].SavedBytes), 5*4096, 0)
}

func TestUnreadableFilesMakeTheScanIncomplete(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"open": "text", "closed\x1b": "text", "sub/file": "text"})
	for _, name := range []string{"closed\x1b", "sub"} {
		testenv.Check(t, os.Chmod(filepath.Join(dir, name), 0))
	}
	defer testenv.Command(t, "chmod", "700", filepath.Join(dir, "sub"))
	p := testenv.NewMain(t, dir, "scan", ".", "-o", "-")
	if os.Geteuid() == 0 {
		p.Path = testenv.NeedProgram(t, "setpriv")
		p.Args = append([]string{"setpriv", "--bounding-set=-dac_override,-dac_read_search"}, p.Args...)
	}
	testenv.Check(t, p.Start())
	testenv.WantText(t, p.WantExit(t, 1).Errors.String(), `unreadable: ./closed\x1b: permission denied`, "unreadable: ./sub", "incomplete: 2 files")
	testenv.WantText(t, p.Out.String(), "0 1\n")
}

func TestInterruptLeavesNoOutputButTheJSON(t *testing.T) {
	dir := t.TempDir()
	p := testenv.NewMain(t, dir, "scan", "-", "-o", "dist", "--index", "index", "--json", "json")
	in, err := p.StdinPipe()
	testenv.Check(t, err)
	testenv.Check(t, p.Start())
	_, err = io.WriteString(in, testenv.Noise(1, 1<<20)) // It returns once the scan reads.
	testenv.Check(t, err)
	testenv.Check(t, p.Process.Signal(syscall.SIGINT))
	p.WantExit(t, 130)
	testenv.WantEntries(t, dir, "json")
}

func TestProgressShowsOnATerminal(t *testing.T) {
	p := testenv.NewMain(t, t.TempDir())
	self := p.Path
	p.Path = testenv.NeedProgram(t, "script")
	p.Args = []string{"script", "-qec", "(echo data; sleep 1) | " + self + " scan -", os.DevNull}
	p.Env = append(p.Env, "TERM=xterm")
	testenv.Check(t, p.Start())
	testenv.WantText(t, p.WantExit(t, 0).Out.String(), "\rreading", "B/s")
	testenv.WantText(t, dedisgen.Progress{Step: "reading", Elapsed: 2e9, Done: 1 << 30, Total: 4 << 30}.String(), "512 MiB/s", "25%", "ETA 6s")
}

func TestBadScansAreRefused(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"data": "text", "empty/file": ""})
	for commandLine, want := range map[string]string{
		"scan":                             "nothing to read",
		"scan missing":                     "cannot read missing",
		"scan empty -o out":                "input is empty",
		"scan /dev/null":                   "holds no data",
		"scan data --tail drop":            "shorter than a block",
		"scan data --tail maybe":           "keep or drop",
		"scan data --chunk rabin":          "not a chunker",
		"scan data --chunk 4k,4096":        "given twice",
		"scan data --chunk rabin:8k:4k:2k": "out of range",
		"scan data --memory 1k":            "too little",
		"scan data --temp-dir data":        "not a directory",
		"scan data --exclude [":            "not a pattern",
		"scan data -o data":                "not overwritten",
		"scan data -o missing/out":         "cannot write",
		"scan data -o x --index x":         "two outputs",
		"merge":                            "nothing to merge",
		"merge data":                       "not a dedisbench index",
	} {
		testenv.StartMain(t, dir, commandLine).WantRefusal(t, want)
	}
	testenv.WantEntries(t, dir, "data", "empty")
}

func TestOutputReplacesOnlyADistributionThatIsNoInput(t *testing.T) {
	var long strings.Builder
	for node := range 2000 {
		fmt.Fprintln(&long, node, node+1)
	}
	files := map[string]string{
		"edges.txt": "0 1\n1 2\n", "data/edges.txt": "1 2\n3 4\n", "long.txt": long.String() + "the end\n", "data/text": "text",
		"empty": "", "out4096plot": "set -e\nmake\n", "4096": "0 1\n",
	}
	dir := testenv.WriteTree(t, files)
	testenv.Check(t, os.Symlink("edges.txt", dir+"/link"))
	for commandLine, want := range map[string]string{
		"scan edges.txt -o edges.txt":   "is also an input",
		"scan link -o edges.txt":        "is also an input",
		"scan data edges.txt -o ./link": "is also an input",
		"scan data empty --index empty": "is also an input",
		"profile data empty -o empty":   "is also an input",
		"-d -p4096 -o./":                "is also an input",
		"scan data -o data/edges.txt":   "not overwritten",
		"scan data -o long.txt":         "not overwritten",
		"-f -pdata -oout":               "not overwritten",
	} {
		testenv.StartMain(t, dir, commandLine).WantRefusal(t, want)
	}
	p := testenv.NewMain(t, dir, "scan", "-", "-o", "edges.txt")
	input := testenv.Must(os.Open(dir + "/edges.txt"))
	defer input.Close()
	p.Stdin = input
	testenv.Check(t, p.Start())
	p.WantRefusal(t, "is also an input")
	if !maps.Equal(testenv.ContentsOf(t, dir), files) {
		t.Error("a file has changed")
	}
	// A scan may be run again, with its earlier output among the data.
	for range 2 {
		testenv.StartMain(t, dir, "scan data -o data/data.dist").WantExit(t, 0)
	}
}

func TestScanStatesWhatIsAlreadyShared(t *testing.T) {
	testenv.Long(t)
	for kind, options := range map[string]string{"xfs": "defaults", "btrfs": "compress-force=zstd"} {
		dir, _ := testenv.MountNew(t, kind, options)
		testenv.StartMain(t, dir, "generate --size 8m --dup-pct 0 --compress 3 -o a").WantExit(t, 0)
		testenv.Command(t, "cp", "--reflink=never", dir+"/a", dir+"/copy")
		testenv.Command(t, "sync", "-f", dir)
		if text := testenv.StartMain(t, dir, "scan .").WantExit(t, 0).Out.String(); strings.Contains(text, "already shared") {
			t.Errorf("%s: a plain copy counts as shared:\n%s", kind, text)
		}
		link := dir + "/link"
		if kind == "btrfs" {
			testenv.Command(t, "btrfs", "subvolume", "create", dir+"/other")
			link = dir + "/other/link"
		}
		testenv.Command(t, "cp", "--reflink=always", dir+"/a", link)
		testenv.Command(t, "sync", "-f", dir)
		testenv.WantText(t, testenv.StartMain(t, dir, "scan a copy "+link).WantExit(t, 0).Out.String(), "already shared  8 MiB (33.33%)", "66.67%")
	}
}
