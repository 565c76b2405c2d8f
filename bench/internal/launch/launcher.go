package launch

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"

	"golang.org/x/sys/unix"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// IsLauncher reports whether a [Crew] started this process.
func IsLauncher() bool { return os.Getenv(launcherVariable) != "" }

// launcher is the process that drives one region.
type launcher struct {
	coordinator connection
	proc        int
	region      ioengine.Region
	board       *board
	clock       clock.Clock
	// cpus is the number that the run may use, within any cgroup quota.
	cpus int
	// ledger is nil until a task verifies.
	ledger *workload.Ledger
}

// Serve runs the tasks that the coordinator sends, until it hangs up.
func Serve() error {
	l := &launcher{coordinator: newConnection(os.NewFile(socketFD, "coordinator")), clock: clock.New(), cpus: runtime.GOMAXPROCS(0)}
	var job assignment
	if err := l.coordinator.Decode(&job); err != nil {
		return fmt.Errorf("no coordinator answers: %w; unset %s", err, launcherVariable)
	}
	l.proc = job.Proc
	l.region.Offset = job.Offset
	if job.Path != "" {
		l.region.File = os.NewFile(regionFD, job.Path)
	}
	var err error
	if l.board, err = mapBoard(os.NewFile(boardFD, "board")); err != nil {
		return err
	}
	l.stopOnSignals()
	calmMonitor()
	for {
		var task Task
		if err = l.coordinator.Decode(&task); err == nil {
			err = l.run(&task)
		}
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		releaseIfLarge()
	}
}

// stopOnSignals keeps the launcher alive to report. The terminal's signals reach
// the coordinator too, which decides what they mean.
func (l *launcher) stopOnSignals() {
	signal.Ignore(unix.SIGINT, unix.SIGHUP)
	terminate := make(chan os.Signal, 1)
	signal.Notify(terminate, unix.SIGTERM)
	go func() {
		<-terminate
		l.board.requestStop(stoppedBySignal)
	}()
}
