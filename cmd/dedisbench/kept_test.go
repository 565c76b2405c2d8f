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
)

func TestMistypedManifestOfADeviceIsNamed(t *testing.T) {
	loop := testenv.NewLoop(t, 4<<20, 512)
	dir := t.TempDir()
	resultIn(t, dir, 0, "run --rw write --manifest right "+loop.Path)
	before := testenv.HashFiles(t, loop.Path, dir+"/right")
	for _, command := range []string{"verify", "run --rw read --verify", "run --rw read --verify --prefill none"} {
		p := testenv.StartMain(t, dir, command+" --manifest wrong "+loop.Path)
		p.WantRefusal(t, "--manifest wrong does not exist")
		if strings.Contains(p.Errors.String(), "--force") {
			t.Errorf("%s advises %q", command, &p.Errors)
		}
	}
	testenv.StartMain(t, dir, "run --rw read --verify "+loop.Path).WantRefusal(t, "to read kept data give its --manifest")
	testenv.StartMain(t, dir, "run --rw read --prefill none --verify "+loop.Path).WantRefusal(t, "nothing could be verified")
	smaller := testenv.NewLoop(t, 2<<20, 512)
	testenv.StartMain(t, dir, "run --rw read --manifest right "+smaller.Path).WantRefusal(t, "is smaller than")
	testenv.WantEntries(t, dir, "right")
	if testenv.HashFiles(t, loop.Path, dir+"/right") != before {
		t.Error("the device or its manifest has changed")
	}
	// The first of two runs fails, and the old manifest must not then blame the device.
	resultIn(t, dir, 1, "run --rw write --force --repeat 2 --after false --manifest right "+loop.Path)
	resultIn(t, dir, 0, "verify --manifest right "+loop.Path)
}

func TestKeptBlocksTooSmallForDirectIOAreNoFaultOfTheDevice(t *testing.T) {
	loop := testenv.NewLoop(t, 1<<20, 4096)
	dir := t.TempDir()
	resultIn(t, dir, 0, "run --rw write --access uniform --block-size 512 --direct off --manifest m "+loop.Path)
	testenv.StartMain(t, dir, "run --rw read --verify --manifest m "+loop.Path).WantRefusal(t, "use --direct off")
	resultIn(t, dir, 0, "verify --manifest m "+loop.Path)
}

func TestManifestSurvivesAFullDiskAndCleanKnowsTheFiles(t *testing.T) {
	for _, hasSpareRoom := range []bool{true, false} {
		target := testenv.Mount(t, "-t", "tmpfs", "-o", "size=1m", "tmpfs")
		spare := t.TempDir()
		p := testenv.NewMain(t, target, strings.Fields("run --rw write --procs 2 --file-size 4m --overcommit --keep")...)
		if !hasSpareRoom {
			spare = target
		}
		p.Env = append(p.Env, "TMPDIR="+spare)
		testenv.Check(t, p.Start())
		said := p.WantExit(t, 1).Errors.String()
		testenv.WantText(t, said, "write at byte", "the manifest was not saved")
		if hasSpareRoom {
			manifest := testenv.Must(filepath.Glob(spare + "/*"))[0]
			testenv.WantText(t, said, manifest)
			verified := resultIn(t, target, 0, "verify --manifest "+manifest).Verify
			testenv.Equal(t, "good blocks", verified.AtEnd.Good, 256)
		}
		testenv.StartMain(t, target, "clean").WantExit(t, 0)
		testenv.WantEntries(t, target)
	}
}

func TestDataThatDidNotVerifyStaysAsEvidence(t *testing.T) {
	for _, flags := range []string{"", "--repeat 3", "--repeat 3 --keep"} {
		target, backing := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
			if r.Offset == 8192 {
				return len(r.Data), 0
			}
			return faultfs.Write(r)
		}})
		during := resultOf(t, 3, "run "+target+" --rw write --file-size 64k --verify "+flags)
		if !strings.Contains(flags, "--keep") {
			testenv.WantText(t, fmt.Sprint(during.Warnings), "the data files stay", "dedisbench clean "+target)
		}
		testenv.WantEntries(t, backing, "dedisbench-0.dat", "dedisbench.manifest")
		if later := resultOf(t, 3, "verify "+target); later.Verify.Mismatches[0] != during.Verify.Mismatches[0] {
			t.Errorf("got %+v later, and %+v at once", later.Verify.Mismatches, during.Verify.Mismatches)
		}
	}
}

func TestFileThatIsReplacedDuringItsRunIsNotCalledKept(t *testing.T) {
	var backing atomic.Pointer[string]
	target, behind := faultfs.Mount(t, faultfs.Faults{Fsync: func() syscall.Errno {
		_ = os.Rename(*backing.Load()+"/other", *backing.Load()+"/dedisbench-0.dat") // If this fails, the result will lack its error.
		return 0
	}})
	backing.Store(&behind)
	testenv.Check(t, os.WriteFile(behind+"/other", make([]byte, 1<<20), 0o600))
	result := resultOf(t, 1, "run "+target+" --rw write --file-size 1m --verify --keep")
	testenv.WantText(t, result.Error, "dedisbench-0.dat was removed or replaced")
}

func TestInterruptedQuickLookOfThisReleaseIsCheckedInFull(t *testing.T) {
	dir := t.TempDir()
	// This leaves the records of a quick look that was stopped in its second warm-up.
	job := "{file-size: 64m, keep: true, direct: off, phases: [{amount: 1m}, {warmup: 1h, rate: 1000}]}"
	p := testenv.StartMain(t, dir, "run -c "+testenv.WriteFile(t, "job.yaml", job))
	testenv.Eventually(t, "the second warm-up writes", func() bool {
		return allocatedBytes(dir+"/dedisbench-0.dat") > 1<<20+64<<10
	})
	testenv.Check(t, p.Process.Signal(syscall.SIGINT))
	p.WantExit(t, 130)
	testenv.Poke(t, dir+"/dedisbench-0.dat", 0, "damage")
	resultIn(t, dir, 3, "verify")
}

func TestRanksThatAreStoppedKeepTheEvidenceOfAny(t *testing.T) {
	for _, isDamaged := range []bool{true, false} {
		var reads atomic.Int32
		target, backing := faultfs.Mount(t, faultfs.Faults{Read: func(r faultfs.Request) (int, syscall.Errno) {
			n, errno := faultfs.Read(r)
			if r.Name != "dedisbench-1.dat" {
				return n, errno
			}
			if reads.Add(1) > 5 {
				return 0, syscall.EIO
			}
			if isDamaged {
				r.Data[0] ^= 1
			}
			return n, errno
		}})
		ranks := startRanks(t, t.TempDir(), target+" --rw read --verify --file-size 1m", 0, 1, 2)
		if isDamaged {
			resultOfRanks(t, 3, ranks...)
			testenv.WantEntries(t, backing, "dedisbench-0.dat", "dedisbench-1.dat", "dedisbench-2.dat", "dedisbench.manifest")
		} else {
			resultOfRanks(t, 1, ranks...)
			testenv.WantEntries(t, backing)
		}
	}
}
