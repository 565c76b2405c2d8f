package walk

import (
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

// sectorBytes is the unit in which stat counts a file's blocks, and the size of the smallest hole.
const sectorBytes = 512

// File is an open entry. Several goroutines may read different parts of it.
type File struct {
	// Size includes holes. For a stream it is math.MaxInt64 until the stream has ended.
	Size int64

	fd   int
	kind Kind
	// opened is the file's status when it was opened.
	opened unix.Stat_t
	// hasHoles is false until lookForHoles has found one. In a file without holes, that search
	// goes through all extents. So it is put off until the file looks sparse: it has fewer
	// blocks than its size needs, or a read returns zeros.
	hasHoles atomic.Bool
	looked   sync.Once
}

func (e *Entry) open(flags int) (int, error) {
	// Without O_NONBLOCK, a FIFO that has just taken a file's place would make the open hang.
	flags |= unix.O_RDONLY | unix.O_CLOEXEC | unix.O_NONBLOCK | unix.O_NOCTTY | unix.O_NOATIME
	name := e.root
	if e.Depth > 0 {
		name = e.Name
		flags |= unix.O_NOFOLLOW
	}
	for {
		fd, err := unix.Openat(e.parent, name, flags, 0)
		if errors.Is(err, unix.EPERM) && flags&unix.O_NOATIME != 0 {
			flags &^= unix.O_NOATIME // Only the owner and root may use it.
			continue
		}
		if !errors.Is(err, unix.EINTR) {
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
	if err := f.examine(&e.stat); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// examine finds the size, and checks that the file still has the type that the walk saw.
func (f *File) examine(walked *unix.Stat_t) (err error) {
	if err := unix.Fstat(f.fd, &f.opened); err != nil {
		return err
	}
	if f.opened.Mode&unix.S_IFMT != walked.Mode&unix.S_IFMT {
		return ErrChanged
	}
	f.Size = f.opened.Size
	switch {
	case f.kind == Stream:
		f.Size = math.MaxInt64
		// A larger pipe lets its writer go on while a piece is hashed. If it is no pipe, this fails harmlessly.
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
		if at+8 > len(piece) {
			return piece[at] == 0
		}
		if binary.LittleEndian.Uint64(piece[at:]) == 0 {
			return true
		}
	}
	return false
}

// NextData returns the first range of data at or after from. Both numbers are the
// file's size if there is none. Space that is allocated but unwritten counts as data
// until Read has come upon such space.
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

// Read calls visit for the data between two offsets, in order, and skips the holes. The buffer
// must have [PieceBytes]. A piece ends only at a hole, at to, at the end of the file, or at a
// multiple of PieceBytes. If visit returns an error, the reading ends with it.
func (f *File) Read(ctx context.Context, from, to int64, buffer []byte, visit func(offset int64, piece []byte) error) error {
	for from < min(to, f.Size) {
		var err error
		if from, err = f.readNextRange(ctx, from, to, buffer, visit); err != nil {
			return err
		}
	}
	return nil
}

// readNextRange reads the first range of data at or after from, and returns where to go on.
func (f *File) readNextRange(
	ctx context.Context, from, to int64, buffer []byte, visit func(offset int64, piece []byte) error,
) (int64, error) {
	knewOfHoles := f.hasHoles.Load()
	offset, end := f.NextData(from)
	end = min(end, to)
	for offset < min(end, f.Size) {
		if err := ctx.Err(); err != nil {
			return 0, err
		}
		length := min(end-offset, PieceBytes-offset%PieceBytes)
		filled, errRead := f.ReadAt(buffer[:length], offset)
		piece := buffer[:filled]
		if !knewOfHoles && f.kind == Regular && mayBeInHole(piece) {
			f.lookForHoles()
			if f.hasHoles.Load() {
				return offset, nil // The piece may be partly a hole, so it is read again.
			}
		}
		if filled > 0 {
			if err := visit(offset, piece); err != nil {
				return 0, err
			}
		}
		if errRead != nil {
			return 0, errRead
		}
		offset += int64(filled)
	}
	return end, nil
}

// ReadAt fills piece. Only the end of a stream may leave it short without an error. A stream
// must be read in order.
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
			continue
		case errors.Is(err, unix.EAGAIN) && f.kind == Stream:
			// If the wait fails, the next read will say why.
			_, _ = unix.Poll([]unix.PollFd{{Fd: int32(f.fd), Events: unix.POLLIN}}, -1)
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
	if f.kind != Regular {
		return nil
	}
	var now unix.Stat_t
	err := unix.Fstat(f.fd, &now)
	if err == nil && (now.Size != f.opened.Size || now.Mtim != f.opened.Mtim) {
		return ErrChanged
	}
	return nil
}

// Close releases the file. As nothing was written, it has nothing to report.
func (f *File) Close() { _ = unix.Close(f.fd) }
