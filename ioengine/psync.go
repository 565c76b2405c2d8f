package ioengine

import "os"

// psync does each request with system calls that block.
type psync struct {
	immediate
	fd  int
	ops [numOps]opEntry
}

func newPsync(file *os.File) *psync {
	return &psync{immediate: newImmediate(1), fd: int(file.Fd()), ops: opTable()}
}

func (e *psync) Submit(r Request) { e.finish(r.Tag, e.perform(r)) }

func (e *psync) perform(r Request) error {
	op := &e.ops[r.Op]
	for {
		transferred, err := op.call(e.fd, r)
		isFinished, err := op.advance(&r, transferred, err)
		if isFinished {
			return err
		}
	}
}
