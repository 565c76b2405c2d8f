package testenv

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// mainVariable makes a test binary act as the command that it tests.
const mainVariable = "DEDIS_TEST_MAIN"

// MainOrTests is the TestMain of a command, for use with [StartMain].
func MainOrTests(m *testing.M, main func()) {
	if os.Getenv(mainVariable) != "" {
		main()
	}
	os.Exit(m.Run())
}

// Process is the command under test, as a process of its own.
type Process struct {
	*exec.Cmd
	// Out and Errors collect standard output and standard error.
	Out    bytes.Buffer
	Errors bytes.Buffer
}

// NewMain prepares the command, to run in dir.
func NewMain(tb testing.TB, dir string, args ...string) *Process {
	tb.Helper()
	self, err := os.Executable()
	Check(tb, err)
	p := NewProcess(tb, self, dir, args...)
	p.Env = append(p.Env, mainVariable+"=1")
	return p
}

// NewProcess is NewMain for a built program.
func NewProcess(tb testing.TB, program, dir string, args ...string) *Process {
	tb.Helper()
	p := &Process{Cmd: exec.CommandContext(tb.Context(), program, args...)}
	p.Dir = dir
	p.Env = os.Environ()
	p.Stdout = &p.Out
	p.Stderr = &p.Errors
	return p
}

// StartMain starts the command in dir, with a command line of plain words.
func StartMain(tb testing.TB, dir, commandLine string) *Process {
	tb.Helper()
	p := NewMain(tb, dir, strings.Fields(commandLine)...)
	Check(tb, p.Start())
	return p
}

// WantExit waits for the process, and stops the test unless it has that status.
func (p *Process) WantExit(tb testing.TB, status int) *Process {
	tb.Helper()
	err := p.Wait()
	if p.ProcessState.ExitCode() != status {
		tb.Fatalf("%v: got %v, want exit status %d\n%s", p.Args[1:], err, status, &p.Errors)
	}
	return p
}

// WantRefusal waits for exit status 2, no output, and one line with every part.
func (p *Process) WantRefusal(tb testing.TB, parts ...string) {
	tb.Helper()
	message := p.WantExit(tb, 2).Errors.String()
	if p.Out.Len() > 0 || strings.Count(message, "\n") != 1 {
		tb.Errorf("%v: want one line of error and no output, got %q and %q", p.Args[1:], message, &p.Out)
	}
	WantText(tb, message, parts...)
}

// Launchers returns the process IDs of a coordinator's living launchers. The coordinator must
// have been started in a process group of its own.
func (p *Process) Launchers() (pids []int) {
	coordinator := p.Process.Pid
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, err := os.ReadFile(path)
		if err != nil {
			continue // The process has just ended.
		}
		// The fields follow the program's name, which is in parentheses and may hold anything.
		fields := stat[bytes.LastIndexByte(stat, ')')+1:]
		var state string
		var parent, group int
		_, _ = fmt.Sscan(string(fields), &state, &parent, &group)
		pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(path)))
		// A zombie holds its files until its last thread has ended, which takes a while with libaio.
		threads, _ := os.ReadDir(filepath.Join(filepath.Dir(path), "task"))
		hasEnded := state == "Z" && len(threads) <= 1
		if group == coordinator && pid != coordinator && !hasEnded {
			pids = append(pids, pid)
		}
	}
	return pids
}

// Eventually waits for a condition, for far longer than it should take.
func Eventually(tb testing.TB, what string, condition func() bool) {
	tb.Helper()
	deadline := time.Now().Add(time.Minute)
	for !condition() {
		if time.Now().After(deadline) {
			tb.Fatalf("timed out waiting until %s", what)
		}
		time.Sleep(5 * time.Millisecond)
	}
}

// GivenTime repeats a try with twice the time until it reports that the time was enough. A
// busy machine then only makes the test longer.
func GivenTime(tb testing.TB, first time.Duration, try func(time.Duration) (wasEnough bool)) {
	tb.Helper()
	for duration := first; ; duration *= 2 {
		wasEnough := try(duration)
		if wasEnough {
			return
		}
		if duration > 100*first {
			tb.Fatalf("even %v was not enough", duration)
		}
	}
}

// Build returns the path of a command of this module, built as users build it.
func Build(tb testing.TB, name string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), name)
	Command(tb, "go", "build", "-o", path, "dedisbench/cmd/"+name)
	return path
}

// StartUnderMPI is StartMain for some ranks of Open MPI, on this machine.
func StartUnderMPI(tb testing.TB, dir string, ranks int, commandLine string) *Process {
	tb.Helper()
	p := NewMain(tb, dir, strings.Fields(commandLine)...)
	// mpirun listens on every interface, so it gets a network that has only the loopback.
	NeedRoot(tb)
	p.Path = NeedProgram(tb, "sh")
	p.SysProcAttr = &syscall.SysProcAttr{Cloneflags: syscall.CLONE_NEWNET}
	p.Args = append([]string{
		"sh", "-c", `"$0" link set lo up && exec "$@"`, NeedProgram(tb, "ip"),
		NeedProgram(tb, "mpirun.openmpi"), "--allow-run-as-root", "--oversubscribe", "--bind-to", "none",
		"--mca", "oob_tcp_if_include", "lo", "-np", strconv.Itoa(ranks),
	}, p.Args...)
	Check(tb, p.Start())
	return p
}

// StartEmulated is StartMain under QEMU, on an x86 CPU with every feature that it emulates.
func StartEmulated(tb testing.TB, dir, commandLine string) *Process {
	tb.Helper()
	Long(tb) // The race detector does not run there.
	if runtime.GOARCH != "amd64" {
		tb.Skip("needs a program for x86")
	}
	p := NewMain(tb, dir, strings.Fields(commandLine)...)
	p.Path = NeedProgram(tb, "qemu-x86_64")
	p.Args = append([]string{p.Path, "-cpu", "max"}, p.Args...)
	Check(tb, p.Start())
	return p
}

// EmulatorIsFaulty reports whether QEMU is the release whose 256-bit AES is known to be wrong.
func EmulatorIsFaulty(tb testing.TB) bool {
	tb.Helper()
	return strings.Contains(Command(tb, "qemu-x86_64", "--version"), "version 7.2.")
}

// WantExamples requires examples in the help of the command under test, and of each command below it.
func WantExamples(tb testing.TB, path ...string) {
	tb.Helper()
	help := StartMain(tb, tb.TempDir(), strings.Join(path, " ")+" --help").WantExit(tb, 0).Out.String()
	WantText(tb, help, "Examples:\n")
	_, commands, _ := strings.Cut(help, "Commands:\n")
	commands, _, _ = strings.Cut(commands, "\n\n")
	for line := range strings.Lines(commands) {
		WantExamples(tb, append(slices.Clone(path), strings.Fields(line)[0])...)
	}
}
