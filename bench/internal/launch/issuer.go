package launch

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"time"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

const (
	// lateGrace is how long after the end of a nominal load its last operations
	// may still be issued, so that a short delay just before the end loses none.
	lateGrace = 100 * time.Millisecond
	// never is an instant that does not come.
	never = clock.Instant(math.MaxInt64)
	// batchTime is how long a stress load goes on preparing before it submits what it has.
	// Completions wait meanwhile, which counts as their latency.
	batchTime    = 5 * time.Microsecond
	largestBatch = 4
)

// issuer is the loop of a worker that issues its source's operations. It never allocates.
// Each operation goes through these steps:
//
//	prepare        take it from the feed, and make its bytes if it is a write
//	addToBatch     once it is due, and its range is free
//	submitBatch    issue it: start its clock, and give it to the engine
//	complete       count it, record its time, and enter it in the block map
//	checkOneRead   compare what was read with the block map
type issuer struct {
	*worker
	engine ioengine.Engine
	filler *source.Filler
	// meter is nil unless the task is timed.
	meter *meter
	spin  spinMargin
	queue queue

	// prepared waits to join the batch. It may be nil.
	prepared *request
	// batch holds the requests that are about to be issued together.
	batch    []*request
	maxBatch int
	// inFlight counts the requests that are in the batch, or with the engine.
	inFlight int
	// unchecked holds the reads that are complete, and not yet checked.
	unchecked []*request
	// locksRange tells which kinds must not overlap each other in flight.
	locksRange [operation.NumKinds]bool
	syncsDue   int

	start    clock.Instant
	deadline clock.Instant
	// now is the last reading of the clock.
	now clock.Instant
	// unblockedAt is when the storage last stopped keeping the worker from issuing.
	unblockedAt clock.Instant
	isEnding    bool
	err         error

	activity Activity
	// binScale turns an offset into its bin of the heat map, times 2^64.
	binScale uint64
}

func newIssuer(w *worker, meter *meter, cpus int) (*issuer, error) {
	task := w.task
	engine, err := ioengine.New(ioengine.Config{Kind: task.Engine, File: w.region.File, Depth: task.Depth, Sync: task.Sync})
	if err != nil {
		return nil, err
	}
	i := &issuer{
		worker: w,
		engine: engine,
		filler: w.payload.NewFiller(),
		meter:  meter,
		spin:   newSpinMargin(task, w.rankWorkers, cpus),
		queue:  newQueue(task.Depth, task.bufferBytes()),
		batch:  make([]*request, 0, task.Depth),
		// With a large part of the queue in one batch, worker and storage would wait for each other.
		maxBatch:  min(largestBatch, task.Depth/8),
		unchecked: make([]*request, 0, task.Depth),
		deadline:  never,
	}
	// A read that is to be verified must not pass a write of the same bytes, nor be passed by one.
	readsLock := (w.checker != nil || w.payload.Shape.KeepsOrder) && task.ChangesData()
	for kind, traits := range w.kinds {
		orderMatters := traits.ChangesData || traits.ReturnsData && readsLock
		i.locksRange[kind] = orderMatters && task.Depth > 1
	}
	shape := &w.payload.Shape
	regionBytes := uint64(shape.BlockSize) * shape.Layout.Blocks
	i.binScale, _ = bits.Div64(AccessBins, regionBytes-1, regionBytes)
	return i, nil
}

// run does the worker's part of the task, and closes the engine. After an error it
// only waits for what is in flight.
func (i *issuer) run(start clock.Instant) (Activity, error) {
	i.start = start
	i.now = i.waitUntil(start)
	if i.task.Duration > 0 {
		i.deadline = start.Add(i.task.Duration)
	}
	i.issueAll()
	if i.weighing != nil {
		i.weighing.end()
	}
	if i.pacer != nil {
		i.activity.Shortfall = i.pacer.End(i.now.Sub(start))
		// The last operation has its interval too: 5 at 1 op/s take 5 s, not 4.
		i.waitUntil(min(i.deadline, start.Add(i.task.Pace.Rate.Due(i.task.Ops()))))
	}
	i.activity.Active = i.clock.Now().Sub(start)
	closeErr := i.engine.Close()
	return i.activity, cmp.Or(i.err, closeErr)
}

// issueAll returns when nothing is in flight, and nothing more will be issued. In each round, wake
// says when the worker next has work of its own:
//
//	i.now          at once, so it must not wait for the engine
//	a later time   when the next operation is due, so it may wait until then
//	never          only after a completion; with nothing in flight, the worker is done
func (i *issuer) issueAll() {
	for {
		if len(i.unchecked) > 0 {
			i.checkOneRead()
		}
		wake := never
		if i.prepared != nil || i.queue.hasFree() {
			wake = i.batchNext()
		}
		if len(i.unchecked) > 0 {
			wake = i.now
		}
		if wake == i.now && i.batchHasRoom() {
			continue
		}
		switch {
		case i.inFlight > 0:
			i.submitBatch()
			i.reap(wake)
		case wake != never:
			i.sleep(wake)
		default:
			return
		}
	}
}

// batchNext adds one operation to the batch if it can. For wake, see issueAll.
func (i *issuer) batchNext() (wake clock.Instant) {
	if i.syncsDue > 0 && i.err == nil && i.queue.hasFree() {
		return i.batchSync()
	}
	hasReachedDeadline := i.now >= i.deadline
	if i.isEnding || i.isStopped() || hasReachedDeadline && i.isOutOfTime() {
		i.isEnding = true
		return never
	}
	if i.prepared == nil {
		if i.weighing != nil && !i.weighing.take() {
			i.now = i.clock.Now()
			return i.now.Add(i.spin.margin + weightPause)
		}
		i.prepare()
		if i.isEnding {
			return never
		}
	}
	r := i.prepared
	isBlocked := i.locksRange[r.Kind] && i.queue.isLocked(r)
	i.now = i.clock.Now()
	if isBlocked {
		return never
	}
	if r.IsScheduled {
		if r.dueAt > i.now {
			return r.dueAt
		}
		r.lateness = i.now.Sub(max(r.dueAt, i.unblockedAt))
	}
	if i.pacer != nil {
		i.pacer.Issued(i.now.Sub(i.start))
	}
	if i.kinds[r.Kind].HasRange {
		bin, _ := bits.Mul64(uint64(r.Offset), i.binScale)
		i.activity.Accesses[bin%AccessBins]++
	}
	i.prepared = nil
	return i.addToBatch(r)
}

func (i *issuer) isStopped() bool { return i.err != nil || i.shared.isStopped() }

// isOutOfTime reports whether a worker that has reached its deadline must end now.
func (i *issuer) isOutOfTime() bool {
	switch {
	case i.pacer != nil:
		return i.now.Add(-lateGrace) >= i.deadline
	case i.prepared != nil:
		// A prepared write has taken its sequence number, so it is issued even after the deadline.
		return false
	}
	// A worker does one operation even if a busy machine woke it after the deadline.
	return i.inFlight > 0 || i.counters.finishedOps() > 0
}

// prepare takes the next operation from the feed, or else ends the worker. The bytes of a write
// are made before it is due, and so before its clock starts.
func (i *issuer) prepare() {
	r := i.queue.take()
	hasNext := i.feed.Next(&r.Operation)
	r.dueAt = i.start.Add(r.Due)
	if !hasNext || r.IsScheduled && r.dueAt >= i.deadline {
		i.queue.release(r)
		i.isEnding = true
		return
	}
	if i.kinds[r.Kind].HasContent {
		i.filler.Fill(i.number, &r.Operation, r.buffer())
	}
	i.prepared = r
}

// batchSync adds an fsync that the task asks for between writes.
func (i *issuer) batchSync() (wake clock.Instant) {
	i.syncsDue--
	r := i.queue.take()
	r.Operation = operation.Operation{Kind: operation.Sync}
	i.now = i.clock.Now()
	return i.addToBatch(r)
}

// addToBatch commits the worker to a request. It returns what batchNext does.
func (i *issuer) addToBatch(r *request) (wake clock.Instant) {
	r.batchedAt = i.now
	r.isInFlight = true
	if i.locksRange[r.Kind] {
		i.queue.lock(r)
	}
	i.inFlight++
	i.batch = append(i.batch, r)
	if !i.queue.hasFree() {
		return never
	}
	return i.now
}

// batchHasRoom reports whether to prepare another operation before the batch is submitted. One
// system call for several requests is cheaper, but a scheduled operation must go at its own time.
func (i *issuer) batchHasRoom() bool {
	if len(i.batch) == 0 || len(i.batch) >= i.maxBatch {
		return false
	}
	first := i.batch[0]
	return !first.IsScheduled && i.pacer == nil && i.now.Sub(first.batchedAt) < batchTime
}

// submitBatch starts the clocks of the batch, now that all of its contents are made.
func (i *issuer) submitBatch() {
	for _, r := range i.batch {
		r.issuedAt = i.now
		if !r.IsScheduled {
			r.dueAt = i.now
		}
		i.noteWaiting(&r.Operation)
		i.engine.Submit(ioengine.Request{
			Op:     i.kinds[r.Kind].Request,
			Offset: i.region.Offset + r.Offset,
			Buffer: r.buffer(),
			Length: r.Length,
			Tag:    r.tag,
		})
	}
	i.batch = i.batch[:0]
}

// reap takes the completions. If there is none, it waits for one until shortly before wake.
func (i *issuer) reap(wake clock.Instant) {
	entered := i.now
	wait := ioengine.Forever
	if wake != never {
		wait = max(0, wake.Sub(entered)-i.spin.margin)
	}
	completions, err := i.engine.Reap(wait)
	i.now = i.clock.Now()
	i.activity.InEngine += i.now.Sub(entered)
	for _, completion := range completions {
		i.complete(&i.queue.requests[completion.Tag], completion.Err)
	}
	switch {
	case err != nil:
		i.giveUpOnEngine(err)
	case wake == never:
		i.unblockedAt = i.now
	case wait > 0 && len(completions) == 0:
		i.spin.learn(i.now.Sub(entered) - wait)
	}
	if i.inFlight == 0 {
		i.noteNotWaiting()
	} else if len(completions) > 0 {
		i.noteWaiting(&i.queue.anyInFlight().Operation)
	}
}

// giveUpOnEngine counts the requests in flight as failed. A broken engine will not tell what became
// of them, and their writes may have reached the storage.
func (i *issuer) giveUpOnEngine(err error) {
	i.fail(err)
	i.record.InDoubt = true
	for i.inFlight > 0 {
		i.complete(i.queue.anyInFlight(), err)
	}
}

func (i *issuer) complete(r *request, err error) {
	i.inFlight--
	r.isInFlight = false
	kind := &i.kinds[r.Kind]
	if i.entry != nil && kind.ChangesData {
		i.entry.Note(&r.Operation, err != nil)
	}
	if err != nil {
		i.countFailure(&r.Operation, err)
		i.queue.release(r)
		if !i.task.ContinuesOnError {
			i.fail(i.firstFailure)
		}
		return
	}
	i.countSuccess(&r.Operation)
	if i.meter != nil {
		i.meter.record(r, i.now)
	}
	if kind.HasContent && i.task.FsyncEvery > 0 && i.counters.kinds[r.Kind].ops.load()%i.task.FsyncEvery == 0 {
		i.syncsDue++
	}
	if i.checker != nil && kind.ReturnsData {
		i.unchecked = append(i.unchecked, r)
	} else {
		i.queue.release(r)
	}
}

// checkOneRead takes one at a time, so that no completion waits for many checks.
func (i *issuer) checkOneRead() {
	r := i.unchecked[0]
	i.unchecked = slices.Delete(i.unchecked, 0, 1)
	i.checker.Check(r.Offset, r.buffer())
	i.queue.release(r)
	i.now = i.clock.Now()
}

// fail stops all workers of the rank.
func (i *issuer) fail(err error) {
	i.err = cmp.Or(i.err, err)
	i.shared.requestStop(stoppedByFailure)
}

// sleep returns shortly before wake, or at once if that is near. The worker then spins by going
// round its loop.
func (i *issuer) sleep(wake clock.Instant) {
	early := wake.Add(-i.spin.margin)
	if early <= i.now {
		return
	}
	i.shared.sleepUntil(early)
	i.now = i.clock.Now()
	i.spin.learn(i.now.Sub(early))
}
