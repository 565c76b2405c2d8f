package probe

import (
	"cmp"
	"context"
	"math"
)

const (
	// stillBytes is what a sync itself may allocate or free.
	stillBytes = 256 << 10
	// A wait ends after so many rounds without progress, as on storage that others write to.
	mostRestlessReadings = 10
	mostRestlessSyncs    = 30
)

// settler reads a system whose figures lag behind its writes.
type settler struct {
	// sync makes it work, and returns how much work it knows to be left, in any unit.
	sync func(context.Context) (backlog int64, err error)
	read func(context.Context) (Reading, error)
	// repeats is how often a reading must come again.
	repeats int
}

// settle goes on for as long as space is being freed: that can take minutes after the
// removal of deduplicated data, and would count as a saving of the next run.
func (s settler) settle(ctx context.Context) (Reading, error) {
	var last Reading
	least := math.Inf(1)
	for round, repeats, restless := 0, 0, 0; ; round++ {
		isDrained, err := s.drain(ctx)
		if err != nil {
			return Reading{}, err
		}
		reading, err := s.read(ctx)
		if err != nil {
			return Reading{}, err
		}
		switch used := reading.used(); {
		case round > 0 && math.Abs(used-last.used()) <= stillBytes:
			repeats++
		case used < least:
			repeats = 0
			least = used
		default:
			repeats = 0
			restless++
		}
		reading.IsUnsettled = !isDrained || restless == mostRestlessReadings
		if repeats == s.repeats || reading.IsUnsettled {
			return reading, nil
		}
		last = reading
	}
}

// drain syncs until nothing is left, or until that stops shrinking.
func (s settler) drain(ctx context.Context) (isDrained bool, err error) {
	if s.sync == nil {
		return true, ctx.Err()
	}
	least := int64(math.MaxInt64)
	for restless := 0; restless < mostRestlessSyncs; restless++ {
		backlog, err := s.sync(ctx)
		if err = cmp.Or(err, ctx.Err()); err != nil || backlog == 0 {
			return true, err
		}
		if backlog < least {
			least = backlog
			restless = 0
		}
	}
	return false, nil
}

// used moves if either of the system's two figures does.
func (r *Reading) used() float64 {
	return cmp.Or(r.Physical, new(Amount)).Bytes + cmp.Or(r.Data, new(Amount)).Bytes
}
