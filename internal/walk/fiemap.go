package walk

import (
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/extents"
)

// Fragments returns the number of contiguous runs in which a file lies on its device, or 0
// if the file system does not tell. visit gets each shared extent, with a number for its file system.
func (f *File) Fragments(visit func(fileSystem uint64, shared *extents.Extent)) (fragments uint64) {
	// An extent continues the last one if it follows it directly, or skips as much
	// of the device as a hole skips of the file.
	var lastEnd, lastShift uint64
	isKnown := true
	fileSystem := sync.OnceValue(f.fileSystem)
	err := extents.Each(f.fd, func(extent *extents.Extent) {
		if extent.IsShared() {
			visit(fileSystem(), extent)
		}
		isKnown = isKnown && extent.IsPlaced() && !extent.IsCompressed() && extent.Length > 0
		shift := extent.Physical - extent.Logical
		if fragments == 0 || extent.Physical != lastEnd && shift != lastShift {
			fragments++
		}
		lastEnd = extent.Physical + extent.Length
		lastShift = shift
	})
	if err != nil || !isKnown {
		return 0
	}
	return fragments
}

// fileSystem is the same for all subvolumes of one btrfs, whose device numbers differ.
func (f *File) fileSystem() uint64 {
	const ioctlBtrfsInfo = 0x8400941f // BTRFS_IOC_FS_INFO
	var info struct {
		_    [2]uint64
		uuid [2]uint64
		_    [992]byte
	}
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(f.fd), ioctlBtrfsInfo, uintptr(unsafe.Pointer(&info))); errno == 0 {
		return info.uuid[0] ^ info.uuid[1]
	}
	return f.opened.Dev
}
