package launch

import (
	"fmt"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// lane is what any kind of work on one stripe needs.
type lane struct {
	task     *Task
	number   int
	region   ioengine.Region
	stream   *stream
	clock    clock.Clock
	board    *board
	counters *laneCounters
}

func newLane(task *Task, number int, region ioengine.Region, content content, board *board) (l lane, err error) {
	l = lane{task: task, number: number, region: region, clock: clock.New(), board: board, counters: &board.lanes[number]}
	claimed := &board.claimed
	if task.isCooldown {
		l.counters, claimed = new(laneCounters), &board.claimedInCooldown
	}
	l.stream, err = newStream(task, number, region.Offset, content)
	if err == nil && task.OpenEnded() {
		l.stream.claims = &claims{total: claimed, counters: l.counters, divisor: claimDivisor * uint64(task.Layout.Lanes())}
	}
	return l, err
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

// countFailure returns the message for a failed operation.
func (l *lane) countFailure(o operation, err error) error {
	l.counters.failed[o.op].Add(1)
	if o.op == ioengine.Sync {
		return withRemedy(fmt.Errorf("fsync of %s failed: %w", l.region.File.Name(), err))
	}
	return withRemedy(fmt.Errorf("%s at byte %d of %s failed: %w", o.op, o.offset, l.region.File.Name(), err))
}
