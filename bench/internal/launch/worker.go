package launch

import (
	"fmt"
	"math"
	"time"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
	"dedisbench/report"
)

const (
	// fillRequestBytes is the size of a prefill's requests.
	fillRequestBytes = 1 << 20
	// lateGrace is how long after the end of a nominal load its last operations
	// may still be issued, so that a hiccup just before the end loses none.
	lateGrace = 100 * time.Millisecond
)

// Timings holds the histograms of a task, by operation. Under stress there is
// no Latency, as it equals Service.
type Timings struct {
	Latency, Service map[ioengine.Op]*report.Histogram
}

func (t *Timings) merge(other Timings) {
	t.Latency = mergeHistograms(t.Latency, other.Latency)
	t.Service = mergeHistograms(t.Service, other.Service)
}

// mergeHistograms takes over those of from that into lacks.
func mergeHistograms(into, from map[ioengine.Op]*report.Histogram) map[ioengine.Op]*report.Histogram {
	if into == nil {
		return from
	}
	for op, histogram := range from {
		if into[op] == nil {
			into[op] = histogram
		} else {
			into[op].Merge(histogram)
		}
	}
	return into
}

// worker issues one lane's operations, on a thread of its own.
type worker struct {
	task     *Task
	lane     int
	fileName string
	clock    clock.Clock
	board    *board
	counters *laneCounters
	stream   *stream
	engine   ioengine.Engine
	buffer   []byte

	done             [numOps]uint64
	latency, service [numOps]*report.Histogram
}

func newWorker(task *Task, lane int, region ioengine.Region, content content, board *board) (*worker, error) {
	w := &worker{task: task, lane: lane, fileName: "the null target", clock: clock.New(), board: board, counters: &board.lanes[lane]}
	if region.File != nil {
		w.fileName = region.File.Name()
	}
	var err error
	if w.stream, err = newStream(task, lane, region.Offset, content, board); err != nil {
		return nil, err
	}
	if w.engine, err = ioengine.New(ioengine.Config{Kind: task.Engine, File: region.File}); err != nil {
		return nil, err
	}
	size := task.BlockSize
	if task.Fill {
		size *= max(1, fillRequestBytes/size)
	}
	w.buffer = ioengine.NewBuffer(int(size))
	clear(w.buffer) // Page faults belong before the start.

	used := [numOps]bool{ioengine.Read: task.Writes < task.Ops, ioengine.Write: task.Writes > 0, ioengine.Sync: task.FsyncEvery > 0}
	for op := range numOps {
		if used[op] && !task.Fill {
			w.service[op] = report.NewHistogram()
			if task.Rate > 0 && op != ioengine.Sync {
				w.latency[op] = report.NewHistogram()
			}
		}
	}
	return w, nil
}

func (w *worker) timings() Timings {
	byOp := func(histograms [numOps]*report.Histogram) map[ioengine.Op]*report.Histogram {
		used := map[ioengine.Op]*report.Histogram{}
		for op := range numOps {
			if histograms[op] != nil {
				used[op] = histograms[op]
			}
		}
		return used
	}
	return Timings{Latency: byOp(w.latency), Service: byOp(w.service)}
}

// run does the lane's part of the task. It returns at the first error.
func (w *worker) run(start clock.Instant) error {
	w.waitUntil(start)
	deadline := clock.Instant(math.MaxInt64)
	if w.task.Duration > 0 {
		deadline = start.Add(w.task.Duration)
	}
	switch {
	case w.task.Fill:
		return w.fill()
	case w.task.Rate > 0:
		return w.pace(start, deadline)
	}
	return w.stress(start, deadline)
}

// stress decides to go on before it prepares an operation, so that no claimed
// content is left unwritten.
func (w *worker) stress(now, deadline clock.Instant) (err error) {
	for err == nil && w.stream.opsLeft > 0 && now < deadline && !w.board.stopped() {
		op, offset := w.stream.next(w.buffer)
		issued := w.clock.Now()
		now, err = w.measure(op, offset, issued, issued)
	}
	return err
}

// pace prepares each operation before it is due, so that making the content is
// no part of its latency.
func (w *worker) pace(start, deadline clock.Instant) error {
	turns := w.task.Layout.turns(w.lane)
	for w.stream.opsLeft > 0 {
		op, offset := w.stream.next(w.buffer)
		due := start.Add(w.task.Rate.Due(turns.next()))
		now := w.waitUntil(due)
		if w.board.stopped() || now.Add(-lateGrace) >= deadline {
			return nil
		}
		if _, err := w.measure(op, offset, due, now); err != nil {
			return err
		}
	}
	// The last operation has its interval too: 5 at 1 op/s take 5 s, not 4.
	w.waitUntil(min(deadline, start.Add(w.task.Rate.Due(w.task.Ops))))
	return nil
}

func (w *worker) fill() error {
	size := int(w.task.BlockSize)
	for w.stream.opsLeft > 0 && !w.board.stopped() {
		blocks := int(min(w.stream.opsLeft, uint64(len(w.buffer)/size)))
		request := ioengine.Request{Op: ioengine.Write, Buffer: w.buffer[:blocks*size]}
		for i := range blocks {
			block := w.buffer[i*size:][:size]
			if w.task.Zeros {
				block = nil
			}
			if _, offset := w.stream.next(block); i == 0 {
				request.Offset = offset
			}
		}
		if err := w.perform(request); err != nil {
			return err
		}
		w.count(ioengine.Write, uint64(blocks))
	}
	return nil
}

// waitUntil returns the time at which it woke: wake or later, unless the run
// was stopped.
func (w *worker) waitUntil(wake clock.Instant) clock.Instant {
	now := w.clock.Now()
	for now < wake && !w.board.stopped() {
		w.board.sleepUntil(wake)
		now = w.clock.Now()
	}
	return now
}

// measure performs and records an operation, and an fsync if one is due after
// it. It returns when they ended.
func (w *worker) measure(op ioengine.Op, offset int64, due, issued clock.Instant) (clock.Instant, error) {
	if err := w.perform(ioengine.Request{Op: op, Offset: offset, Buffer: w.buffer}); err != nil {
		return 0, err
	}
	end := w.clock.Now()
	w.service[op].Record(end.Sub(issued))
	if w.latency[op] != nil {
		w.latency[op].Record(end.Sub(due))
	}
	w.count(op, 1)
	if op == ioengine.Write && w.task.FsyncEvery > 0 && w.done[op]%w.task.FsyncEvery == 0 {
		now := w.clock.Now()
		return w.measure(ioengine.Sync, 0, now, now)
	}
	return end, nil
}

func (w *worker) count(op ioengine.Op, ops uint64) {
	w.done[op] += ops
	w.counters.done[op].Store(w.done[op])
}

func (w *worker) perform(request ioengine.Request) error {
	w.engine.Submit(request)
	completions, err := w.engine.Reap(math.MaxInt64)
	if err == nil {
		if err = completions[0].Err; err == nil {
			return nil
		}
	}
	w.counters.failed[request.Op].Add(1)
	if request.Op == ioengine.Sync {
		return withRemedy(fmt.Errorf("fsync of %s failed: %w", w.fileName, err))
	}
	return withRemedy(fmt.Errorf("%s at byte %d of %s failed: %w", request.Op, request.Offset, w.fileName, err))
}
