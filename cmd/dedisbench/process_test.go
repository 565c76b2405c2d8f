package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

const longRun = "run --rw write --procs 3 --workers 2 --file-size 64m --rate 3000 --duration 10m --json -"

// startLongRun returns once every launcher has written.
func startLongRun(t *testing.T, dir, moreFlags string) *testenv.Process {
	t.Helper()
	p := testenv.NewMain(t, dir, strings.Fields(longRun+moreFlags)...)
	p.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	testenv.Check(t, p.Start())
	for i := range 3 {
		testenv.Eventually(t, "the launchers write", func() bool {
			return allocatedBytes(fmt.Sprintf("%s/dedisbench-%d.dat", dir, i)) > 200<<10
		})
	}
	return p
}

func TestSignalGivesThePartialResultAndCleansUp(t *testing.T) {
	for _, signal := range []syscall.Signal{unix.SIGINT, unix.SIGTERM} {
		dir := t.TempDir()
		p := startLongRun(t, dir, "")
		// A terminal signals the whole group.
		testenv.Check(t, unix.Kill(-p.Process.Pid, signal))
		result := decode(t, p.WantExit(t, 130).Out.Bytes())
		testenv.Equal(t, "the status", result.Status, report.Interrupted)
		if write := result.Phases[0].Write; write.Ops == 0 || write.Latency == nil || write.IOPS == 0 {
			t.Errorf("%v: %s with %+v", signal, result.Status, write)
		}
		testenv.WantEntries(t, dir)
		if left := p.Launchers(); len(left) > 0 {
			t.Errorf("launchers %v are alive", left)
		}
	}
}

func TestInterruptedRunReportsTheBlocksInItsFiles(t *testing.T) {
	dir := t.TempDir()
	p := startLongRun(t, dir, " --keep --dup-pct 95")
	testenv.Check(t, p.Process.Signal(unix.SIGINT))
	content := decode(t, p.WantExit(t, 130).Out.Bytes()).Phases[0].Content
	written := hashedShares(t, dataFilesIn(dir)...)
	testenv.Near(t, "blocks", float64(content.Blocks), float64(written.Blocks), 0)
	testenv.Near(t, "copies", content.CopiesPct, written.Copies, 1e-9)
}

func TestNoLauncherOutlivesTheCoordinator(t *testing.T) {
	dir := t.TempDir()
	p := startLongRun(t, dir, "")
	if launchers := p.Launchers(); len(launchers) != 3 {
		t.Fatalf("the launchers are %v", launchers)
	}
	testenv.StartMain(t, dir, "run --force").WantRefusal(t, "another run is using")
	testenv.StartMain(t, dir, "clean").WantRefusal(t, "another run is using")
	testenv.Check(t, p.Process.Kill())
	p.WantExit(t, -1)
	testenv.Eventually(t, "the launchers are gone", func() bool { return len(p.Launchers()) == 0 })
	testenv.Eventually(t, "the next run names the leftovers", func() bool {
		return strings.Contains(testenv.StartMain(t, dir, "run").WantExit(t, 2).Errors.String(), "dedisbench clean")
	})
	for _, name := range []string{"dedisbench-7.dat", "notes"} {
		testenv.Check(t, os.WriteFile(filepath.Join(dir, name), []byte("the user's"), 0o600))
	}
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "dedisbench-1.dat"), []byte("replaced by the user"), 0o600))
	testenv.WantText(t, testenv.StartMain(t, dir, "clean").WantExit(t, 0).Out.String(), "removed dedisbench-0.dat")
	testenv.WantEntries(t, dir, "dedisbench-1.dat", "dedisbench-7.dat", "notes")
}

func TestKilledLauncherFailsTheRun(t *testing.T) {
	dir := t.TempDir()
	p := startLongRun(t, dir, "")
	testenv.Check(t, unix.Kill(p.Launchers()[1], unix.SIGKILL))
	result := decode(t, p.WantExit(t, 1).Out.Bytes())
	testenv.WantText(t, result.Error, "launcher", "killed")
	testenv.Equal(t, "the status", result.Status, report.Failed)
	if write := result.Phases[0].Write; write.Ops == 0 || write.IOPS != 0 {
		t.Errorf("%s with %+v", result.Status, write)
	}
	testenv.WantEntries(t, dir)
}

// openTerminal returns a new pseudo-terminal. What a program writes to terminal can be read from screen.
func openTerminal(t *testing.T) (screen, terminal *os.File) {
	t.Helper()
	screen, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	testenv.Check(t, err)
	t.Cleanup(func() { _ = screen.Close() })
	testenv.Check(t, unix.IoctlSetPointerInt(int(screen.Fd()), unix.TIOCSPTLCK, 0))
	index, err := unix.IoctlGetUint32(int(screen.Fd()), unix.TIOCGPTN)
	testenv.Check(t, err)
	terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", index), os.O_RDWR|unix.O_NOCTTY, 0)
	testenv.Check(t, err)
	return screen, terminal
}

func TestProgressShowsOnATerminalOnly(t *testing.T) {
	const commandLine = "run --engine null --rw read --duration "
	if quiet := testenv.StartMain(t, t.TempDir(), commandLine+"1s").WantExit(t, 0); quiet.Errors.Len() > 0 {
		t.Errorf("a pipe got %q", &quiet.Errors)
	}

	screen, terminal := openTerminal(t)
	p := testenv.NewMain(t, t.TempDir(), strings.Fields(commandLine+"10m")...)
	p.Stderr = terminal
	p.Env = append(p.Env, "TERM=xterm")
	testenv.Check(t, p.Start())
	testenv.Check(t, terminal.Close())
	lines := bufio.NewReader(screen)
	for {
		shown, err := lines.ReadString('\r')
		testenv.Check(t, err)
		if !strings.Contains(shown, "op/s") {
			continue
		}
		testenv.WantText(t, shown, "[1/1] sequential read")
		if strings.Contains(shown, "ETA ") {
			break
		}
	}
	testenv.Check(t, p.Process.Signal(unix.SIGINT))
	p.WantExit(t, 130)
}
