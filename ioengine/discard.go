package ioengine

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// punchHole is the mode of fallocate that frees a range of a file.
const punchHole = unix.FALLOC_FL_PUNCH_HOLE | unix.FALLOC_FL_KEEP_SIZE

// byteSpan is a range as BLKDISCARD takes it.
type byteSpan struct{ offset, length int64 }

// discard blocks until the range is discarded. A device would accept punchHole too, but takes it
// as an order to write zeros.
func (e endpoint) discard(offset, length int64) error {
	if !e.isDevice {
		return unix.Fallocate(e.fd, punchHole, offset, length)
	}
	span := byteSpan{offset: offset, length: length}
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(e.fd), unix.BLKDISCARD, uintptr(unsafe.Pointer(&span)))
	if errno != 0 {
		return errno
	}
	return nil
}

// discardOnHelper is discard through [slowCall]. The span must be on the heap.
func (e endpoint) discardOnHelper(span *byteSpan) error {
	if e.isDevice {
		return slowCall(unix.SYS_IOCTL, uintptr(e.fd), unix.BLKDISCARD, uintptr(unsafe.Pointer(span)), 0)
	}
	return slowCall(unix.SYS_FALLOCATE, uintptr(e.fd), punchHole, uintptr(span.offset), uintptr(span.length))
}

// DiscardAlignment returns the size that must divide the offset and the length of a [Discard], or
// says why the file cannot discard. It leaves a device untouched. In any other file it punches a
// hole past the end, so that file must be open for writing.
func DiscardAlignment(file *os.File) (int64, error) {
	info, err := file.Stat()
	if err != nil {
		return 0, err
	}
	if isBlockDevice(info) {
		return deviceDiscardAlignment(file.Name(), deviceOf(info))
	}
	if err := tryPunchingHole(file, info); err != nil {
		return 0, err
	}
	return 1, nil
}

func deviceDiscardAlignment(path string, device sysfsDevice) (int64, error) {
	// A partition has no queue of its own.
	disk := device.disk()
	sector := disk.number("queue/logical_block_size")
	if sector == 0 {
		return 0, fmt.Errorf("cannot tell whether %s can discard, as /sys does not describe it; mount sysfs on /sys", path)
	}
	if disk.number("queue/discard_max_bytes") == 0 {
		return 0, fmt.Errorf("%s cannot discard (its queue/discard_max_bytes in /sys is 0); "+
			"enable discards in each layer below it, or choose another device", path)
	}
	return sector, nil
}

func tryPunchingHole(file *os.File, info fs.FileInfo) error {
	var err error = unix.EINTR
	for errors.Is(err, unix.EINTR) {
		err = unix.Fallocate(int(file.Fd()), punchHole, info.Size(), int64(os.Getpagesize()))
	}
	switch {
	case err == nil:
		return nil
	case errors.Is(err, unix.EOPNOTSUPP), errors.Is(err, unix.ENOSYS):
		return fmt.Errorf("the file system of %s cannot punch holes, which is how a file discards (%w); "+
			"choose another file system or a block device, or run without discards", file.Name(), err)
	}
	return fmt.Errorf("cannot punch a hole in %s: %w; check that the file and its file system are writable", file.Name(), err)
}
