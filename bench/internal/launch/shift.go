package launch

import (
	"cmp"
	"fmt"
	"runtime"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/internal/clock"
)

// logPeriod is how often the per-operation log is collected.
const logPeriod = 20 * time.Millisecond

// runner is one lane's work.
type runner interface {
	run(start clock.Instant) (Account, error)
}

// shift is one task in one launcher.
type shift struct {
	*launcher
	task   *Task
	meters []*meter
	start  clock.Instant

	// The steps of the workers' threads.
	prepared, measured, ended sync.WaitGroup
	started                   chan struct{}

	mutex      sync.Mutex
	account    Account
	finishedAt clock.Instant
	err        error
}

func (l *launcher) run(task *Task) error {
	s := &shift{launcher: l, task: task, started: make(chan struct{})}
	if err := s.prepare(); err != nil {
		return err
	}
	runtime.GC() // So that none is under way at the start.
	if err := l.coordinator.Encode(update{Stage: ready}); err != nil {
		return err
	}
	if err := l.coordinator.Decode(&s.start); err != nil {
		return err
	}
	for _, meter := range s.meters {
		meter.begin(s.start)
	}
	close(s.started)

	// The flush starts at once, as the phase's clock is running. The figures are
	// sent meanwhile, and so survive a flush that never returns.
	finishedWork, flush := make(chan struct{}), make(chan update)
	go func() {
		s.measured.Wait()
		close(finishedWork)
		flush <- s.flush(flushed, task)
	}()
	if err := cmp.Or(s.report(finishedWork), l.coordinator.Encode(<-flush)); err != nil {
		return err
	}
	s.ended.Wait()
	last := s.flush(rested, task.Cooldown)
	last.Error = cmp.Or(s.firstError(), last.Error)
	for _, meter := range s.meters {
		if err := meter.close(); err != nil {
			return err
		}
	}
	return l.coordinator.Encode(last)
}

func (s *shift) prepare() error {
	// A worker that had to wait for the Go scheduler would count that as latency.
	runtime.GOMAXPROCS(s.task.Layout.Workers + 2)
	tasks := []*Task{s.task}
	if s.task.Cooldown != nil {
		s.task.Cooldown.isCooldown = true
		tasks = append(tasks, s.task.Cooldown)
	}
	runners := make([][]runner, s.task.Layout.Workers)
	for _, task := range tasks {
		content, err := newContent(task)
		if err != nil {
			return err
		}
		for worker := range runners {
			next, err := s.newRunner(task, task.Layout.Lane(s.proc, worker), content)
			if err != nil {
				return err
			}
			runners[worker] = append(runners[worker], next)
		}
	}
	s.prepared.Add(len(runners))
	s.measured.Add(len(runners))
	for _, own := range runners {
		s.ended.Go(func() { s.work(own[0], own[1:]) })
	}
	s.prepared.Wait()
	return nil
}

func (s *shift) newRunner(task *Task, number int, content content) (runner, error) {
	lane, err := newLane(task, number, s.region, content, s.board)
	if err != nil || task.Fill {
		return filler{lane}, err
	}
	var meter *meter
	if !task.isCooldown {
		if meter, err = newMeter(task, number); err != nil {
			return nil, err
		}
		s.meters = append(s.meters, meter)
	}
	return newWorker(lane, meter, s.cpus)
}

// work is the life of a worker's thread.
func (s *shift) work(measured runner, cooldown []runner) {
	runtime.LockOSThread()
	// The default slack lets every timer fire 50 us late. Failing costs only that.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	s.prepared.Done()
	<-s.started

	account, err := measured.run(s.start)
	now := s.clock.Now()
	s.fail(err)
	s.mutex.Lock()
	s.account.add(account)
	s.finishedAt = max(s.finishedAt, now, s.start)
	s.mutex.Unlock()
	s.measured.Done()
	for _, next := range cooldown {
		_, err := next.run(now)
		s.fail(err)
	}
}

func (s *shift) fail(err error) {
	if err != nil {
		s.board.requestStop(stoppedByFailure)
		s.mutex.Lock()
		defer s.mutex.Unlock()
		s.err = cmp.Or(s.err, err)
	}
}

func (s *shift) firstError() string {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if s.err == nil {
		return ""
	}
	return s.err.Error()
}

// report sends each interval shortly after its end, and the rest once the
// measured work is finished.
func (s *shift) report(finishedWork <-chan struct{}) error {
	interval, lag := s.task.Interval, s.task.reportLag()
	for u := (update{Stage: ready}); u.Stage != finished; {
		wait := s.start.Add(time.Duration(u.Closed+1)*interval + lag).Sub(s.clock.Now())
		if s.task.LogOps {
			wait = min(wait, logPeriod)
		}
		u = update{Stage: ready, Intervals: timingsByInterval{}, Operations: u.Operations[:0]}
		select {
		case <-time.After(wait):
		case <-finishedWork:
			u.Stage, u.At, u.Account, u.Error = finished, s.finishedAt, s.account, s.firstError()
		}
		u.Closed = int64((s.clock.Now().Sub(s.start) - lag) / interval)
		for _, meter := range s.meters {
			meter.collect(&u, u.Closed, u.Stage == finished)
		}
		if err := s.coordinator.Encode(&u); err != nil {
			return err
		}
	}
	return nil
}

// flush makes the writes of a task, if there is one, durable.
func (s *shift) flush(stage stage, task *Task) update {
	if task == nil || task.Writes == 0 || s.region.File == nil {
		return update{Stage: stage, At: s.finishedAt}
	}
	err := s.region.File.Sync()
	done := update{Stage: stage, At: s.clock.Now()}
	if err != nil {
		s.board.requestStop(stoppedByFailure)
		done.Error = withRemedy(fmt.Errorf("the final flush failed: %w", err)).Error()
	}
	return done
}
