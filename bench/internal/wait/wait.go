// Package wait gives up on work that hangs, or that the user no longer wants.
package wait

import (
	"context"
	"errors"
	"time"
)

// ErrNoAnswer is the error of work that did not end in time.
var ErrNoAnswer = errors.New("the storage does not answer")

// AtMost returns the error of do, or [ErrNoAnswer] after a timeout. A timeout of 0 is none. Work
// that is given up goes on unseen, so the caller must not use what it writes.
func AtMost(timeout time.Duration, do func() error) error {
	var expired <-chan time.Time
	if timeout > 0 {
		expired = time.After(timeout)
	}
	done := make(chan error, 1)
	go func() { done <- do() }()
	select {
	case err := <-done:
		return err
	case <-expired:
		return ErrNoAnswer
	}
}

// UnlessCancelled returns what compute does, or the error of ctx as soon as that ends. The
// computation then goes on unseen, so it must change nothing.
func UnlessCancelled[Value any](ctx context.Context, compute func() (Value, error)) (Value, error) {
	return WithTicks(ctx, compute, func() {})
}

// WithTicks is [UnlessCancelled], and calls tick a few times a second meanwhile, on the caller's goroutine.
func WithTicks[Value any](ctx context.Context, compute func() (Value, error), tick func()) (Value, error) {
	const period = 200 * time.Millisecond
	type answer struct {
		value Value
		err   error
	}
	var none Value
	if err := ctx.Err(); err != nil {
		return none, err
	}
	done := make(chan answer, 1)
	go func() {
		value, err := compute()
		done <- answer{value: value, err: err}
	}()
	for {
		select {
		case got := <-done:
			return got.value, got.err
		case <-ctx.Done():
			return none, ctx.Err()
		case <-time.After(period):
			tick()
		}
	}
}

// IsCancellation reports whether an error means that a context has ended.
func IsCancellation(err error) bool {
	return errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded)
}
