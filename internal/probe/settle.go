package probe

import (
	"context"
	"math"
	"time"
)

const (
	// stillBytes is what a sync itself may allocate or free. Readings that differ by no more are
	// taken as equal.
	stillBytes = 256 << 10
	// A wait is given up after so many rounds without progress, as on storage that others write to.
	mostReadingsWithoutProgress = 10
	mostSyncsWithoutProgress    = 30
)

// settler reads a system whose figures lag behind its writes.
type settler struct {
	// sync makes the system work, and returns how much work it knows to be left, in any unit. It
	// may be nil.
	sync func(context.Context) (backlog int64, err error)
	read func(context.Context) (Reading, error)
	// repeats is how many times in a row a reading must equal the one before.
	repeats int
}

// settle goes on for as long as space is being freed. That can take minutes after the removal of
// deduplicated data, and would otherwise count as a saving of the next run.
func (s settler) settle(ctx context.Context) (Reading, error) {
	var repeats, withoutProgress int
	var stillSince time.Time
	lastUsed := math.Inf(1)
	leastUsed := math.Inf(1)
	for {
		isDrained, err := s.drain(ctx)
		if err != nil {
			return Reading{}, err
		}
		reading, err := s.read(ctx)
		if err != nil {
			return Reading{}, err
		}
		used := reading.used()
		switch {
		case math.Abs(used-lastUsed) <= stillBytes:
			repeats++
		case used < leastUsed:
			repeats = 0
			leastUsed = used
		default:
			repeats = 0
			withoutProgress++
		}
		if repeats == 0 {
			stillSince = time.Now()
		}
		reading.StillSince = stillSince
		reading.IsUnsettled = !isDrained || withoutProgress == mostReadingsWithoutProgress
		if repeats == s.repeats || reading.IsUnsettled {
			return reading, nil
		}
		lastUsed = used
	}
}

// drain syncs until the backlog is empty, or until it stops shrinking.
func (s settler) drain(ctx context.Context) (isDrained bool, err error) {
	if s.sync == nil {
		return true, ctx.Err()
	}
	leastBacklog := int64(math.MaxInt64)
	for syncs := 0; syncs < mostSyncsWithoutProgress; syncs++ {
		backlog, err := s.sync(ctx)
		if err != nil {
			return false, err
		}
		if err := ctx.Err(); err != nil {
			return false, err
		}
		if backlog == 0 {
			return true, nil
		}
		if backlog < leastBacklog {
			leastBacklog = backlog
			syncs = 0
		}
	}
	return false, nil
}

// used is a sum that means nothing by itself. It moves if either of the two figures does.
func (r *Reading) used() float64 {
	var sum float64
	if r.Physical != nil {
		sum += r.Physical.Bytes
	}
	if r.Data != nil {
		sum += r.Data.Bytes
	}
	return sum
}
