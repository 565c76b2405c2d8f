package ioengine

import (
	"time"

	"golang.org/x/sys/unix"
)

// immediate is the half of an engine that reaps what Submit already finished.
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

type null struct{ immediate }

func (e *null) Submit(r Request) { e.finish(r.Tag, nil) }

type psync struct {
	immediate
	fd int
}

func (e *psync) Submit(r Request) { e.finish(r.Tag, e.perform(r)) }

func (e *psync) perform(r Request) error {
	for {
		var n int
		var err error
		switch r.Op {
		case Read:
			n, err = unix.Pread(e.fd, r.Buffer, r.Offset)
		case Write:
			n, err = unix.Pwrite(e.fd, r.Buffer, r.Offset)
		case Sync:
			err = unix.Fsync(e.fd)
		}
		if finished, err := r.advance(n, err); finished {
			return err
		}
	}
}
