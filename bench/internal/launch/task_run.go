package launch

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/bench/internal/source"
	"dedisbench/internal/clock"
)

// logPeriod is how often the per-operation log is collected.
const logPeriod = 20 * time.Millisecond

// loop does a worker's part of a task. It is an [issuer], or a [finalCheck].
type loop interface {
	run(start clock.Instant) (Activity, error)
}

// taskRun is one task in one launcher.
type taskRun struct {
	*launcher
	// task has this index among those that run together.
	tasks   Tasks
	index   int
	task    *Task
	options Options
	start   clock.Instant

	// workers and loops are indexed by segment, and then by local index.
	workers [numSegments][]*worker
	loops   [numSegments][]loop
	meters  []*meter

	// Each thread goes through these steps.
	prepared sync.WaitGroup
	started  chan struct{}
	finished sync.WaitGroup
	ended    sync.WaitGroup

	// The threads add to the fields below under the mutex.
	mutex      sync.Mutex
	activity   Activity
	finishedAt clock.Instant
	err        error
}

// run takes the task through its stages, and tells the coordinator of each. An error means that the
// launcher itself is broken. Errors of the storage are in the updates.
func (t *taskRun) run() error {
	if err := t.prepare(); err != nil {
		return err
	}
	if err := t.awaitStart(); err != nil {
		return err
	}
	flushFailed, err := t.finishAndFlush()
	if err != nil {
		return err
	}
	return t.coolDown(flushFailed)
}

// prepare does all that takes time, so that none of it is measured.
func (t *taskRun) prepare() error {
	threads := t.task.layout().ProcWorkers
	// A worker that had to wait for the Go scheduler would count that as latency.
	runtime.GOMAXPROCS(threads + 2)
	if t.task.Evict {
		t.evict()
	}
	for index, task := range t.task.segments() {
		if err := t.prepareSegment(segment(index), task); err != nil {
			return err
		}
	}
	t.prepared.Add(threads)
	t.finished.Add(threads)
	for local := range threads {
		t.ended.Go(func() { t.runThread(local) })
	}
	t.prepared.Wait()
	collectIfDue()
	return nil
}

func (t *taskRun) evict() {
	if t.region.File == nil {
		return
	}
	shape := t.task.Source.Shape()
	regionBytes := int64(shape.Layout.Blocks) * shape.BlockSize
	// Where this fails, reads may be faster. None is wrong.
	_ = unix.Fadvise(int(t.region.File.Fd()), t.region.Offset, regionBytes, unix.FADV_DONTNEED)
}

func (t *taskRun) prepareSegment(which segment, task *Task) error {
	payload, err := source.NewPayload(task.Source, task.CPUPath)
	if err != nil {
		return err
	}
	records := (&source.Record{Source: task.Source}).WorkersOf(t.proc)
	counters := &t.shared.segments[which]
	setup := workerSetup{
		task:         task,
		payload:      payload,
		region:       t.region,
		shared:       t.shared,
		taskCounters: &counters.tasks[t.index],
		allCounters:  counters.ofTask(t.tasks, t.index),
		weighing:     newWeighing(t.tasks, t.index, counters),
		rankWorkers:  t.tasks.rankWorkers(),
	}
	if t.options.Verify != nil {
		setup.blockMap = t.blockMap
	}
	// The coordinator keeps a record of exactly the same tasks, so a mismatch can name its record by
	// the number of its entry.
	if setup.blockMap != nil && task.ChangesData() {
		if setup.entry, err = t.blockMap.Begin(payload, records); err != nil {
			return err
		}
	}
	for _, record := range records {
		w, err := newWorker(&setup, record)
		if err != nil {
			return err
		}
		loop, err := t.newLoop(w)
		if err != nil {
			return err
		}
		t.workers[which] = append(t.workers[which], w)
		t.loops[which] = append(t.loops[which], loop)
	}
	return nil
}

func (t *taskRun) newLoop(w *worker) (loop, error) {
	if w.task.IsFinalCheck {
		return newFinalCheck(w)
	}
	if !w.task.IsTimed {
		return newIssuer(w, nil, t.cpus)
	}
	meter, err := newMeter(w, t.options.LogsOperations)
	if err != nil {
		return nil, err
	}
	t.meters = append(t.meters, meter)
	return newIssuer(w, meter, t.cpus)
}

// awaitStart says that the launcher is ready, and lets the threads go once it has the start time.
func (t *taskRun) awaitStart() error {
	if err := t.coordinator.Encode(update{Stage: ready}); err != nil {
		return err
	}
	if err := t.coordinator.Decode(&t.start); err != nil {
		return err
	}
	for _, meter := range t.meters {
		meter.begin(t.start)
	}
	close(t.started)
	return nil
}

// runThread is the life of a worker's thread.
func (t *taskRun) runThread(local int) {
	runtime.LockOSThread()
	// The default slack lets every timer fire 50 us late. Failing costs only that.
	_ = unix.Prctl(unix.PR_SET_TIMERSLACK, 1, 0, 0, 0)
	t.prepared.Done()
	<-t.started

	activity, err := t.loops[mainSegment][local].run(t.start)
	now := t.clock.Now()
	t.workers[mainSegment][local].updateRecord()
	t.stopOnError(err)
	t.mutex.Lock()
	t.activity.add(&activity)
	t.finishedAt = max(t.finishedAt, now, t.start)
	t.mutex.Unlock()
	t.finished.Done()

	if t.task.Cooldown != nil {
		_, err := t.loops[cooldownSegment][local].run(now)
		t.workers[cooldownSegment][local].updateRecord()
		t.stopOnError(err)
	}
}

func (t *taskRun) stopOnError(err error) {
	if err == nil {
		return
	}
	t.shared.requestStop(stoppedByFailure)
	t.mutex.Lock()
	defer t.mutex.Unlock()
	t.err = cmp.Or(t.err, err)
}

// firstError returns "" if there was none.
func (t *taskRun) firstError() string {
	t.mutex.Lock()
	defer t.mutex.Unlock()
	if t.err == nil {
		return ""
	}
	return t.err.Error()
}

// finishAndFlush reports on the task's own work while it lasts, and on the flush after it.
func (t *taskRun) finishAndFlush() (flushFailed bool, err error) {
	// The flush starts at once, as the phase's clock is running. The figures are
	// sent meanwhile, and so survive a flush that never returns.
	workFinished := make(chan struct{})
	flushDone := make(chan update)
	go func() {
		t.finished.Wait()
		close(workFinished)
		flushDone <- t.flush(flushed, t.task)
	}()
	err = t.sendIntervals(workFinished)
	flush := <-flushDone
	if err != nil {
		return false, err
	}
	return flush.FlushFailed, t.coordinator.Encode(flush)
}

// sendIntervals sends each interval shortly after its end, and the rest once the work is finished.
func (t *taskRun) sendIntervals(workFinished <-chan struct{}) error {
	interval := t.task.Interval
	lag := t.task.reportLag()
	var last update
	for last.Stage != finished {
		nextReport := t.start.Add(time.Duration(last.ClosedIntervals+1)*interval + lag)
		wait := nextReport.Sub(t.clock.Now())
		if t.options.LogsOperations {
			wait = min(wait, logPeriod)
		}
		next := update{Stage: ready, Intervals: timingsByInterval{}, Operations: last.Operations[:0]}
		select {
		case <-time.After(wait):
		case <-workFinished:
			next.Stage = finished
			next.At = t.finishedAt
			next.Activity = t.activity
			next.Sizes = SizeTimings{}
			next.Error = t.firstError()
			next.addWorkers(t.workers[mainSegment])
		}
		next.ClosedIntervals = int64((t.clock.Now().Sub(t.start) - lag) / interval)
		for _, meter := range t.meters {
			meter.collect(&next)
		}
		if err := t.coordinator.Encode(&next); err != nil {
			return err
		}
		last = next
	}
	return nil
}

// coolDown waits for the threads to end, and sends the last update.
func (t *taskRun) coolDown(firstFlushFailed bool) error {
	t.ended.Wait()
	last := t.flush(cooledDown, t.task.Cooldown)
	// The block map reads these records in later tasks.
	if firstFlushFailed || last.FlushFailed {
		for _, w := range slices.Concat(t.workers[:]...) {
			w.record.InDoubt = true
		}
	}
	last.Error = cmp.Or(t.firstError(), last.Error)
	last.addWorkers(t.workers[cooldownSegment])
	for _, meter := range t.meters {
		if err := meter.close(); err != nil {
			return err
		}
	}
	return t.coordinator.Encode(last)
}

// flush makes the writes of a task durable, and returns the update for a stage. task may be nil.
func (t *taskRun) flush(reached stage, task *Task) update {
	if task == nil || !task.ChangesData() || t.region.File == nil {
		return update{Stage: reached, At: t.finishedAt}
	}
	err := t.region.File.Sync()
	done := update{Stage: reached, At: t.clock.Now()}
	if err == nil {
		return done
	}
	done.FlushFailed = true
	done.Failure = withRemedy(fmt.Errorf("the final flush failed: %w", err)).Error()
	if !task.ContinuesOnError {
		t.shared.requestStop(stoppedByFailure)
		done.Error = done.Failure
	}
	return done
}

// addWorkers takes in what workers that have ended did.
func (u *update) addWorkers(workers []*worker) {
	for _, w := range workers {
		u.Records = append(u.Records, *w.record)
		if w.checker != nil {
			u.Findings.Add(&w.checker.Findings)
		}
		if u.Failure == "" && w.firstFailure != nil {
			u.Failure = w.firstFailure.Error()
		}
	}
}
