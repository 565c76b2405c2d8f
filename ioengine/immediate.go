package ioengine

import "time"

// immediate has the Reap and Close of an engine whose Submit finishes the request.
type immediate struct{ done []Completion }

func newImmediate(depth int) immediate { return immediate{done: make([]Completion, 0, depth)} }

func (e *immediate) finish(tag int, err error) {
	e.done = append(e.done, Completion{Tag: tag, Err: err})
}

func (e *immediate) Reap(time.Duration) ([]Completion, error) {
	done := e.done
	e.done = e.done[:0]
	return done, nil
}

func (e *immediate) Close() error { return nil }
