package main

import (
	"fmt"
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
		if result.Status != report.Failed || phase.Write.Ops != stored.Load() || phase.Write.Errors != 1 || stored.Load() > 50_000 {
			t.Errorf("%s with %+v, and %d were stored", result.Status, phase.Write, stored.Load())
		}
		testenv.WantText(t, result.Error, "write at byte", want)
		written := testenv.PopularityOf(testenv.HashBlocks(t, 4096, backing+"/dedisbench-0.dat", backing+"/dedisbench-1.dat")).Shares()
		testenv.Near(t, "copies", phase.Content.CopiesPct, written.Copies, 1e-9)
		if end := resultOf(t, 0, "verify "+dir).Verify.AtEnd; end.Good != stored.Load() || end.InDoubt != 1 {
			t.Errorf("got %+v", end)
		}
	}
}

func TestRunGoesOnAfterErrorsWithoutAFalseAlarm(t *testing.T) {
	var tried, failed atomic.Uint64
	sometimes := func(honest faultfs.Do) faultfs.Do {
		return func(r faultfs.Request) (int, syscall.Errno) {
			if len(r.Data) > 4096 || tried.Add(1)%17 != 0 {
				return honest(r)
			}
			failed.Add(1)
			r.Data = r.Data[:1000] // A failed write leaves anything.
			_, _ = honest(r)
			return 0, syscall.EIO
		}
	}
	for _, limit := range []string{"--amount 8m", "--amount 8m --duration 1h"} {
		failed.Store(0)
		dir, _ := faultfs.Mount(t, faultfs.Faults{Read: sometimes(faultfs.Read), Write: sometimes(faultfs.Write)})
		result := resultOf(t, 1, "run "+dir+" --rw mixed --access uniform --workers 2 --file-size 1m --verify --keep --on-error continue "+limit)
		phase := result.Phases[0]
		v := result.Verify
		if result.Status != report.Failed || phase.Write.Errors+phase.Read.Errors != failed.Load() || len(v.Mismatches) > 0 || v.AtEnd.InDoubt == 0 {
			t.Errorf("%s with %+v and %+v after %d failures", result.Status, phase.Write, v.AtEnd, failed.Load())
		}
		if later := resultOf(t, 0, "verify "+dir).Verify.AtEnd; later.InDoubt != v.AtEnd.InDoubt || later.Good != v.AtEnd.Good {
			t.Errorf("got %+v later, and %+v at once", later, v.AtEnd)
		}
	}
}

func TestShortTransfersAreCompleted(t *testing.T) {
	half := func(honest faultfs.Do) faultfs.Do {
		return func(r faultfs.Request) (int, syscall.Errno) {
			r.Data = r.Data[:max(min(len(r.Data), 1024), len(r.Data)/2048*1024)]
			return honest(r)
		}
	}
	dir, _ := faultfs.Mount(t, faultfs.Faults{Read: half(faultfs.Read), Write: half(faultfs.Write)})
	if v := resultOf(t, 0, "run "+dir+" --suite paper --file-size 256k --verify").Verify; v.Reads.Good != 256 || v.AtEnd.Good != 64 {
		t.Errorf("got %+v and %+v", v.Reads, v.AtEnd)
	}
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
	if write := result.Phases[0].Write; result.Status != report.Failed || write.Ops != stored.Load() || write.IOPS != 0 {
		t.Errorf("%s with %+v", result.Status, write)
	}
}

func TestShortStallIsAWarningAndALowRateIsNone(t *testing.T) {
	pause := sync.OnceFunc(func() { time.Sleep(3 * time.Second) })
	dir, _ := faultfs.Mount(t, faultfs.Faults{Write: func(r faultfs.Request) (int, syscall.Errno) {
		pause()
		return faultfs.Write(r)
	}})
	testenv.WantText(t, strings.Join(resultOf(t, 0, "run "+dir+" --rw write --file-size 1m").Warnings, "\n"), "stalled for about", "write at byte 0")
	resultOf(t, 0, "run --engine null --rw write --rate 0.35 --amount 4k --stall-timeout 2s")
}

func TestFrozenExt4IsReportedAndCleanedLater(t *testing.T) {
	dir := testenv.MountExt4InMemory(t, 64<<20)
	p := testenv.StartMain(t, t.TempDir(), fmt.Sprint("run ", dir, " --rw write --file-size 8m --rate 1000 --duration 5m --stall-timeout 1s --json -"))
	testenv.Eventually(t, "it writes", func() bool {
		var stat syscall.Stat_t
		return syscall.Stat(dir+"/dedisbench-0.dat", &stat) == nil && stat.Blocks > 100
	})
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
