// Package ioengine opens and guards the storage under test, and moves bytes to
// and from it.
//
// [Open] claims a directory or a block device, and [Target.Reserve] divides it
// into regions once it is safe to write there. An [Engine] then carries
// requests to one region's file.
package ioengine

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Kind names an engine.
type Kind string

const (
	// Psync calls pread, pwrite and fsync, one request at a time.
	Psync Kind = "psync"
	// IOUring keeps many requests in flight. It needs Linux 5.11.
	IOUring Kind = "io_uring"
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

// advance accounts for one attempt at the request. A short transfer is repeated
// for the rest, which either completes it or brings out the error behind it.
func (r *Request) advance(transferred int, err error) (finished bool, _ error) {
	switch {
	case err == nil && (r.Op == Sync || transferred == len(r.Buffer)):
		return true, nil
	case err != nil:
		return !errors.Is(err, unix.EINTR), err
	case transferred == 0 && r.Op == Read:
		return true, io.ErrUnexpectedEOF
	case transferred == 0:
		return true, io.ErrShortWrite
	}
	r.Buffer = r.Buffer[transferred:]
	r.Offset += int64(transferred)
	return false, nil
}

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
}

// New returns an engine.
func New(config Config) (Engine, error) {
	depth := max(config.Depth, 1)
	switch config.Kind {
	case Psync:
		if depth > 1 {
			return nil, fmt.Errorf("%s has one request in flight, not %d; use %s, or more workers", Psync, depth, IOUring)
		}
		return &psync{immediate: newImmediate(1), fd: int(config.File.Fd())}, nil
	case IOUring:
		return newUring(config.File, depth)
	case Null:
		return &null{newImmediate(depth)}, nil
	}
	return nil, fmt.Errorf("unknown engine %q; choose %s, %s or %s", config.Kind, Psync, IOUring, Null)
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
	start := -int(uintptr(unsafe.Pointer(&memory[0]))) & (page - 1)
	return memory[start : start+size : start+size]
}
