package launch

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"sync"
	"time"

	"golang.org/x/sys/unix"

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
}

// Serve runs the tasks that the coordinator sends, until it hangs up.
func Serve() error {
	l := &launcher{coordinator: newConnection(os.NewFile(socketFD, "coordinator")), clock: clock.New()}
	var job assignment
	if err := l.coordinator.Decode(&job); err != nil {
		return fmt.Errorf("no coordinator answers: %w; unset %s", err, launcherVariable)
	}
	l.proc, l.region.Offset = job.Proc, job.Offset
	if job.Path != "" {
		l.region.File = os.NewFile(regionFD, job.Path)
	}
	var err error
	if l.board, err = mapBoard(os.NewFile(boardFD, "board")); err != nil {
		return err
	}
	l.stopOnSignals()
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
		debug.FreeOSMemory()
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

// workerEnd is what a worker's thread leaves.
type workerEnd struct {
	at      clock.Instant
	timings Timings
	err     error
}

func (l *launcher) run(task *Task) error {
	content, err := newContent(task)
	if err != nil {
		return err
	}
	// A worker that had to wait for the Go scheduler would count that as latency.
	runtime.GOMAXPROCS(task.Layout.Workers + 1)

	var prepared, ended sync.WaitGroup
	var start clock.Instant
	started := make(chan struct{})
	ends := make([]workerEnd, task.Layout.Workers)
	prepared.Add(len(ends))
	for i := range ends {
		ended.Go(func() {
			ends[i] = l.work(task, task.Layout.Lane(l.proc, i), content, func() clock.Instant {
				prepared.Done()
				<-started
				return start
			})
		})
	}
	prepared.Wait()
	runtime.GC() // Workers do not allocate, so none follows while they run.
	if err := l.coordinator.Encode(update{Stage: ready}); err != nil {
		return err
	}
	if err := l.coordinator.Decode(&start); err != nil {
		return err
	}
	close(started)
	ended.Wait()
	return l.finish(task, start, ends)
}

func (l *launcher) work(task *Task, lane int, content content, awaitStart func() clock.Instant) (end workerEnd) {
	runtime.LockOSThread()
	// The default slack lets every timer fire 50 us late. Failing costs only that.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	w, err := newWorker(task, lane, l.region, content, l.board)
	start := awaitStart()
	if err == nil {
		err = w.run(start)
		end.at = l.clock.Now()
		end.timings = w.timings()
		err = cmp.Or(err, w.engine.Close())
	}
	if end.err = err; err != nil {
		l.board.requestStop(stoppedByFailure)
	}
	return end
}

// finish flushes at once, as the phase's clock is running, and meanwhile sends
// the figures, which so survive a flush that never returns.
func (l *launcher) finish(task *Task, start clock.Instant, ends []workerEnd) error {
	flush := make(chan update, 1)
	done := update{Stage: finished, At: start}
	for _, end := range ends {
		done.At = max(done.At, end.at)
	}
	if task.Writes > 0 && l.region.File != nil {
		go func() { flush <- l.flush() }()
		runtime.Gosched()
	} else {
		flush <- update{Stage: flushed, At: done.At}
	}
	for _, end := range ends {
		done.Timings.merge(end.timings)
		done.Active += max(end.at.Sub(start), time.Duration(0))
		if done.Error == "" && end.err != nil {
			done.Error = end.err.Error()
		}
	}
	if err := l.coordinator.Encode(done); err != nil {
		return err
	}
	return l.coordinator.Encode(<-flush)
}

func (l *launcher) flush() update {
	err := l.region.File.Sync()
	done := update{Stage: flushed, At: l.clock.Now()}
	if err != nil {
		l.board.requestStop(stoppedByFailure)
		done.Error = withRemedy(fmt.Errorf("the final flush failed: %w", err)).Error()
	}
	return done
}
