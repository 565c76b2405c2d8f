package launch

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/bench/internal/workload"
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
	// lanes holds those of the task, and those of its cool-down.
	lanes [2][]*lane
	start clock.Instant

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
	collectIfDue()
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
	finishedWork := make(chan struct{})
	flush := make(chan update)
	go func() {
		s.measured.Wait()
		close(finishedWork)
		flush <- s.flush(flushed, task)
	}()
	err := s.report(finishedWork)
	first := <-flush
	if err := cmp.Or(err, l.coordinator.Encode(first)); err != nil {
		return err
	}
	s.ended.Wait()
	last := s.flush(rested, task.Cooldown)
	for _, l := range slices.Concat(s.lanes[:]...) {
		l.record.InDoubt = l.record.InDoubt || first.FlushFailed || last.FlushFailed
	}
	last.Error = cmp.Or(s.firstError(), last.Error)
	last.addLanes(s.lanes[1])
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
	if s.task.Evict && s.region.File != nil {
		// Where this fails, reads may be faster; none is wrong.
		_ = unix.Fadvise(int(s.region.File.Fd()), s.region.Offset, int64(s.task.Layout.Blocks)*s.task.BlockSize, unix.FADV_DONTNEED)
	}
	if s.ledger == nil && s.task.Verify != nil {
		s.ledger = workload.NewLedger(*s.task.Verify, s.proc, s.task.Kernel)
	}
	for _, record := range s.task.History {
		if err := s.ledger.Add(record); err != nil {
			return err
		}
	}
	runners := make([][]runner, s.task.Layout.Workers)
	for i, task := range s.task.withCooldown() {
		var err error
		if s.lanes[i], err = s.newLanes(task); err != nil {
			return err
		}
		for worker, lane := range s.lanes[i] {
			next, err := s.newRunner(lane)
			if err != nil {
				return err
			}
			runners[worker] = append(runners[worker], next)
		}
	}
	s.prepared.Add(len(runners))
	s.measured.Add(len(runners))
	for worker, own := range runners {
		s.ended.Go(func() { s.work(worker, own) })
	}
	s.prepared.Wait()
	return nil
}

func (s *shift) newLanes(task *Task) (lanes []*lane, err error) {
	content, err := workload.NewContent(&task.Script, task.Kernel)
	if err != nil {
		return nil, err
	}
	var records []*workload.LaneRecord
	for worker := range task.Layout.Workers {
		records = append(records, &workload.LaneRecord{Lane: task.Layout.Lane(s.proc, worker)})
	}
	var entry *workload.Entry
	if task.Verify != nil && task.Writes > 0 {
		entry, err = s.ledger.Begin(content, records)
	}
	for i := 0; err == nil && i < len(records); i++ {
		var l *lane
		l, err = newLane(task, records[i], s.region, content, s.board)
		if task.Verify != nil {
			l.entry = entry
			l.checker = workload.NewChecker(s.ledger)
		}
		lanes = append(lanes, l)
	}
	return lanes, err
}

func (s *shift) newRunner(l *lane) (_ runner, err error) {
	var meter *meter
	switch {
	case l.task.Kind == Fill:
		return &filler{bulk{lane: l}}, nil
	case l.task.Kind == Audit:
		return &auditor{bulk{lane: l}, s.ledger}, nil
	case !l.task.isCooldown:
		if meter, err = newMeter(l.task, l.record.Lane, s.region.Offset); err != nil {
			return nil, err
		}
		s.meters = append(s.meters, meter)
	}
	return newWorker(l, meter, s.cpus)
}

// addLanes takes what lanes that have ended did.
func (u *update) addLanes(lanes []*lane) {
	for _, l := range lanes {
		u.Records = append(u.Records, *l.record)
		if l.checker != nil {
			u.Findings.Add(&l.checker.Findings)
		}
		if u.Failure == "" && l.firstFailure != nil {
			u.Failure = l.firstFailure.Error()
		}
	}
}

// work is the life of a worker's thread.
func (s *shift) work(worker int, runners []runner) {
	runtime.LockOSThread()
	// The default slack lets every timer fire 50 us late. Failing costs only that.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	s.prepared.Done()
	<-s.started

	account, err := runners[0].run(s.start)
	now := s.clock.Now()
	s.lanes[0][worker].end()
	s.fail(err)
	s.mutex.Lock()
	s.account.add(account)
	s.finishedAt = max(s.finishedAt, now, s.start)
	s.mutex.Unlock()
	s.measured.Done()
	for _, next := range runners[1:] {
		_, err := next.run(now)
		s.lanes[1][worker].end()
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
	interval := s.task.Interval
	lag := s.task.reportLag()
	for u := (update{Stage: ready}); u.Stage != finished; {
		wait := s.start.Add(time.Duration(u.Closed+1)*interval + lag).Sub(s.clock.Now())
		if s.task.LogOps {
			wait = min(wait, logPeriod)
		}
		u = update{Stage: ready, Intervals: timingsByInterval{}, Operations: u.Operations[:0]}
		select {
		case <-time.After(wait):
		case <-finishedWork:
			u.Stage = finished
			u.At = s.finishedAt
			u.Account = s.account
			u.Error = s.firstError()
			u.addLanes(s.lanes[0])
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
	done.FlushFailed = err != nil
	if done.FlushFailed {
		done.Failure = withRemedy(fmt.Errorf("the final flush failed: %w", err)).Error()
		if !task.GoOn {
			s.board.requestStop(stoppedByFailure)
			done.Error = done.Failure
		}
	}
	return done
}
