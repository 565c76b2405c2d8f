package launch

import (
	"cmp"

	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// fillRequestBytes is the size of a prefill's requests.
const fillRequestBytes = 1 << 20

// filler does a lane's part of a prefill. It joins sequential blocks into large
// requests, and times nothing.
type filler struct{ lane }

func (f filler) run(start clock.Instant) (Account, error) {
	engine, err := ioengine.New(ioengine.Config{Kind: ioengine.Psync, File: f.region.File})
	if err != nil {
		return Account{}, err
	}
	size := int(f.task.BlockSize)
	buffer := ioengine.NewBuffer(size * max(1, fillRequestBytes/size))
	f.waitUntil(start)
	for err == nil && f.stream.opsLeft > 0 && !f.board.stopped() {
		err = f.write(engine, buffer[:size*int(min(f.stream.opsLeft, uint64(len(buffer)/size)))])
	}
	return Account{}, cmp.Or(err, engine.Close())
}

func (f filler) write(engine ioengine.Engine, buffer []byte) error {
	size := int(f.task.BlockSize)
	var first operation
	for at := 0; at < len(buffer); at += size {
		block := buffer[at:][:size]
		if f.task.Zeros {
			block = nil
		}
		if next := f.stream.next(block); at == 0 {
			first = next
		}
	}
	engine.Submit(ioengine.Request{Op: ioengine.Write, Offset: first.offset, Buffer: buffer})
	completions, err := engine.Reap(ioengine.Forever)
	if err != nil {
		return err
	}
	if err := completions[0].Err; err != nil {
		return f.countFailure(first, err)
	}
	f.counters.done[ioengine.Write].Add(uint64(len(buffer) / size))
	return nil
}
