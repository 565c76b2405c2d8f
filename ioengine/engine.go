// Package ioengine opens and guards the storage under test, and moves bytes to
// and from it.
//
// [Open] claims a directory or a block device, and [Target.Reserve] divides it
// into regions once it is safe to write there. An [Engine] then carries
// requests to one region's file.
package ioengine

import (
	"fmt"
	"os"
	"time"
	"unsafe"
)

// Kind names an engine.
type Kind string

const (
	// Psync calls pread, pwrite and fsync, one request at a time.
	Psync Kind = "psync"
	// Null completes every request at once and stores nothing. It measures the
	// benchmark itself.
	Null Kind = "null"
)

// Op is what a request does.
type Op uint8

// The operations. Sync flushes the whole file and uses no buffer.
const (
	Read Op = iota
	Write
	Sync
)

func (op Op) String() string { return [...]string{"read", "write", "fsync"}[op] }

// Request is one operation. Its buffer belongs to the engine until it is reaped.
type Request struct {
	Op     Op
	Offset int64
	Buffer []byte
	// Tag comes back in the completion. It is below the engine's depth, and no
	// two requests in flight have the same.
	Tag int
}

// Completion reports a finished request. Err is nil only if the whole buffer
// was transferred.
type Completion struct {
	Tag int
	Err error
}

// Engine carries requests to storage without allocating. It belongs to one
// thread.
type Engine interface {
	// Submit starts a request, at the latest in the next call of Reap.
	Submit(Request)
	// Reap returns the requests that have finished, and waits for the first for
	// at most wait. The slice is valid until the next call of either method. An
	// error means that the engine is broken.
	Reap(wait time.Duration) ([]Completion, error)
	// Close releases the engine, but not its file.
	Close() error
}

// Config describes an [Engine].
type Config struct {
	Kind Kind
	// File must stay open while the engine is in use. Null needs none.
	File *os.File
}

// New returns an engine.
func New(config Config) (Engine, error) {
	switch config.Kind {
	case Psync:
		return &psync{fd: int(config.File.Fd())}, nil
	case Null:
		return &null{}, nil
	}
	return nil, fmt.Errorf("unknown engine %q; choose %s or %s", config.Kind, Psync, Null)
}

// NewBuffer returns zeroed memory that starts on a page, as direct I/O needs.
func NewBuffer(size int) []byte {
	page := os.Getpagesize()
	memory := make([]byte, size+page)
	start := -int(uintptr(unsafe.Pointer(&memory[0]))) & (page - 1)
	return memory[start : start+size : start+size]
}
