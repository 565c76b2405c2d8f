// Package extents asks a file system where the data of files lies, and which of it they share.
package extents

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From linux/fiemap.h.
const (
	ioctlFiemap  = 0xc020660b
	flagLast     = 0x1
	flagUnknown  = 0x2
	flagDelayed  = 0x4
	flagEncoded  = 0x8
	flagInline   = 0x200
	flagUnfilled = 0x800
	flagShared   = 0x2000
)

// Extent is a run of a file's bytes. It has the layout of the kernel's struct fiemap_extent.
type Extent struct {
	Logical, Physical, Length uint64
	_                         [2]uint64
	flags                     uint32
	_                         [3]uint32
}

// IsPlaced reports whether Physical is an address.
func (e *Extent) IsPlaced() bool { return e.flags&(flagUnknown|flagDelayed|flagInline) == 0 }

// IsCompressed means that the extent takes less of the device than its Length.
func (e *Extent) IsCompressed() bool { return e.flags&flagEncoded != 0 }

// IsShared means that another file, or another place in this one, refers to the same space.
func (e *Extent) IsShared() bool { return e.flags&flagShared != 0 }

// Each visits the extents of an open file in order. It fails if the file system does not tell.
func Each(fd int, visit func(*Extent)) error {
	var request struct {
		start, length           uint64
		flags, mapped, count, _ uint32
		extents                 [32]Extent
	}
	for {
		request.length = math.MaxUint64 - request.start
		request.count = uint32(len(request.extents))
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), ioctlFiemap, uintptr(unsafe.Pointer(&request))); errno != 0 {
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
