package main

import (
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"dedisbench/internal/testenv"
	"dedisbench/internal/testenv/faultfs"
	"dedisbench/report"
)

func TestFailedWriteStopsAllWorkersWithExactFigures(t *testing.T) {
	for errno, want := range map[syscall.Errno]string{syscall.ENOSPC: "free some space", syscall.EIO: "input/output error"} {
		var tried, stored atomic.Uint64
		dir, backing := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
			if tried.Add(1) == 500 {
				return 0, errno
			}
			stored.Add(1)
			return faultfs.Write(r)
		}})
		result := resultOf(t, 1, "run "+dir+" --rw write --procs 2 --workers 2 --file-size 256m --keep")
		phase := result.Phases[0]
		testenv.Equal(t, "the status", result.Status, report.Failed)
		testenv.Equal(t, "writes", phase.Write.Ops, stored.Load())
		testenv.Equal(t, "errors", phase.Write.Errors, 1)
		if stored.Load() > 50_000 {
			t.Errorf("the workers went on until %d writes were stored", stored.Load())
		}
		testenv.WantText(t, result.Error, "write at byte", want)
		written := hashedShares(t, backing+"/dedisbench-0.dat", backing+"/dedisbench-1.dat")
		testenv.Near(t, "copies", phase.Content.CopiesPct, written.Copies, 1e-9)
		if end := resultOf(t, 0, "verify "+dir).Verify.AtEnd; end.Good != stored.Load() || end.InDoubt != 1 {
			t.Errorf("got %+v", end)
		}
	}
}

func TestRunGoesOnAfterErrorsWithoutAFalseAlarm(t *testing.T) {
	var tried, failed atomic.Uint64
	sometimes := func(correct faultfs.Do) faultfs.Do {
		return func(r faultfs.Request) (int, syscall.Errno) {
			if len(r.Data) > 4096 {
				return correct(r) // The final check reads in larger pieces, and does not fail.
			}
			if tried.Add(1)%17 != 0 {
				return correct(r)
			}
			failed.Add(1)
			r.Data = r.Data[:1000] // A failed write leaves anything.
			_, _ = correct(r)
			return 0, syscall.EIO
		}
	}
	for _, limit := range []string{"--amount 8m", "--amount 8m --duration 1h"} {
		failed.Store(0)
		dir, _ := faultfs.Mount(t, faultfs.Faults{Read: sometimes(faultfs.Read), Write: sometimes(faultfs.Write)})
		const flags = " --rw mixed --access uniform --workers 2 --file-size 1m --verify --keep --on-error continue "
		result := resultOf(t, 1, "run "+dir+flags+limit)
		phase := result.Phases[0]
		v := result.Verify
		testenv.Equal(t, "the status", result.Status, report.Failed)
		testenv.Equal(t, "errors", phase.Write.Errors+phase.Read.Errors, failed.Load())
		testenv.Equal(t, "mismatches", len(v.Mismatches), 0)
		if v.AtEnd.InDoubt == 0 {
			t.Errorf("no block is in doubt after %d failures", failed.Load())
		}
		later := resultOf(t, 0, "verify "+dir).Verify.AtEnd
		testenv.Equal(t, "blocks in doubt, later", later.InDoubt, v.AtEnd.InDoubt)
		testenv.Equal(t, "good blocks, later", later.Good, v.AtEnd.Good)
	}
}

func TestShortTransfersAreCompleted(t *testing.T) {
	half := func(correct faultfs.Do) faultfs.Do {
		return func(r faultfs.Request) (int, syscall.Errno) {
			// It does half, in whole KiB, until only 1 KiB is left.
			if len(r.Data) > 1024 {
				r.Data = r.Data[:max(1, len(r.Data)/2048)*1024]
			}
			return correct(r)
		}
	}
	dir, _ := faultfs.Mount(t, faultfs.Faults{Read: half(faultfs.Read), Write: half(faultfs.Write)})
	v := resultOf(t, 0, "run "+dir+" --suite paper --file-size 256k --verify").Verify
	testenv.Equal(t, "good reads", v.Reads.Good, 256)
	testenv.Equal(t, "good blocks at the end", v.AtEnd.Good, 64)

	dir, _ = faultfs.Mount(t, faultfs.Faults{Read: func(faultfs.Request) (int, syscall.Errno) { return 0, 0 }})
	testenv.WantText(t, resultOf(t, 1, "run "+dir+" --rw read --file-size 256k").Error, "read at byte 0", "unexpected EOF")
}

func TestUnreadableBlockAndFailedFlushAreCountedApart(t *testing.T) {
	dir, _ := faultfs.Mount(t, faultfs.Faults{Read: func(r faultfs.Request) (int, syscall.Errno) {
		if r.Offset <= 8192 && r.Offset+int64(len(r.Data)) > 8192 {
			return 0, syscall.EIO
		}
		return faultfs.Read(r)
	}})
	result := resultOf(t, 1, "run "+dir+" --rw write --file-size 1m --verify")
	testenv.WantText(t, result.Error, "read at byte 8192")
	if result.Verify.AtEnd.Unreadable != 1 || result.Verify.AtEnd.Good != 255 {
		t.Errorf("got %+v", result.Verify.AtEnd)
	}
	dir, _ = faultfs.Mount(t, faultfs.Faults{Fsync: func() syscall.Errno { return syscall.EIO }})
	testenv.WantText(t, resultOf(t, 1, "run "+dir+" --rw write --file-size 1m --keep").Error, "final flush")
	later := resultOf(t, 1, "verify "+dir)
	testenv.WantText(t, later.Error, "nothing was verified")
	testenv.Near(t, "blocks in doubt", float64(later.Verify.AtEnd.InDoubt), 256, 0)
}

func TestHungWriteEndsTheRunAndFreesItsOutput(t *testing.T) {
	released := make(chan struct{})
	var stored atomic.Uint64
	dir, _ := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
		if r.Name == "dedisbench-1.dat" && r.Offset == 100*4096 {
			<-released
		}
		stored.Add(1)
		return faultfs.Write(r)
	}})
	defer close(released)
	// Waiting for the process waits for the end of its output too.
	result := resultOf(t, 1, "run "+dir+" --rw write --procs 2 --file-size 1m --stall-timeout 2s")
	testenv.WantText(t, result.Error, "stalled", "launcher 1", "write at byte 409600 of "+dir+"/dedisbench-1.dat")
	testenv.Equal(t, "the status", result.Status, report.Failed)
	testenv.Equal(t, "writes", result.Phases[0].Write.Ops, stored.Load())
	testenv.Equal(t, "IOPS", result.Phases[0].Write.IOPS, 0)
}

func TestShortStallIsAWarningAndALowRateIsNone(t *testing.T) {
	pause := sync.OnceFunc(func() { time.Sleep(3 * time.Second) })
	dir, _ := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
		pause()
		return faultfs.Write(r)
	}})
	result := resultOf(t, 0, "run "+dir+" --rw write --file-size 1m")
	testenv.WantText(t, strings.Join(result.Warnings, "\n"), "stalled for about", "write at byte 0")
	resultOf(t, 0, "run --engine null --rw write --rate 0.35 --amount 4k --stall-timeout 2s")
}

func TestFrozenExt4IsReportedAndCleanedLater(t *testing.T) {
	dir := testenv.MountExt4InMemory(t, 64<<20)
	const flags = " --rw write --file-size 8m --rate 1000 --duration 5m --stall-timeout 1s --json -"
	p := testenv.StartMain(t, t.TempDir(), "run "+dir+flags)
	testenv.Eventually(t, "it writes", func() bool { return allocatedBytes(dir+"/dedisbench-0.dat") > 50<<10 })
	thaw := testenv.Freeze(t, dir)
	testenv.WantText(t, decode(t, p.WantExit(t, 1).Out.Bytes()).Error, "stalled", "launcher 0")
	thaw()
	testenv.Eventually(t, "the launcher has gone", func() bool { return testenv.StartMain(t, dir, "clean").Wait() == nil })
	testenv.WantEntries(t, dir, "lost+found")
}

func TestKilledLauncherLeavesItsWritesInDoubt(t *testing.T) {
	dir := t.TempDir()
	p := startLongRun(t, dir, " --keep --access uniform")
	testenv.Check(t, syscall.Kill(p.Launchers()[0], syscall.SIGKILL))
	p.WantExit(t, 1)
	if end := resultOf(t, 0, "verify "+dir).Verify.AtEnd; end.InDoubt == 0 || end.Good == 0 {
		t.Errorf("got %+v", end)
	}
}
