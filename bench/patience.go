package bench

import (
	"context"
	"errors"
	"time"
)

var errNoAnswer = errors.New("the storage does not answer")

// onTarget does something that could hang, and gives up on it as on a worker.
func (r *run) onTarget(do func() error) error {
	if r.isStuck {
		return nil
	}
	// Freeing deduplicated blocks is slow even on storage that works.
	answered, err := inTime(r.stallTimeout(time.Minute), do)
	r.isStuck = !answered
	return err
}

// stallTimeout returns that of the run, but no less than least. It is 0 if there is none.
func (r *run) stallTimeout(least time.Duration) time.Duration {
	if r.plan == nil || r.plan.StallTimeout == 0 {
		return 0
	}
	return max(r.plan.StallTimeout, least)
}

// inTime waits for do until a timeout, of which 0 is none.
func inTime(timeout time.Duration, do func() error) (answered bool, err error) {
	var expired <-chan time.Time
	if timeout > 0 {
		expired = time.After(timeout)
	}
	done := make(chan error, 1)
	go func() { done <- do() }()
	select {
	case err := <-done:
		return true, err
	case <-expired:
		return false, errNoAnswer
	}
}

// untilCancelled returns as soon as ctx ends. The computation then runs out unseen, so it
// must change nothing.
func untilCancelled[Value any](ctx context.Context, compute func() (Value, error)) (Value, error) {
	type answer struct {
		value Value
		err   error
	}
	var none Value
	if ctx.Err() != nil {
		return none, ctx.Err()
	}
	done := make(chan answer, 1)
	go func() {
		value, err := compute()
		done <- answer{value, err}
	}()
	select {
	case a := <-done:
		return a.value, a.err
	case <-ctx.Done():
		return none, ctx.Err()
	}
}
