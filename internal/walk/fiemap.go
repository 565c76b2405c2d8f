package walk

import (
	"sync"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/extents"
)

// Fragments returns the number of separate stretches in which a file lies on its device, or 0 if
// the file system does not tell. It also calls visit for each shared extent, with a number that
// identifies the file system.
func (f *File) Fragments(visit func(fileSystem uint64, shared *extents.Extent)) (fragments uint64) {
	var lastEnd uint64
	var lastShift uint64
	isKnown := true
	fileSystem := sync.OnceValue(f.fileSystem)
	err := extents.Each(f.fd, func(extent *extents.Extent) {
		if extent.IsShared() {
			visit(fileSystem(), extent)
		}
		if !extent.IsPlaced() || extent.IsCompressed() || extent.Length == 0 {
			isKnown = false
		}
		// An extent continues the last one if it follows it directly, or if it skips as much of
		// the device as a hole skips of the file.
		shift := extent.Physical - extent.Logical
		continuesLast := extent.Physical == lastEnd || shift == lastShift
		if fragments == 0 || !continuesLast {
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

// fileSystem identifies the file system. The subvolumes of one btrfs have different device numbers
// but can share extents, so for btrfs it uses the UUID.
func (f *File) fileSystem() uint64 {
	const ioctlBtrfsInfo = 0x8400941f // BTRFS_IOC_FS_INFO
	var info struct {
		_    [2]uint64
		uuid [2]uint64
		_    [992]byte
	}
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(f.fd), ioctlBtrfsInfo, uintptr(unsafe.Pointer(&info)))
	if errno == 0 {
		return info.uuid[0] ^ info.uuid[1]
	}
	return f.opened.Dev
}
