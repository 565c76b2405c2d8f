package ioengine

import (
	"errors"
	"io"
	"time"

	"golang.org/x/sys/unix"
)

// immediate is the half of an engine that reaps what Submit already finished.
type immediate struct {
	done  [1]Completion
	count int
}

func (e *immediate) finish(tag int, err error) {
	e.done[0], e.count = Completion{Tag: tag, Err: err}, 1
}

func (e *immediate) Reap(time.Duration) ([]Completion, error) {
	done := e.done[:e.count]
	e.count = 0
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

// perform repeats a short transfer for the rest, which either completes it or
// brings out the error that cut it short.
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
			n, err = len(r.Buffer), unix.Fsync(e.fd)
		}
		switch {
		case err == nil && n == len(r.Buffer):
			return nil
		case errors.Is(err, unix.EINTR):
		case err != nil:
			return err
		case n == 0:
			return noProgress(r.Op)
		default:
			r.Buffer, r.Offset = r.Buffer[n:], r.Offset+int64(n)
		}
	}
}

// noProgress is the error for a transfer of no bytes.
func noProgress(op Op) error {
	if op == Read {
		return io.ErrUnexpectedEOF
	}
	return io.ErrShortWrite
}
