package launch

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"

	"dedisbench/internal/mounts"
	"dedisbench/ioengine"
)

// process is one launcher, as the coordinator sees it.
type process struct {
	connection
	assignment
	cmd    *exec.Cmd
	stderr firstLine
	exited chan struct{}
}

// startProcess starts a copy of this program as the launcher of a region.
func startProcess(proc int, region ioengine.Region, sharedFile *os.File) (*process, error) {
	program, err := os.Executable()
	if err != nil {
		return nil, err
	}
	ours, theirs, err := newSocketPair()
	if err != nil {
		return nil, err
	}
	defer theirs.Close()

	p := &process{
		connection: newConnection(ours),
		assignment: assignment{Proc: proc, Offset: region.Offset},
		// The arguments are only for people who read a process list.
		cmd:    exec.Command(program, "launcher", strconv.Itoa(proc)),
		exited: make(chan struct{}),
	}
	p.cmd.Env = append(os.Environ(), launcherVariable+"=1")
	if mounts.AvoidsInterrupts() {
		p.cmd.Env = append(p.cmd.Env, "GODEBUG="+os.Getenv("GODEBUG")+",asyncpreemptoff=1")
	}
	p.cmd.Stderr = &p.stderr
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.cmd.ExtraFiles = []*os.File{theirs, sharedFile}
	if region.File != nil {
		p.cmd.ExtraFiles = append(p.cmd.ExtraFiles, region.File)
		p.Path = region.File.Name()
	}
	if err := p.cmd.Start(); err != nil {
		return nil, errors.Join(err, ours.Close())
	}
	_ = p.Encode(p.assignment) // The pool's listener reports a launcher that is gone.
	return p, nil
}

func newSocketPair() (ours, theirs *os.File, err error) {
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, nil, err
	}
	// A socket that does not block costs the coordinator no thread.
	if err := unix.SetNonblock(pair[0], true); err != nil {
		return nil, nil, errors.Join(err, unix.Close(pair[0]), unix.Close(pair[1]))
	}
	return os.NewFile(uintptr(pair[0]), "launcher"), os.NewFile(uintptr(pair[1]), "coordinator"), nil
}

func (p *process) pid() int { return p.cmd.Process.Pid }

// reap waits for a launcher whose messages have ended, and says why they did.
func (p *process) reap() error {
	defer close(p.exited)
	_ = p.cmd.Process.Kill() // It may still live, if it was only its message that was broken.
	_ = p.cmd.Wait()         // ProcessState tells the same.
	if len(p.stderr) > 0 {
		return fmt.Errorf("launcher %d failed: %s", p.Proc, p.stderr.text())
	}
	return fmt.Errorf("launcher %d died (%s); if nobody killed it, look for an out-of-memory kill in the kernel's log", p.Proc, p.cmd.ProcessState)
}

// firstLine keeps the start of what is written to it.
type firstLine []byte

func (f *firstLine) Write(text []byte) (int, error) {
	const limit = 512
	room := limit - len(*f)
	*f = append(*f, text[:min(len(text), room)]...)
	return len(text), nil
}

func (f *firstLine) text() []byte {
	line, _, _ := bytes.Cut(*f, []byte("\n"))
	return line
}
