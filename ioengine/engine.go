// Package ioengine opens and guards the storage under test, and moves bytes to
// and from it.
//
// [Open] claims a directory or a block device, and [Target.Reserve] divides it
// into regions once it is safe to write there. An [Engine] then carries
// requests to one region's file.
//
// While a run has files in a directory, a marker there tells that they are its
// own; leftovers.go draws it. op.go holds the table of operations, and
// internal/enginetest the contract that every engine must keep.
package ioengine

import (
	"fmt"
	"math"
	"os"
	"time"
	"unsafe"
)

// Kind names an engine. The kind of a request is its [Op].
type Kind string

const (
	// Psync makes system calls that block, such as pread and pwrite, one request at a time.
	Psync Kind = "psync"
	// IOUring keeps many requests in flight. It needs Linux 5.11.
	IOUring Kind = "io_uring"
	// Libaio keeps many requests in flight through the kernel's older interface, which most
	// containers allow. Without direct I/O, the kernel does its reads and writes one at a time.
	Libaio Kind = "libaio"
	// Null completes every request at once and stores nothing. It measures the
	// benchmark itself.
	Null Kind = "null"
)

// Forever makes Reap wait until a request has finished.
const Forever = time.Duration(math.MaxInt64)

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
	// Close releases the engine, but not its file. Reap all requests first.
	Close() error
}

// Config describes an [Engine].
type Config struct {
	Kind Kind
	// File must stay open while the engine is in use. Null needs none.
	File *os.File
	// Depth is the most requests in flight; 0 stands for 1.
	Depth int
	// Sync applies to each write.
	Sync SyncMode
}

// New returns an engine.
func New(config Config) (Engine, error) {
	depth := max(config.Depth, 1)
	to, err := newEndpoint(config)
	if err != nil {
		return nil, err
	}
	switch config.Kind {
	case Psync:
		if depth > 1 {
			return nil, fmt.Errorf("%s has one request in flight, not %d; use %s or %s, or more workers", Psync, depth, IOUring, Libaio)
		}
		return newPsyncTo(to), nil
	case IOUring:
		return newUring(to, depth)
	case Libaio:
		return newLibaio(to, depth)
	case Null:
		return &null{immediate: newImmediate(depth)}, nil
	}
	return nil, fmt.Errorf("unknown engine %q; choose %s, %s, %s or %s", config.Kind, Psync, IOUring, Libaio, Null)
}

// Probe reports why this process cannot have an engine of that kind and depth.
func Probe(kind Kind, depth int) error {
	engine, err := New(Config{Kind: kind, Depth: depth})
	if err != nil {
		return err
	}
	return engine.Close()
}

// NewBuffer returns zeroed memory that starts on a page, as direct I/O needs.
func NewBuffer(size int) []byte {
	page := os.Getpagesize()
	memory := make([]byte, size+page)
	intoPage := int(uintptr(unsafe.Pointer(&memory[0])) % uintptr(page))
	start := (page - intoPage) % page
	return memory[start : start+size : start+size]
}
