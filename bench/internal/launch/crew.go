package launch

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strconv"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/internal/clock"
	"dedisbench/internal/mounts"
	"dedisbench/ioengine"
)

// exitGrace is how long Close waits for a killed launcher to go.
const exitGrace = 2 * time.Second

// Crew is the coordinator's handle on its launchers.
type Crew struct {
	launchers []*process
	// firstProc is the number of the first launcher among those of all ranks.
	firstProc int
	events    chan event
	board     *board
	clock     clock.Clock
	closed    chan struct{}
}

// process is one launcher, as the coordinator sees it.
type process struct {
	connection
	path   string
	cmd    *exec.Cmd
	stderr firstLine
	exited chan struct{}
}

// event is an update from a launcher, or its death.
type event struct {
	proc int
	update
	death error
}

// Start starts a launcher for each region. A region may have no file.
func Start(firstProc int, regions []ioengine.Region) (*Crew, error) {
	boardFile, err := createBoardFile()
	if err != nil {
		return nil, err
	}
	defer boardFile.Close()
	c := &Crew{firstProc: firstProc, events: make(chan event), clock: clock.New(), closed: make(chan struct{})}
	if c.board, err = mapBoard(boardFile); err != nil {
		return nil, err
	}
	started := make(chan error)
	go func() {
		// The kernel kills the launchers when the thread that started them ends.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		var err error
		for proc := 0; proc < len(regions) && err == nil; proc++ {
			err = c.startLauncher(proc, regions[proc], boardFile)
		}
		started <- err
		<-c.closed
	}()
	if err := <-started; err != nil {
		c.Close()
		return nil, fmt.Errorf("cannot start a launcher: %w; check the limits on processes and open files, or lower --procs", err)
	}
	return c, nil
}

func (c *Crew) startLauncher(proc int, region ioengine.Region, boardFile *os.File) error {
	program, err := os.Executable()
	if err != nil {
		return err
	}
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	// A socket that does not block costs the coordinator no thread.
	err = unix.SetNonblock(pair[0], true)
	ours := os.NewFile(uintptr(pair[0]), "launcher")
	theirs := os.NewFile(uintptr(pair[1]), "coordinator")
	defer theirs.Close()
	if err != nil {
		return errors.Join(err, ours.Close())
	}

	// The arguments are only for people who read a process list.
	p := &process{connection: newConnection(ours), cmd: exec.Command(program, "launcher", strconv.Itoa(c.firstProc+proc)), exited: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), launcherVariable+"=1")
	if mounts.AvoidsInterrupts() {
		p.cmd.Env = append(p.cmd.Env, "GODEBUG="+os.Getenv("GODEBUG")+",asyncpreemptoff=1")
	}
	p.cmd.Stderr = &p.stderr
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	p.cmd.ExtraFiles = []*os.File{theirs, boardFile}
	job := assignment{Proc: c.firstProc + proc, Offset: region.Offset}
	if region.File != nil {
		p.cmd.ExtraFiles = append(p.cmd.ExtraFiles, region.File)
		job.Path = region.File.Name()
	}
	if err := p.cmd.Start(); err != nil {
		return errors.Join(err, ours.Close())
	}
	p.path = job.Path
	c.launchers = append(c.launchers, p)
	go c.listen(proc, p)
	_ = p.Encode(job) // listen reports a launcher that is gone.
	return nil
}

// listen turns a launcher's messages, and at last its exit, into events.
func (c *Crew) listen(proc int, p *process) {
	for alive := true; alive; {
		e := event{proc: proc}
		alive = p.Decode(&e.update) == nil
		if !alive {
			e.death = p.reap(c.firstProc + proc)
		}
		select {
		case c.events <- e:
		case <-c.closed:
		}
	}
}

func (p *process) reap(proc int) error {
	defer close(p.exited)
	_ = p.cmd.Process.Kill() // In case it lives on and talks nonsense.
	_ = p.cmd.Wait()         // ProcessState tells the same.
	if len(p.stderr) > 0 {
		return fmt.Errorf("launcher %d failed: %s", proc, p.stderr.text())
	}
	return fmt.Errorf("launcher %d died (%s); if nobody killed it, look for an out-of-memory kill in the kernel's log", proc, p.cmd.ProcessState)
}

func (c *Crew) pids() (pids []int) {
	for _, p := range c.launchers {
		pids = append(pids, p.cmd.Process.Pid)
	}
	return pids
}

// Close ends the launchers. It reports false if one of them is stuck in the
// kernel, in which case touching the target would probably hang too.
func (c *Crew) Close() (allGone bool) {
	close(c.closed)
	for _, p := range c.launchers {
		_ = p.cmd.Process.Kill() // It may be gone already.
	}
	allGone = true
	deadline := time.Now().Add(exitGrace)
	for _, p := range c.launchers {
		select {
		case <-p.exited:
		case <-time.After(max(time.Until(deadline), time.Millisecond)):
			allGone = false
		}
		_ = p.socket.Close() // Nothing is left to send.
	}
	_ = c.board.unmap() // Fails only for memory that is not mapped.
	return allGone
}

// firstLine keeps the start of what is written to it.
type firstLine []byte

func (f *firstLine) Write(text []byte) (int, error) {
	const limit = 512
	*f = append(*f, text[:min(len(text), limit-len(*f))]...)
	return len(text), nil
}

func (f *firstLine) text() []byte {
	line, _, _ := bytes.Cut(*f, []byte("\n"))
	return line
}
