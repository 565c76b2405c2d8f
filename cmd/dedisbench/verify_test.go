package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

// resultOf runs a command in a folder of its own.
func resultOf(t *testing.T, status int, commandLine string) report.Result {
	t.Helper()
	return runWords(t, t.TempDir(), commandLine, status)
}

func TestEachCorruptionIsNamedWithItsPlace(t *testing.T) {
	testenv.Long(t)
	const block = 40 * 4096
	// Each gets the second write of the block, in the second file.
	for kind, test := range map[string]struct {
		corrupt func(r faultfs.Request)
		within  int64
		detail  string
	}{
		"flipped bits":  {func(r faultfs.Request) { r.Data[1234] ^= 0x41; _, _ = faultfs.Write(r) }, 1234, "2 of them"},
		"zeros":         {func(r faultfs.Request) { clear(r.Data); _, _ = faultfs.Write(r) }, 0, ""},
		"stale":         {func(faultfs.Request) {}, 0, "earlier"},
		"torn":          {func(r faultfs.Request) { r.Data = r.Data[:1536]; _, _ = faultfs.Write(r) }, 1536, ""},
		"another block": {func(r faultfs.Request) { _, _ = r.File.ReadAt(r.Data, 35*4096); _, _ = faultfs.Write(r) }, 0, "byte 143360 of"},
		"unknown":       {func(r faultfs.Request) { copy(r.Data, testenv.Noise(1, 4096)); _, _ = faultfs.Write(r) }, 0, "match nothing"},
	} {
		for _, model := range []string{"", "--mimic source", "--compress 4"} {
			var writes atomic.Int32
			dir, _ := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
				if r.Name != "dedisbench-1.dat" || r.Offset != block || writes.Add(1) != 2 {
					return faultfs.Write(r)
				}
				test.corrupt(r)
				return len(r.Data), 0
			}})
			during := resultOf(t, 3, "run "+dir+" --rw write --procs 2 --workers 2 --file-size 256k --amount 1m --dup-pct 0 --seed 1 --verify --keep "+model)
			for _, result := range []report.Result{during, resultOf(t, 3, "verify "+dir), resultOf(t, 3, "run "+dir+" --rw read --verify")} {
				v := result.Verify
				if result.Status != report.Corrupt || len(v.Mismatches) != 1 || v.AtEnd.Mismatched != 1 || v.AtEnd.Good != 127 {
					t.Fatalf("%s %s: %s with %+v, %+v", kind, model, result.Status, v, v.AtEnd)
				}
				// Compressible versions can agree in a few bytes.
				m := v.Mismatches[0]
				if late := m.Offset - block - test.within; m.Kind != kind || m.File != dir+"/dedisbench-1.dat" || m.BlockOffset != block || late < 0 || late > 4 {
					t.Errorf("%s %s: got %+v", kind, model, m)
				}
				testenv.WantText(t, m.Detail, test.detail)
			}
		}
	}
}

func TestReadThatIsWrongOnlyOnceIsCaught(t *testing.T) {
	var reads atomic.Int32
	dir, _ := faultfs.Mount(t, faultfs.Faults{Read: func(r faultfs.Request) (int, syscall.Errno) {
		n, errno := faultfs.Read(r)
		if reads.Add(1) == 300 {
			r.Data[0] ^= 1
		}
		return n, errno
	}})
	p := testenv.StartMain(t, t.TempDir(), "run "+dir+" --rw mixed --access nurand --file-size 256k --amount 4m --verify")
	testenv.WantText(t, p.WantExit(t, 3).Out.String(), "CORRUPT", "flipped bits")
	testenv.WantText(t, p.Errors.String(), "did not verify", "dedisbench-0.dat at byte")
}

func TestKeptDataVerifiesElsewhereAndIsReadWithoutAFill(t *testing.T) {
	dir := t.TempDir()
	moved := filepath.Join(t.TempDir(), "moved")
	written := resultOf(t, 0, "run "+dir+" --rw write --procs 2 --file-size 1m --amount 1536k --mimic text --keep")
	testenv.WantEntries(t, dir, "dedisbench-0.dat", "dedisbench-1.dat", "dedisbench.manifest")
	testenv.Command(t, "cp", "-r", dir, moved)
	before := testenv.HashFiles(t, moved+"/dedisbench-0.dat", moved+"/dedisbench.manifest")
	if result := resultOf(t, 0, "verify "+moved); result.Seed != written.Seed || result.Verify.AtEnd.Good != 384 || result.Verify.AtEnd.Unwritten != 128 {
		t.Errorf("got %+v", result.Verify.AtEnd)
	}
	read := resultOf(t, 0, "run "+moved+" --rw read --block-size 64k --amount 1m --verify")
	if !read.Settings.Reused || len(read.Prefills) > 0 || read.Verify.Reads.Good != 256 || before != testenv.HashFiles(t, moved+"/dedisbench-0.dat", moved+"/dedisbench.manifest") {
		t.Errorf("got %+v and %+v", read.Settings, read.Verify.Reads)
	}
	testenv.StartMain(t, moved, "run --rw write").WantRefusal(t, "earlier run kept", "dedisbench clean")
	testenv.StartMain(t, moved, "run --rw read --procs 3").WantRefusal(t, "2 x 1 MiB")

	testenv.Check(t, os.Truncate(moved+"/dedisbench-1.dat", 190*4096))
	if v := resultOf(t, 3, "verify "+moved).Verify; len(v.Mismatches) != 2 || v.Mismatches[0].Kind != "missing" || v.Mismatches[0].Offset != 190*4096 {
		t.Errorf("got %+v", v)
	}
	testenv.Poke(t, moved+"/dedisbench.manifest", 50, "damage")
	testenv.StartMain(t, moved, "verify").WantRefusal(t, "is damaged")
	testenv.StartMain(t, dir, "clean").WantExit(t, 0)
	testenv.WantEntries(t, dir)
	testenv.StartMain(t, dir, "verify").WantRefusal(t, "no manifest")
}

func TestDeviceVerifiesByItsManifest(t *testing.T) {
	loop := testenv.NewLoop(t, 8<<20, 4096)
	manifest := filepath.Join(t.TempDir(), "manifest")
	resultOf(t, 0, fmt.Sprint("run ", loop.Path, " --suite paper --procs 2 --file-size 1m --keep --manifest ", manifest))
	flags := fmt.Sprint(loop.Path, " --manifest ", manifest)
	if result := resultOf(t, 0, "run --rw read --verify "+flags); result.Verify.Reads.Good != 512 {
		t.Errorf("got %+v", result.Verify.Reads)
	}
	testenv.Poke(t, loop.Path, 1<<20+5000, strings.Repeat("\x00", 4))
	if m := resultOf(t, 3, "verify "+flags).Verify.Mismatches[0]; m.File != loop.Path || m.BlockOffset != 1<<20+4096 {
		t.Errorf("got %+v", m)
	}
}
