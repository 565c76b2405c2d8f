package main

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
)

// wantRefusedUntouched requires each command line to be refused with its text, and to change no file below dir.
func wantRefusedUntouched(t *testing.T, dir string, refusals map[string]string) {
	t.Helper()
	before := testenv.ContentsOf(t, dir)
	for commandLine, want := range refusals {
		testenv.StartMain(t, dir, commandLine).WantRefusal(t, want)
		if !maps.Equal(testenv.ContentsOf(t, dir), before) {
			t.Fatalf("%s changed the files", commandLine)
		}
	}
}

func TestKeptFileThatIsLostOrResizedIsSaidToBe(t *testing.T) {
	for _, lost := range []string{"dedisbench-0.dat", "dedisbench-1.dat"} {
		dir := t.TempDir()
		runWords(t, dir, "run --rw write --procs 2 --file-size 1m --keep", 0)
		testenv.Check(t, os.Truncate(filepath.Join(dir, lost), 2<<20))
		wantRefusedUntouched(t, dir, map[string]string{"run --rw read": lost + " has 2097152 bytes in place of 1048576"})
		testenv.WantText(t, fmt.Sprint(runWords(t, dir, "verify", 0).Warnings), "no longer matches")
		testenv.Check(t, os.Remove(filepath.Join(dir, lost)))
		wantRefusedUntouched(t, dir, map[string]string{
			"run --rw read --verify --file-size 1MiB":        "1 of 2 files are missing, the first being " + lost,
			"run --rw read --repeat 2":                       "files are missing",
			"verify":                                         "files are missing",
			"run --rw write --file-size 1m --force":          "dedisbench clean",
			"run --rw read --prefill blocks --file-size 1m":  "dedisbench clean",
			"run --rw write --file-size 1m --manifest other": "dedisbench clean",
			"sweep --file-size 1m":                           "dedisbench clean",
		})
		testenv.StartMain(t, dir, "clean").WantExit(t, 0)
		testenv.WantEntries(t, dir)
	}
}

func TestManifestOutlivesAPoolThatIsNotMounted(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"pool/.keep": "", "unmounted/.keep": ""})
	if !runWords(t, dir, "run pool --rw write --file-size 1m --manifest m", 0).Settings.Keep {
		t.Error("the result says that nothing was kept")
	}
	wantRefusedUntouched(t, dir, map[string]string{
		"run unmounted --rw read --verify --manifest m":       "check that the storage is mounted",
		"run unmounted --rw read --force --manifest m":        "check that the storage is mounted",
		"verify unmounted --manifest m":                       "check that the storage is mounted",
		"clean unmounted --manifest m":                        "check that the storage is mounted",
		"run unmounted --rw write --manifest m":               "m is the manifest of data that an earlier run kept",
		"run unmounted --rw write --repeat 2 --manifest m":    "m is the manifest of data that an earlier run kept",
		"run unmounted --rw read --prefill none --verify":     "nothing could be verified",
		"run pool --rw read --verify --manifest n":            "--manifest n does not exist",
		"run pool --rw read --verify":                         "give that run's --manifest",
		"run unmounted --rw read --prefill none --manifest n": "--manifest n does not exist",
	})
	runWords(t, dir, "verify pool --manifest m", 0)
	testenv.StartMain(t, dir, "clean pool --manifest m").WantExit(t, 0)
	testenv.WantEntries(t, dir, "pool", "unmounted")
	testenv.WantEntries(t, dir+"/pool", ".keep")
	// With nothing in the way, the manifest is an output.
	testenv.WantText(t, fmt.Sprint(runWords(t, dir, "run pool --rw read --file-size 1m --manifest m", 0).Warnings), "reads no kept data")
}

func TestMistypedManifestOfADeviceIsNamed(t *testing.T) {
	loop := testenv.NewLoop(t, 4<<20, 512)
	dir := t.TempDir()
	runWords(t, dir, "run --rw write --manifest right "+loop.Path, 0)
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
	testenv.StartMain(t, dir, "run --rw read --manifest right "+testenv.NewLoop(t, 2<<20, 512).Path).WantRefusal(t, "is smaller than")
	testenv.WantEntries(t, dir, "right")
	if testenv.HashFiles(t, loop.Path, dir+"/right") != before {
		t.Error("the device or its manifest has changed")
	}
	// The first of two runs fails, and the old manifest must not then blame the device.
	runWords(t, dir, "run --rw write --force --repeat 2 --after false --manifest right "+loop.Path, 1)
	runWords(t, dir, "verify --manifest right "+loop.Path, 0)
}

func TestKeptBlocksTooSmallForDirectIOAreNoFaultOfTheDevice(t *testing.T) {
	loop := testenv.NewLoop(t, 1<<20, 4096)
	dir := t.TempDir()
	runWords(t, dir, "run --rw write --access uniform --block-size 512 --direct off --manifest m "+loop.Path, 0)
	testenv.StartMain(t, dir, "run --rw read --verify --manifest m "+loop.Path).WantRefusal(t, "use --direct off")
	runWords(t, dir, "verify --manifest m "+loop.Path, 0)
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
			testenv.Near(t, "good blocks", float64(runWords(t, target, "verify --manifest "+manifest, 0).Verify.AtEnd.Good), 256, 0)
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

func TestCleanRefusesAnotherRunsManifest(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"a/.keep": "", "b/.keep": "", "c/.keep": ""})
	for _, flags := range []string{"a --manifest a.m", "b --keep", "c --manifest c.m"} {
		runWords(t, dir, "run --rw write --file-size 1m "+flags, 0)
	}
	wantRefusedUntouched(t, dir, map[string]string{"clean b --manifest a.m": "a manifest of its own", "clean c --manifest a.m": "do not hold the data"})
}

func TestEmptiedManifestIsNotTakenForNone(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{"dedisbench.manifest": ""})
	wantRefusedUntouched(t, dir, map[string]string{"run --rw read --verify --file-size 1m": "is not a dedisbench manifest"})
}

func TestFileThatIsReplacedDuringItsRunIsNotCalledKept(t *testing.T) {
	var backing atomic.Pointer[string]
	target, behind := faultfs.Mount(t, faultfs.Faults{Fsync: func() syscall.Errno {
		_ = os.Rename(*backing.Load()+"/other", *backing.Load()+"/dedisbench-0.dat") // The result tells.
		return 0
	}})
	backing.Store(&behind)
	testenv.Check(t, os.WriteFile(behind+"/other", make([]byte, 1<<20), 0o600))
	testenv.WantText(t, resultOf(t, 1, "run "+target+" --rw write --file-size 1m --verify --keep").Error, "dedisbench-0.dat was removed or replaced")
}

func TestInterruptedQuickLookOfThisReleaseIsCheckedInFull(t *testing.T) {
	dir := t.TempDir()
	// This leaves the records of a quick look that was stopped in its second warm-up.
	job := "{file-size: 64m, keep: true, direct: off, phases: [{amount: 1m}, {warmup: 1h, rate: 1000}]}"
	p := testenv.StartMain(t, dir, "run -c "+testenv.WriteFile(t, "job.yaml", job))
	testenv.Eventually(t, "the second warm-up writes", func() bool {
		var stat syscall.Stat_t
		return syscall.Stat(dir+"/dedisbench-0.dat", &stat) == nil && stat.Blocks*512 > 1<<20+64<<10
	})
	testenv.Check(t, p.Process.Signal(syscall.SIGINT))
	p.WantExit(t, 130)
	testenv.Poke(t, dir+"/dedisbench-0.dat", 0, "damage")
	runWords(t, dir, "verify", 3)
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
