package ioengine

// null finishes every request at once, and stores nothing.
type null struct{ immediate }

func (e *null) Submit(r Request) { e.finish(r.Tag, nil) }
