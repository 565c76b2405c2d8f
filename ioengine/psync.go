package ioengine

import "os"

// psync does each request with system calls that block.
type psync struct {
	immediate
	to  endpoint
	ops [numOps]opEntry
}

// newPsync returns an engine for plain reads and writes of a file.
func newPsync(file *os.File) *psync { return newPsyncTo(endpoint{fd: int(file.Fd())}) }

func newPsyncTo(to endpoint) *psync {
	return &psync{immediate: newImmediate(1), to: to, ops: opTable()}
}

func (e *psync) Submit(r Request) { e.finish(r.Tag, e.perform(r)) }

func (e *psync) perform(r Request) error {
	op := &e.ops[r.Op]
	for {
		transferred, err := op.call(e.to, r)
		isFinished, err := op.advance(&r, transferred, err)
		if isFinished {
			return err
		}
	}
}
