package walk

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// PieceBytes is the size of a read. It fits a core's cache, so the bytes are still
// there when they are hashed.
const PieceBytes = 256 << 10

// sectorBytes is the unit of a file's blocks, and the smallest of holes.
const sectorBytes = 512

// File is an open entry. Several goroutines may read different parts of it.
type File struct {
	// Size includes holes. For a stream it is the largest number until the stream
	// has been read.
	Size int64

	fd     int
	kind   Kind
	opened unix.Stat_t
	// hasHoles is false until lookForHoles has found some. That walks a dense file to
	// its end, so it waits until the file looks sparse, by its blocks or its zeros.
	hasHoles atomic.Bool
	looked   sync.Once
}

func (e *Entry) open(flags int) (int, error) {
	// Without O_NONBLOCK, a FIFO that has just taken a file's place would hang us.
	name := e.root
	flags = flags | unix.O_RDONLY | unix.O_CLOEXEC | unix.O_NONBLOCK | unix.O_NOCTTY
	if e.Depth > 0 {
		name = e.Name
		flags = flags | unix.O_NOFOLLOW
	}
	for flags |= unix.O_NOATIME; ; {
		fd, err := unix.Openat(e.parent, name, flags, 0)
		if errors.Is(err, unix.EPERM) && flags&unix.O_NOATIME != 0 {
			flags &^= unix.O_NOATIME // It is only for the owner and root.
		} else if !errors.Is(err, unix.EINTR) {
			return fd, err
		}
	}
}

// Open opens an entry that has data, read-only.
func (e *Entry) Open() (f *File, err error) {
	f = &File{kind: e.Kind}
	if e.Depth == 0 && e.root == Stdin {
		f.fd, err = unix.FcntlInt(uintptr(unix.Stdin), unix.F_DUPFD_CLOEXEC, 0)
	} else {
		f.fd, err = e.open(0)
	}
	if err != nil {
		return nil, err
	}
	if err = unix.Fstat(f.fd, &f.opened); err == nil && f.opened.Mode&unix.S_IFMT != e.stat.Mode&unix.S_IFMT {
		err = ErrChanged
	}
	if err == nil {
		err = f.measure()
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

func (f *File) measure() (err error) {
	f.Size = f.opened.Size
	switch {
	case f.kind == Stream:
		f.Size = math.MaxInt64
		// A wider pipe lets its writer go on while a piece is hashed. It may be no pipe.
		_, _ = unix.FcntlInt(uintptr(f.fd), unix.F_SETPIPE_SZ, 4*PieceBytes)
	case f.kind == Device:
		f.Size, err = unix.Seek(f.fd, 0, io.SeekEnd)
	case f.opened.Blocks*sectorBytes < f.Size:
		f.lookForHoles()
	}
	return err
}

func (f *File) lookForHoles() {
	f.looked.Do(func() {
		hole, err := unix.Seek(f.fd, 0, unix.SEEK_HOLE)
		f.hasHoles.Store(err == nil && hole < f.Size)
	})
}

// mayBeInHole reports whether a sector of the piece starts with zeros.
func mayBeInHole(piece []byte) bool {
	for at := 0; at < len(piece); at += sectorBytes {
		if at+8 > len(piece) && piece[at] == 0 || at+8 <= len(piece) && binary.LittleEndian.Uint64(piece[at:]) == 0 {
			return true
		}
	}
	return false
}

// NextData returns the first run of data at or after from. Both numbers are the
// file's size if there is none. Space that is allocated but unwritten counts as data
// until Read has come upon some.
func (f *File) NextData(from int64) (start, end int64) {
	if !f.hasHoles.Load() || from >= f.Size {
		return min(from, f.Size), f.Size
	}
	start, err := unix.Seek(f.fd, from, unix.SEEK_DATA)
	if errors.Is(err, unix.ENXIO) {
		return f.Size, f.Size
	}
	if err == nil {
		end, err = unix.Seek(f.fd, start, unix.SEEK_HOLE)
	}
	if err != nil || start < from || end <= start {
		return from, f.Size
	}
	return min(start, f.Size), min(end, f.Size)
}

// Read visits the data between two offsets in order, and passes over holes. A
// piece ends only at a hole, at either end, or at a multiple of [PieceBytes], which
// is the size of the buffer. visit can end the reading with an error.
func (f *File) Read(ctx context.Context, from, to int64, buffer []byte, visit func(offset int64, piece []byte) error) error {
	for from < min(to, f.Size) {
		knewHoles := f.hasHoles.Load()
		offset, end := f.NextData(from)
		for end = min(end, to); offset < min(end, f.Size); {
			if err := ctx.Err(); err != nil {
				return err
			}
			n, err := f.ReadAt(buffer[:min(end-offset, PieceBytes-offset%PieceBytes)], offset)
			if !knewHoles && f.kind == Regular && mayBeInHole(buffer[:n]) {
				f.lookForHoles()
				if f.hasHoles.Load() {
					end = offset
					break
				}
			}
			if n > 0 {
				err = cmp.Or(visit(offset, buffer[:n]), err)
			}
			offset += int64(n)
			if err != nil {
				return err
			}
		}
		from = end
	}
	return nil
}

// ReadAt fills piece, unless a stream ends.
func (f *File) ReadAt(piece []byte, offset int64) (filled int, err error) {
	for filled < len(piece) {
		var n int
		if f.kind == Stream {
			n, err = unix.Read(f.fd, piece[filled:])
		} else {
			n, err = unix.Pread(f.fd, piece[filled:], offset+int64(filled))
		}
		switch {
		case errors.Is(err, unix.EINTR):
		case errors.Is(err, unix.EAGAIN) && f.kind == Stream:
			_, _ = unix.Poll([]unix.PollFd{{Fd: int32(f.fd), Events: unix.POLLIN}}, -1) // The read tells.
		case err != nil:
			return filled, err
		case n == 0 && f.kind == Stream:
			f.Size = offset + int64(filled)
			return filled, nil
		case n == 0:
			return filled, ErrChanged
		default:
			filled += n
		}
	}
	return filled, nil
}

// Check returns [ErrChanged] if the file has been written since it was opened.
func (f *File) Check() error {
	var now unix.Stat_t
	if f.kind == Regular && unix.Fstat(f.fd, &now) == nil && (now.Size != f.opened.Size || now.Mtim != f.opened.Mtim) {
		return ErrChanged
	}
	return nil
}

// Close releases the file. As nothing was written, it has nothing to report.
func (f *File) Close() { _ = unix.Close(f.fd) }
