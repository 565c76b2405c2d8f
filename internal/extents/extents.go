// Package extents asks a file system where the data of files lies, and which of it they share.
//
// [Each] visits the extents of one file. Add those of several files to a [Sharing] to learn how many
// of their bytes take no space of their own.
package extents

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From linux/fiemap.h.
const (
	ioctlFiemap   = 0xc020660b
	flagLast      = 0x1
	flagUnknown   = 0x2
	flagDelayed   = 0x4
	flagEncoded   = 0x8
	flagInline    = 0x200
	flagUnwritten = 0x800
	flagShared    = 0x2000
)

// Extent is a run of a file's bytes. It has the layout of the kernel's struct fiemap_extent.
type Extent struct {
	// Logical is its offset in the file.
	Logical uint64
	// Physical is its address in the file system.
	Physical uint64
	Length   uint64
	_        [2]uint64
	flags    uint32
	_        [3]uint32
}

// IsPlaced reports whether Physical is an address.
func (e *Extent) IsPlaced() bool { return e.flags&(flagUnknown|flagDelayed|flagInline) == 0 }

// IsCompressed means that the extent takes less of the device than its Length.
func (e *Extent) IsCompressed() bool { return e.flags&flagEncoded != 0 }

// IsShared means that another file, or another place in this one, refers to the same space.
func (e *Extent) IsShared() bool { return e.flags&flagShared != 0 }

// fiemapRequest has the layout of the kernel's struct fiemap.
type fiemapRequest struct {
	// start and length give the range of the file that is asked about.
	start, length uint64
	flags         uint32
	// mapped is how many extents the kernel has filled in, and capacity how many there is room for.
	mapped   uint32
	capacity uint32
	_        uint32
	extents  [32]Extent
}

// Each visits the extents of an open file in order. It fails if the file system does not tell.
func Each(fd int, visit func(*Extent)) error {
	var request fiemapRequest
	for {
		request.length = math.MaxUint64 - request.start
		request.capacity = uint32(len(request.extents))
		_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), ioctlFiemap, uintptr(unsafe.Pointer(&request)))
		if errno != 0 {
			return errno
		}
		if request.mapped == 0 {
			return nil
		}
		for i := range request.mapped {
			extent := &request.extents[i]
			visit(extent)
			if extent.flags&flagLast != 0 || extent.Length == 0 {
				return nil
			}
			request.start = extent.Logical + extent.Length
		}
	}
}
