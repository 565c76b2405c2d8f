package ioengine

import (
	"errors"
	"io"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Op is what a request does.
type Op uint8

// The operations. Only Read and Write use a buffer.
const (
	Read Op = iota
	Write
	// Sync flushes the whole file, with fsync.
	Sync
	// Discard tells a device that a range is unused, or punches a hole in a file. A hole reads as
	// zeros, while a device may return anything. See [DiscardAlignment].
	Discard
	// DataSync flushes the whole file with fdatasync, which leaves out metadata such as times.
	DataSync
	numOps
)

// opEntry says how each engine does an operation. The engines know nothing else of it.
type opEntry struct {
	name string
	// movesBuffer means that the operation transfers its buffer, and may stop short of the end.
	movesBuffer bool
	// errNoProgress is its error if it transfers nothing, and the kernel gives no reason.
	errNoProgress error
	// call makes one attempt at a request with a system call. It returns the bytes transferred.
	call func(to endpoint, r Request) (int, error)
	// submission returns the request for io_uring, without its descriptor and its tag.
	submission func(to endpoint, r Request) submissionEntry
	// submissionNeedsFile means that the submission would do something else to a device.
	submissionNeedsFile bool
	// command is as submission, for libaio. It is nil if there is none.
	command func(to endpoint, r Request) aioCommand
	// helperCall is call for [helpers], which step in where the kernel cannot queue the request.
	helperCall func(to endpoint, span *byteSpan) error
}

// opTable returns the entry of each operation. An engine keeps a copy.
func opTable() [numOps]opEntry {
	return [numOps]opEntry{
		Read: {
			name:          "read",
			movesBuffer:   true,
			errNoProgress: io.ErrUnexpectedEOF,
			call:          func(to endpoint, r Request) (int, error) { return unix.Pread(to.fd, r.Buffer, r.Offset) },
			submission:    func(_ endpoint, r Request) submissionEntry { return bufferSubmission(opcodeRead, r, 0) },
			command:       func(_ endpoint, r Request) aioCommand { return bufferCommand(commandRead, r, 0) },
		},
		Write: {
			name:          "write",
			movesBuffer:   true,
			errNoProgress: io.ErrShortWrite,
			call:          func(to endpoint, r Request) (int, error) { return to.write(r.Buffer, r.Offset) },
			submission:    func(to endpoint, r Request) submissionEntry { return bufferSubmission(opcodeWrite, r, to.writeFlags) },
			command:       func(to endpoint, r Request) aioCommand { return bufferCommand(commandWrite, r, to.writeFlags) },
		},
		Sync: {
			name:       "fsync",
			call:       func(to endpoint, _ Request) (int, error) { return 0, unix.Fsync(to.fd) },
			submission: func(endpoint, Request) submissionEntry { return submissionEntry{opcode: opcodeFsync} },
			command:    func(endpoint, Request) aioCommand { return aioCommand{opcode: commandFsync} },
			helperCall: func(to endpoint, _ *byteSpan) error { return slowCall(unix.SYS_FSYNC, uintptr(to.fd), 0, 0, 0) },
		},
		Discard: {
			name:                "discard",
			call:                func(to endpoint, r Request) (int, error) { return 0, to.discard(r.Offset, r.Length) },
			submission:          func(_ endpoint, r Request) submissionEntry { return holeSubmission(r) },
			submissionNeedsFile: true,
			helperCall:          endpoint.discardOnHelper,
		},
		DataSync: {
			name: "fdatasync",
			call: func(to endpoint, _ Request) (int, error) { return 0, unix.Fdatasync(to.fd) },
			submission: func(endpoint, Request) submissionEntry {
				return submissionEntry{opcode: opcodeFsync, opFlags: fsyncDataOnly}
			},
			command:    func(endpoint, Request) aioCommand { return aioCommand{opcode: commandDataSync} },
			helperCall: func(to endpoint, _ *byteSpan) error { return slowCall(unix.SYS_FDATASYNC, uintptr(to.fd), 0, 0, 0) },
		},
	}
}

// bufferSubmission is for an opcode that transfers the buffer.
func bufferSubmission(opcode uint8, r Request, flags int) submissionEntry {
	return submissionEntry{
		opcode:  opcode,
		opFlags: uint32(flags),
		offset:  uint64(r.Offset),
		length:  uint32(len(r.Buffer)),
		address: uint64(uintptr(unsafe.Pointer(unsafe.SliceData(r.Buffer)))),
	}
}

// holeSubmission punches a hole. Fallocate takes its length in address, and its mode in length.
func holeSubmission(r Request) submissionEntry {
	return submissionEntry{
		opcode:  opcodeFallocate,
		offset:  uint64(r.Offset),
		address: uint64(r.Length),
		length:  punchHole,
	}
}

func bufferCommand(opcode uint16, r Request, flags int) aioCommand {
	return aioCommand{
		opcode:      opcode,
		keyAndFlags: uint64(flags) << 32,
		offset:      r.Offset,
		length:      uint64(len(r.Buffer)),
		address:     uint64(uintptr(unsafe.Pointer(unsafe.SliceData(r.Buffer)))),
	}
}

// String returns "read", "write", "fsync", "discard" or "fdatasync".
func (op Op) String() string { return opTable()[op].name }

// Request is one operation. Its buffer belongs to the engine until it is reaped.
type Request struct {
	Op     Op
	Offset int64
	// Buffer has the length of a read or a write.
	Buffer []byte
	// Length is that of a discard, which has no buffer.
	Length int64
	// Tag comes back in the completion. It is below the engine's depth, and no
	// two requests in flight have the same.
	Tag int
}

// errorOfResult returns the error, if any, in the result of a queued request.
func errorOfResult(result int64) error {
	if result < 0 {
		return unix.Errno(-result)
	}
	return nil
}

// advance accounts for one attempt at a request, and reports whether that is now finished. A short
// transfer is repeated for the rest, which either completes it or brings out the error behind it.
func (e *opEntry) advance(r *Request, transferred int, err error) (isFinished bool, _ error) {
	switch {
	case errors.Is(err, unix.EINTR):
		return false, nil
	case err != nil:
		return true, err
	case !e.movesBuffer || transferred == len(r.Buffer):
		return true, nil
	case transferred == 0:
		return true, e.errNoProgress
	}
	r.Buffer = r.Buffer[transferred:]
	r.Offset += int64(transferred)
	return false, nil
}
