package launch

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// IsLauncher reports whether a [Pool] started this process.
func IsLauncher() bool { return os.Getenv(launcherVariable) != "" }

// launcher is the process that drives one region.
type launcher struct {
	coordinator connection
	proc        int
	region      ioengine.Region
	shared      *sharedMemory
	clock       clock.Clock
	// cpus is the number that the run may use, within any cgroup quota.
	cpus int
	// blockMap is nil until a task verifies. It lasts from task to task.
	blockMap *blockmap.Map
}

// Serve runs the tasks that the coordinator sends, until it hangs up.
func Serve() error {
	l, err := newLauncher()
	if err != nil {
		return err
	}
	l.stopOnSignals()
	calmMonitor()
	debug.SetMaxThreads(math.MaxInt32) // Each discard in flight may take a thread.
	for {
		err := l.runNextTask()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		releaseIfLarge()
	}
}

// newLauncher takes over the descriptors that the process has inherited.
func newLauncher() (*launcher, error) {
	coordinator := newConnection(os.NewFile(socketFD, "coordinator"))
	var assigned assignment
	if err := coordinator.Decode(&assigned); err != nil {
		return nil, fmt.Errorf("no coordinator answers: %w; unset %s", err, launcherVariable)
	}
	shared, err := mapShared(os.NewFile(sharedFD, "shared counters"))
	if err != nil {
		return nil, err
	}
	region := ioengine.Region{Offset: assigned.Offset}
	if assigned.Path != "" {
		region.File = os.NewFile(regionFD, assigned.Path)
	}
	return &launcher{
		coordinator: coordinator,
		proc:        assigned.Proc,
		region:      region,
		shared:      shared,
		clock:       clock.New(),
		cpus:        runtime.GOMAXPROCS(0),
	}, nil
}

func (l *launcher) runNextTask() error {
	var message taskMessage
	if err := l.coordinator.Decode(&message); err != nil {
		return err
	}
	if err := l.updateBlockMap(&message); err != nil {
		return err
	}
	tasks := message.Tasks
	index := tasks.indexFor(l.proc)
	if index < 0 {
		l.skipInBlockMap(tasks)
		return l.coordinator.Encode(update{Stage: cooledDown})
	}
	run := &taskRun{launcher: l, tasks: tasks, index: index, task: tasks[index], options: message.Options, started: make(chan struct{})}
	l.skipInBlockMap(tasks[:index])
	defer l.skipInBlockMap(tasks[index+1:])
	return run.run()
}

// skipInBlockMap enters tasks that run in other regions.
func (l *launcher) skipInBlockMap(tasks Tasks) {
	for _, task := range tasks {
		for _, segment := range task.segments() {
			if l.blockMap != nil && segment.ChangesData() {
				l.blockMap.Skip()
			}
		}
	}
}

// updateBlockMap enters the writes that this launcher did not do itself.
func (l *launcher) updateBlockMap(message *taskMessage) error {
	grain := message.Options.Verify
	if grain == nil {
		return nil
	}
	if l.blockMap == nil {
		l.blockMap = blockmap.New(*grain, l.proc, message.Tasks[0].CPUPath)
	}
	for _, record := range message.Options.History {
		if err := l.blockMap.Add(record); err != nil {
			return err
		}
	}
	return nil
}

// stopOnSignals keeps the launcher alive to report. The terminal's signals reach
// the coordinator too, which decides what they mean.
func (l *launcher) stopOnSignals() {
	signal.Ignore(unix.SIGINT, unix.SIGHUP)
	terminate := make(chan os.Signal, 1)
	signal.Notify(terminate, unix.SIGTERM)
	go func() {
		<-terminate
		l.shared.requestStop(stoppedBySignal)
	}()
}
