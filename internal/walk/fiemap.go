package walk

import (
	"math"
	"unsafe"

	"golang.org/x/sys/unix"
)

// From linux/fiemap.h.
const (
	ioctlFiemap = 0xc020660b
	extentLast  = 0x1
	// An extent that is unplaced, compressed or inline has no useful address.
	extentUnknown = 0x2 | 0x4 | 0x8 | 0x200
)

type fiemap struct {
	start, length           uint64
	flags, mapped, count, _ uint32
	extents                 [32]struct {
		logical, physical, length uint64
		_                         [2]uint64
		flags                     uint32
		_                         [3]uint32
	}
}

// Fragments returns the number of contiguous runs in which a file lies on its
// device, or 0 if the file system does not tell.
func (f *File) Fragments() (fragments uint64) {
	var request fiemap
	// An extent continues the last one if it follows it directly, or skips as much
	// of the device as a hole skips of the file.
	var lastEnd, lastShift uint64
	for {
		request.length, request.count = math.MaxUint64-request.start, uint32(len(request.extents))
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(f.fd), ioctlFiemap, uintptr(unsafe.Pointer(&request))); errno != 0 {
			return 0
		}
		if request.mapped == 0 {
			return fragments
		}
		for _, extent := range request.extents[:request.mapped] {
			if extent.flags&extentUnknown != 0 || extent.length == 0 {
				return 0
			}
			if fragments == 0 || extent.physical != lastEnd && extent.physical-extent.logical != lastShift {
				fragments++
			}
			if extent.flags&extentLast != 0 {
				return fragments
			}
			lastEnd, lastShift, request.start = extent.physical+extent.length, extent.physical-extent.logical, extent.logical+extent.length
		}
	}
}
