package launch

import (
	"dedisbench/bench/internal/operation"
	"dedisbench/internal/clock"
	"dedisbench/ioengine"
)

// finalCheck is the loop of a worker that reads its stripe back and verifies it. It makes one
// request at a time, and times nothing. It implements blockmap.Storage.
type finalCheck struct {
	*worker
	engine ioengine.Engine
	buffer []byte
}

func newFinalCheck(w *worker) (*finalCheck, error) {
	engine, err := ioengine.New(ioengine.Config{Kind: w.task.Engine, File: w.region.File})
	if err != nil {
		return nil, err
	}
	return &finalCheck{worker: w, engine: engine, buffer: ioengine.NewBuffer(int(w.task.maxRequestBytes()))}, nil
}

func (f *finalCheck) run(start clock.Instant) (Activity, error) {
	f.waitUntil(start)
	var op operation.Operation
	for !f.shared.isStopped() && f.feed.Next(&op) {
		f.checker.ReadAndCheck(f, op.Offset, f.buffer[:op.Length])
		f.countSuccess(&op)
	}
	return Activity{}, f.engine.Close()
}

// Read fills a buffer from an offset of the region.
func (f *finalCheck) Read(offset int64, buffer []byte) error {
	f.noteWaiting(&operation.Operation{Kind: operation.Read, Offset: offset})
	defer f.noteNotWaiting()
	f.engine.Submit(ioengine.Request{Op: ioengine.Read, Offset: f.region.Offset + offset, Buffer: buffer})
	completions, err := f.engine.Reap(ioengine.Forever)
	if err != nil {
		return err
	}
	return completions[0].Err
}

// NoteUnreadable counts a failed read. The check goes on.
func (f *finalCheck) NoteUnreadable(offset int64, err error) {
	f.countFailure(&operation.Operation{Kind: operation.Read, Offset: offset}, err)
}
