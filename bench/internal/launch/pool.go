package launch

import (
	"fmt"
	"os"
	"runtime"
	"time"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// exitGrace is how long Close waits for a killed launcher to go.
const exitGrace = 2 * time.Second

// Pool is the coordinator's handle on its launcher processes.
type Pool struct {
	launchers []*process
	events    chan event
	shared    *sharedMemory
	clock     clock.Clock
	closed    chan struct{}
}

// event is an update from a launcher, or its death.
type event struct {
	// launcher is an index into the pool's launchers.
	launcher int
	update
	death error
}

// Start starts a launcher for each region. firstProc is the number of the first among the
// processes of all ranks. A region may have no file.
func Start(firstProc int, regions []ioengine.Region) (*Pool, error) {
	sharedFile, err := createSharedFile()
	if err != nil {
		return nil, err
	}
	defer sharedFile.Close()
	shared, err := mapShared(sharedFile)
	if err != nil {
		return nil, err
	}
	p := &Pool{events: make(chan event), shared: shared, clock: clock.New(), closed: make(chan struct{})}
	started := make(chan error)
	go func() {
		// The kernel kills the launchers when the thread that started them ends. So that thread
		// is held until the pool is closed.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		started <- p.startLaunchers(firstProc, regions, sharedFile)
		<-p.closed
	}()
	if err := <-started; err != nil {
		p.Close()
		return nil, fmt.Errorf("cannot start a launcher: %w; check the limits on processes and open files, or lower --procs", err)
	}
	return p, nil
}

func (p *Pool) startLaunchers(firstProc int, regions []ioengine.Region, sharedFile *os.File) error {
	for i, region := range regions {
		launcher, err := startProcess(firstProc+i, region, sharedFile)
		if err != nil {
			return err
		}
		p.launchers = append(p.launchers, launcher)
		go p.listen(i, launcher)
	}
	return nil
}

// listen turns a launcher's messages, and at last its exit, into events.
func (p *Pool) listen(index int, launcher *process) {
	for {
		next := event{launcher: index}
		if err := launcher.Decode(&next.update); err != nil {
			p.send(event{launcher: index, death: launcher.reap()})
			return
		}
		p.send(next)
	}
}

func (p *Pool) send(e event) {
	select {
	case p.events <- e:
	case <-p.closed:
	}
}

func (p *Pool) pids() []int {
	var pids []int
	for _, launcher := range p.launchers {
		pids = append(pids, launcher.pid())
	}
	return pids
}

// Close ends the launchers. It reports false if one of them is stuck in the
// kernel, in which case touching the target would probably hang too.
func (p *Pool) Close() (allGone bool) {
	close(p.closed)
	for _, launcher := range p.launchers {
		_ = launcher.cmd.Process.Kill() // It may be gone already.
	}
	allGone = true
	deadline := time.Now().Add(exitGrace)
	for _, launcher := range p.launchers {
		select {
		case <-launcher.exited:
		case <-time.After(max(time.Until(deadline), time.Millisecond)):
			allGone = false
		}
		_ = launcher.socket.Close() // Nothing is left to send.
	}
	_ = p.shared.unmap() // It fails only for memory that is not mapped.
	return allGone
}
