package launch

import (
	"cmp"
	"errors"
	"io"
	"slices"

	"dedisbench/bench/internal/workload"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

const (
	// FillRequestBytes is the size of a prefill's writes.
	FillRequestBytes = 1 << 20
	// What is checked should still be in the core's cache.
	auditRequestBytes = 512 << 10
)

// bulk is a lane that makes one large request at a time, and times nothing.
type bulk struct {
	*lane
	engine ioengine.Engine
}

// run calls work with a buffer of whole blocks.
func (b *bulk) run(start clock.Instant, bytes int64, work func(buffer []byte) error) (_ Account, err error) {
	if b.engine, err = ioengine.New(ioengine.Config{Kind: ioengine.Psync, File: b.region.File}); err != nil {
		return Account{}, err
	}
	buffer := ioengine.NewBuffer(int(b.task.BlockSize * max(1, bytes/b.task.BlockSize)))
	b.waitUntil(start)
	return Account{}, cmp.Or(work(buffer), b.engine.Close())
}

func (b *bulk) transfer(op ioengine.Op, offset int64, buffer []byte) error {
	b.counters.waiting = waitFor(op, b.region.Offset+offset)
	b.engine.Submit(ioengine.Request{Op: op, Offset: b.region.Offset + offset, Buffer: buffer})
	completions, err := b.engine.Reap(ioengine.Forever)
	b.counters.waiting = 0
	if err != nil {
		return err
	}
	return completions[0].Err
}

// filler does a lane's part of a prefill.
type filler struct{ bulk }

func (f *filler) run(start clock.Instant) (Account, error) {
	size := int(f.task.BlockSize)
	return f.bulk.run(start, FillRequestBytes, func(buffer []byte) (err error) {
		for err == nil && f.stream.OpsLeft > 0 && !f.board.stopped() {
			blocks := min(f.stream.OpsLeft, uint64(len(buffer)/size))
			first := f.stream.Next(buffer[:size])
			for block := range slices.Chunk(buffer[size:size*int(blocks)], size) {
				f.stream.Next(block)
			}
			if err = f.transfer(ioengine.Write, first.Offset, buffer[:size*int(blocks)]); err != nil {
				err = f.countFailure(first, blocks, err)
			} else {
				f.counters.done[ioengine.Write].add(blocks)
			}
		}
		return err
	})
}

// auditor checks a lane's stripe. Its blocks are the ledger's granules.
type auditor struct {
	bulk
	ledger *workload.Ledger
}

func (a *auditor) run(start clock.Instant) (Account, error) {
	first, blocks := a.task.Layout.Stripe(a.record.Lane)
	size := a.task.BlockSize
	return a.bulk.run(start, auditRequestBytes, func(buffer []byte) error {
		for from, end := int64(first)*size, int64(first+blocks)*size; from < end && !a.board.stopped(); from += int64(len(buffer)) {
			to := min(end, from+int64(len(buffer)))
			known := from
			knownEnd := to
			for known < to && !a.ledger.Holds(known) {
				known += size
			}
			for knownEnd > known && !a.ledger.Holds(knownEnd-size) {
				knownEnd -= size
			}
			a.checker.Check(from, known-from, nil)
			a.check(known, buffer[:knownEnd-known])
			a.checker.Check(knownEnd, to-knownEnd, nil)
			a.counters.done[ioengine.Read].add(uint64((to - from) / size))
		}
		return nil
	})
}

// check narrows a read that fails down to its blocks.
func (a *auditor) check(offset int64, buffer []byte) {
	length := int64(len(buffer))
	if length == 0 {
		return
	}
	switch err := a.transfer(ioengine.Read, offset, buffer); {
	case err == nil:
		a.checker.Check(offset, length, buffer)
	case length > a.task.BlockSize:
		half := length / a.task.BlockSize / 2 * a.task.BlockSize
		a.check(offset, buffer[:half])
		a.check(offset+half, buffer[half:])
	case errors.Is(err, io.ErrUnexpectedEOF) || !a.ledger.Holds(offset):
		a.checker.Check(offset, length, nil)
	default:
		a.checker.Unreadable += uint64(length / a.ledger.Piece)
		_ = a.countFailure(workload.Operation{Op: ioengine.Read, Offset: offset}, 1, err) // An audit goes on.
	}
}
