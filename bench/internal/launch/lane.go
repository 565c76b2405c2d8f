package launch

import (
	"fmt"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// claimDivisor makes claims grow with the run, so that the counter is seldom
// touched, while all claims together hold at most 0.1% of the writes so far.
const claimDivisor = 1024

// lane is what any kind of work on one stripe needs.
type lane struct {
	task     *Task
	region   ioengine.Region
	stream   *workload.Stream
	clock    clock.Fast
	board    *board
	counters *laneCounters
	record   *workload.LaneRecord
	// entry and checker are nil unless the task verifies.
	entry   *workload.Entry
	checker *workload.Checker
	// firstFailure is that of an operation, if the task goes on after such.
	firstFailure error
}

func newLane(task *Task, record *workload.LaneRecord, region ioengine.Region, content *workload.Content, board *board) (l *lane, err error) {
	all, counters := board.counters(task, record.Lane)
	l = &lane{task: task, region: region, clock: clock.NewFast(), board: board, counters: counters, record: record}
	l.stream, err = workload.NewStream(content, record.Lane, func(most uint64) workload.Span {
		batch := min(most, 1+counters.claimEnd.Load()/(claimDivisor*uint64(task.localLanes())))
		end := all.claimed.Add(batch)
		counters.claimEnd.Store(end)
		if index := counters.claimed.Add(batch) - batch; task.Traced {
			record.NoteClaim(index, end-batch)
		}
		return workload.Span{First: end - batch, End: end}
	})
	return l, err
}

func (l *lane) end() { l.counters.complete(l.record) }

// complete brings a record up to the counters.
func (c *laneCounters) complete(record *workload.LaneRecord) {
	record.Writes = c.finished(ioengine.Write)
	record.Ops = record.Writes + c.finished(ioengine.Read)
	record.Failed = record.Failed.Sorted()
	claimed := c.claimed.Load()
	end := c.claimEnd.Load()
	record.Unused = workload.Span{First: end - min(end, claimed-min(claimed, record.Writes)), End: end}
}

// waitUntil returns the time at which it woke: wake or later, unless the task
// was stopped.
func (l *lane) waitUntil(wake clock.Instant) clock.Instant {
	now := l.clock.Now()
	for now < wake && !l.board.stopped() {
		l.board.sleepUntil(wake)
		now = l.clock.Now()
	}
	return now
}

// countFailure takes an operation of so many blocks. It returns an error unless the task
// goes on.
func (l *lane) countFailure(o workload.Operation, blocks uint64, err error) error {
	l.counters.failed[o.Op].add(blocks)
	switch o.Op {
	case ioengine.Write:
		l.record.Failed.Add(workload.Span{First: o.Turn, End: o.Turn + blocks})
	case ioengine.Sync: // The kernel tells of a lost write only once.
		l.record.InDoubt = true
	case ioengine.Read:
	}
	if l.firstFailure == nil {
		l.firstFailure = withRemedy(fmt.Errorf("%s failed: %w", describeWait(waitFor(o.Op, l.region.Offset+o.Offset), l.region.File.Name()), err))
	}
	if l.task.GoOn {
		return nil
	}
	return l.firstFailure
}

func describeWait(w wait, path string) string {
	if w.op() == ioengine.Sync {
		return "fsync of " + path
	}
	return fmt.Sprintf("%s at byte %d of %s", w.op(), w.offset(), path)
}
