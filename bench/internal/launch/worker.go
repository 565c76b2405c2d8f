package launch

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"time"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

const (
	// lateGrace is how long after the end of a nominal load its last operations
	// may still be issued, so that a hiccup just before the end loses none.
	lateGrace = 100 * time.Millisecond
	// never is an instant that does not come.
	never = clock.Instant(math.MaxInt64)
	// noBlock is the offset of a tag that holds none.
	noBlock = -1
	// batchTime is how long a stress load goes on preparing before it issues what it has.
	// Completions wait meanwhile, which counts as their latency.
	batchTime    = 5 * time.Microsecond
	largestBatch = 4
)

// flight is an operation from its preparation to its completion.
type flight struct {
	workload.Operation
	buffer      []byte
	due, issued clock.Instant
	// lateness is the part of the wait between them that the worker caused.
	lateness     time.Duration
	paced, isOut bool
}

// worker issues one lane's operations, on a thread of its own.
type worker struct {
	*lane
	engine ioengine.Engine
	bucket *loadctl.Bucket // nil under stress
	alarm  alarm
	meter  *meter // nil in a cool-down

	// flights and held are indexed by tag. A write in flight holds its block, and so does
	// a read among writes until it is checked: the two could land in either order.
	flights         []flight
	held            []int64
	readsHold       bool
	free, unchecked []int
	// batch holds those of the operations in flight that the engine has yet to get.
	batch    []int
	inFlight int
	// staged is the tag of an operation that is prepared and not yet issued, or -1.
	staged   int
	syncsDue int
	// binScale turns an offset into its bin, times 2^64.
	binScale uint64

	start, deadline, now clock.Instant
	// unblocked is when the storage last stopped keeping the worker from issuing.
	unblocked clock.Instant
	ending    bool
	err       error
	account   Account
}

func newWorker(l *lane, meter *meter, cpus int) (*worker, error) {
	task := l.task
	w := &worker{lane: l, meter: meter, alarm: newAlarm(task, cpus), staged: -1, deadline: never}
	w.readsHold = l.checker != nil && task.Writes > 0
	w.unchecked = make([]int, 0, task.Depth)
	w.batch = make([]int, 0, task.Depth)
	var err error
	if task.Rate > 0 {
		if w.bucket, err = loadctl.NewBucket(task.load(l.record.Lane)); err != nil {
			return nil, err
		}
	}
	w.binScale, _ = bits.Div64(AccessBins, uint64(task.BlockSize)*task.Layout.Blocks-1, uint64(task.BlockSize)*task.Layout.Blocks)
	size := int(task.BlockSize)
	memory := ioengine.NewBuffer(task.Depth * size)
	clear(memory) // Page faults belong before the start.
	for tag := range task.Depth {
		w.flights = append(w.flights, flight{buffer: memory[tag*size:][:size]})
		w.held = append(w.held, noBlock)
		w.free = append(w.free, tag)
	}
	w.engine, err = ioengine.New(ioengine.Config{Kind: task.Engine, File: l.region.File, Depth: task.Depth})
	return w, err
}

// run does the lane's part of the task, and closes the engine. After an error it
// only waits for what is in flight.
func (w *worker) run(start clock.Instant) (Account, error) {
	w.start, w.now = start, w.waitUntil(start)
	if w.task.Duration > 0 {
		w.deadline = start.Add(w.task.Duration)
	}
	for {
		if len(w.unchecked) > 0 {
			w.checkRead()
		}
		wake := never
		if w.staged >= 0 || len(w.free) > 0 {
			wake = w.issue()
		}
		if len(w.unchecked) > 0 {
			wake = w.now
		}
		if wake == w.now && w.batchHasRoom() {
			continue
		}
		if w.inFlight > 0 {
			w.send()
			w.reap(wake)
			continue
		}
		if wake == never {
			break
		}
		w.sleep(wake)
	}
	if w.bucket != nil {
		w.closeBooks()
	}
	w.account.Active = w.clock.Now().Sub(start)
	return w.account, cmp.Or(w.err, w.engine.Close())
}

// issue submits the next operation if it can. It returns when there may be more
// to issue, which is never if that takes a completion.
func (w *worker) issue() (wake clock.Instant) {
	if w.syncsDue > 0 && w.err == nil && len(w.free) > 0 {
		w.syncsDue--
		tag := w.takeTag()
		w.now = w.clock.Now()
		w.flights[tag].Operation = workload.Operation{Op: ioengine.Sync}
		w.flights[tag].due = w.now
		w.flights[tag].paced = false
		return w.submit(tag)
	}
	w.ending = w.ending || w.mustEnd()
	if w.ending {
		return never
	}
	// Content is made before the operation is due, and before its clock starts.
	if w.staged < 0 {
		w.staged = w.takeTag()
		w.flights[w.staged].Operation = w.stream.Next(w.flights[w.staged].buffer)
	}
	f := &w.flights[w.staged]
	isBlocked := w.inFlight+len(w.unchecked) > 0 && w.holdsBlock(f) && slices.Contains(w.held, f.Offset)
	w.now = w.clock.Now()
	if isBlocked {
		return never
	}
	f.due = w.now
	f.paced = w.bucket != nil
	if f.paced {
		due, more := w.bucket.Next(w.now.Sub(w.start))
		w.ending = !more
		if w.ending {
			return never
		}
		f.due = w.start.Add(due)
		if f.due > w.now {
			return f.due
		}
		w.bucket.Take()
		f.lateness = w.now.Sub(max(f.due, w.unblocked))
	}
	bin, _ := bits.Mul64(uint64(f.Offset), w.binScale)
	w.account.Accesses[bin%AccessBins]++
	tag := w.staged
	w.staged = -1
	return w.submit(tag)
}

// mustEnd lets a stress load issue what it has prepared, so that the deadline
// leaves no claimed content unwritten.
func (w *worker) mustEnd() bool {
	switch {
	case w.err != nil || w.board.stopped():
		return true
	case w.bucket != nil && w.now.Add(-lateGrace) >= w.deadline:
		return true
	}
	return w.staged < 0 && (w.stream.OpsLeft == 0 || w.bucket == nil && w.now >= w.deadline && w.hasBegun())
}

// hasBegun gives a worker one operation even if a busy machine woke it after the deadline.
func (w *worker) hasBegun() bool {
	return w.inFlight > 0 || w.counters.finished(ioengine.Read)+w.counters.finished(ioengine.Write) > 0
}

func (w *worker) holdsBlock(f *flight) bool {
	return f.Op == ioengine.Write || f.Op == ioengine.Read && w.readsHold
}

func (w *worker) takeTag() int {
	tag := w.free[len(w.free)-1]
	w.free = w.free[:len(w.free)-1]
	return tag
}

func (w *worker) submit(tag int) (wake clock.Instant) {
	f := &w.flights[tag]
	f.issued = w.now
	f.isOut = true
	if w.holdsBlock(f) {
		w.held[tag] = f.Offset
	}
	w.inFlight++
	w.batch = append(w.batch, tag)
	if len(w.free) == 0 {
		return never
	}
	return w.now
}

// batchHasRoom is false at a rate, where each operation goes at its own time. A large part
// of the queue in one batch would make the worker and the storage wait for each other.
func (w *worker) batchHasRoom() bool {
	return w.bucket == nil && len(w.batch) > 0 && len(w.batch) < min(largestBatch, w.task.Depth/8) && w.now.Sub(w.flights[w.batch[0]].issued) < batchTime
}

// send starts the clocks of a batch, now that all its contents are made.
func (w *worker) send() {
	for _, tag := range w.batch {
		f := &w.flights[tag]
		f.issued = w.now
		if !f.paced {
			f.due = w.now
		}
		w.counters.waiting = waitFor(f.Op, w.region.Offset+f.Offset)
		w.engine.Submit(ioengine.Request{Op: f.Op, Offset: w.region.Offset + f.Offset, Buffer: f.buffer, Tag: tag})
	}
	w.batch = w.batch[:0]
}

// reap takes completions, and waits for one until shortly before wake.
func (w *worker) reap(wake clock.Instant) {
	wait := ioengine.Forever
	entered := w.now
	if wake != never {
		wait = max(0, wake.Sub(entered)-w.alarm.margin)
	}
	completions, err := w.engine.Reap(wait)
	w.now = w.clock.Now()
	w.account.InEngine += w.now.Sub(entered)
	switch {
	case err != nil:
		w.fail(err)
		w.inFlight = 0
		w.record.InDoubt = true
	case wake == never:
		w.unblocked = w.now
	case wait > 0 && len(completions) == 0:
		w.alarm.learn(w.now.Sub(entered) - wait)
	}
	for _, completion := range completions {
		w.complete(completion)
	}
	if w.inFlight == 0 {
		w.counters.waiting = 0
	} else if len(completions) > 0 {
		f := &w.flights[slices.IndexFunc(w.flights, func(f flight) bool { return f.isOut })]
		w.counters.waiting = waitFor(f.Op, w.region.Offset+f.Offset)
	}
}

func (w *worker) complete(completion ioengine.Completion) {
	f := &w.flights[completion.Tag]
	w.inFlight--
	f.isOut = false
	if w.checker != nil && f.Op == ioengine.Read && completion.Err == nil {
		w.unchecked = append(w.unchecked, completion.Tag)
	} else {
		w.release(completion.Tag)
	}
	if w.entry != nil && f.Op == ioengine.Write {
		w.entry.Note(f.Operation, completion.Err != nil)
	}
	if completion.Err != nil {
		if err := w.countFailure(f.Operation, 1, completion.Err); err != nil {
			w.fail(err)
		}
		return
	}
	if w.meter != nil {
		w.meter.record(f, w.now)
	}
	done := w.counters.done[f.Op].add(1)
	if f.Op == ioengine.Write && w.task.FsyncEvery > 0 && done%w.task.FsyncEvery == 0 {
		w.syncsDue++
	}
}

func (w *worker) release(tag int) {
	w.free = append(w.free, tag)
	w.held[tag] = noBlock
}

// checkRead takes one at a time, so that no completion waits for a whole batch.
func (w *worker) checkRead() {
	tag := w.unchecked[0]
	w.checker.Check(w.flights[tag].Offset, w.task.BlockSize, w.flights[tag].buffer)
	w.release(tag)
	w.unchecked = slices.Delete(w.unchecked, 0, 1)
	w.now = w.clock.Now()
}

func (w *worker) fail(err error) {
	w.err = cmp.Or(w.err, err)
	w.board.requestStop(stoppedByFailure)
}

// sleep returns shortly before wake, or at once if that is near. The caller's
// loop is the spin.
func (w *worker) sleep(wake clock.Instant) {
	if early := wake.Add(-w.alarm.margin); early > w.now {
		w.board.sleepUntil(early)
		w.now = w.clock.Now()
		w.alarm.learn(w.now.Sub(early))
	}
}

// closeBooks counts what was due and not issued, and sits out the load's time.
func (w *worker) closeBooks() {
	shortfall := w.bucket.End(w.now.Sub(w.start))
	left := w.stream.OpsLeft
	if w.staged >= 0 {
		left++
	}
	shortfall.Unissued = min(shortfall.Unissued, left)
	if shortfall.Unissued == 0 {
		shortfall.OldestWait = 0
	}
	w.account.Shortfall = shortfall
	// The last operation has its interval too: 5 at 1 op/s take 5 s, not 4.
	w.waitUntil(min(w.deadline, w.start.Add(w.task.Rate.Due(w.task.Ops))))
}
