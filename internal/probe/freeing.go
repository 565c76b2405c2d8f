package probe

import (
	"context"
	"time"

	"dedisbench/internal/packing"
)

// Space returns in the background, and no sync waits for all of it: ext4 passes discards down from a thread of
// its own. So after freeing, a system is asked every freeingPause until nothing has returned for freeingQuiet.
const (
	freeingPause = 100 * time.Millisecond
	freeingQuiet = 2 * time.Second
)

// ReadAfterFreeing is Read for a system that may still be returning space.
func (s *System) ReadAfterFreeing(ctx context.Context) (Reading, error) {
	if s.Scheme.Family == packing.Plain && !s.Scheme.Saves() && !s.usesUserCommand {
		return s.Read(ctx)
	}
	return readUntilQuiet(ctx, s.Read, freeingPause, freeingQuiet)
}

func readUntilQuiet(ctx context.Context, read func(context.Context) (Reading, error), pause, quiet time.Duration) (Reading, error) {
	// lowest is the last reading that showed a fall. It was taken at fellAt.
	var lowest Reading
	var fellAt time.Time
	for {
		began := time.Now()
		reading, err := read(ctx)
		if err != nil || reading.IsUnsettled {
			return reading, err
		}
		if fellAt.IsZero() || reading.used() < lowest.used()-stillBytes {
			lowest = reading
			fellAt = time.Now()
		}
		if began.Sub(fellAt) >= quiet {
			reading.StillSince = lowest.StillSince
			if reading.StillSince.IsZero() {
				reading.StillSince = fellAt
			}
			return reading, nil
		}
		select {
		case <-ctx.Done():
			return Reading{}, ctx.Err()
		case <-time.After(pause):
		}
	}
}
