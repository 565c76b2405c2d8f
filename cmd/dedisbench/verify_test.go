package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

// corruption is one way in which storage can spoil a write.
type corruption struct {
	// spoil returns what is stored in place of the request's data.
	spoil func(r faultfs.Request) []byte
	// firstWrong is the offset of the first wrong byte within the block.
	firstWrong int64
	detail     string
}

// corruptions are by the kind of mismatch that each must be reported as.
func corruptions() map[string]corruption {
	flipTwoBits := func(r faultfs.Request) []byte {
		r.Data[1234] ^= 0x41
		return r.Data
	}
	copyOtherBlock := func(r faultfs.Request) []byte {
		_, _ = r.File.ReadAt(r.Data, 35*4096)
		return r.Data
	}
	return map[string]corruption{
		"flipped bits":  {spoil: flipTwoBits, firstWrong: 1234, detail: "2 of them"},
		"zeros":         {spoil: func(r faultfs.Request) []byte { return make([]byte, len(r.Data)) }},
		"stale":         {spoil: func(faultfs.Request) []byte { return nil }, detail: "earlier"},
		"torn":          {spoil: func(r faultfs.Request) []byte { return r.Data[:1536] }, firstWrong: 1536},
		"another block": {spoil: copyOtherBlock, detail: "byte 143360 of"},
		"unknown":       {spoil: func(faultfs.Request) []byte { return []byte(testenv.Noise(1, 4096)) }, detail: "match nothing"},
	}
}

// mountSpoiling returns a file system that spoils the second write of one block in the second
// file, and reports success.
func mountSpoiling(t *testing.T, offset int64, c corruption) string {
	t.Helper()
	var writes atomic.Int32
	dir, _ := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
		if r.Name != "dedisbench-1.dat" || r.Offset != offset {
			return faultfs.Write(r)
		}
		if writes.Add(1) != 2 {
			return faultfs.Write(r)
		}
		_, _ = r.File.WriteAt(c.spoil(r), r.Offset)
		return len(r.Data), 0
	}})
	return dir
}

func TestEachCorruptionIsNamedWithItsPlace(t *testing.T) {
	testenv.Long(t)
	const (
		offset = 40 * 4096
		flags  = " --rw write --procs 2 --workers 2 --file-size 256k --amount 1m --dup-pct 0 --seed 1 --verify --keep "
	)
	for kind, c := range corruptions() {
		for _, model := range []string{"", "--mimic source", "--compress 4"} {
			t.Run(kind+" "+model, func(t *testing.T) {
				dir := mountSpoiling(t, offset, c)
				// The run's final check finds it, and so does each later check.
				for _, commandLine := range []string{"run " + dir + flags + model, "verify " + dir, "run " + dir + " --rw read --verify"} {
					result := resultOf(t, 3, commandLine)
					testenv.Equal(t, "the status", result.Status, report.Corrupt)
					testenv.Equal(t, "mismatched blocks", result.Verify.AtEnd.Mismatched, 1)
					testenv.Equal(t, "good blocks", result.Verify.AtEnd.Good, 127)
					if len(result.Verify.Mismatches) != 1 {
						t.Fatalf("%s lists %+v", commandLine, result.Verify.Mismatches)
					}
					mismatch := result.Verify.Mismatches[0]
					testenv.Equal(t, "the kind", mismatch.Kind, kind)
					testenv.Equal(t, "the file", mismatch.File, dir+"/dedisbench-1.dat")
					testenv.Equal(t, "the block", mismatch.BlockOffset, offset)
					testenv.WantText(t, mismatch.Detail, c.detail)
					// Two versions of a compressible block can agree in a few more bytes.
					if late := mismatch.Offset - offset - c.firstWrong; late < 0 || late > 4 {
						t.Errorf("%s gives %+v", commandLine, mismatch)
					}
				}
			})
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
