package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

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
	testenv.WantText(t, p.WantExit(t, 1).Errors.String(),
		`unreadable: ./closed\x1b: permission denied`, "unreadable: ./sub", "incomplete: 2 files")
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
	progress := dedisgen.Progress{Step: "reading", Elapsed: 2 * time.Second, Done: 1 << 30, Total: 4 << 30}
	testenv.WantText(t, progress.String(), "512 MiB/s", "25%", "ETA 6s")
}

func TestScanStatesWhatIsAlreadyShared(t *testing.T) {
	testenv.Long(t)
	for kind, options := range map[string]string{"xfs": "defaults", "btrfs": "compress-force=zstd"} {
		dir, _ := testenv.MountNew(t, kind, options)
		testenv.StartMain(t, dir, "generate --size 8m --dup-pct 0 --compress 3 -o a").WantExit(t, 0)
		testenv.Command(t, "cp", "--reflink=never", dir+"/a", dir+"/copy")
		testenv.Command(t, "sync", "-f", dir)
		text := outputOf(t, dir, "scan .")
		if strings.Contains(text, "already shared") {
			t.Errorf("%s: a plain copy counts as shared:\n%s", kind, text)
		}
		link := dir + "/link"
		if kind == "btrfs" {
			testenv.Command(t, "btrfs", "subvolume", "create", dir+"/other")
			link = dir + "/other/link"
		}
		testenv.Command(t, "cp", "--reflink=always", dir+"/a", link)
		testenv.Command(t, "sync", "-f", dir)
		testenv.WantText(t, outputOf(t, dir, "scan a copy "+link), "already shared  8 MiB (33.33%)", "66.67%")
	}
}
