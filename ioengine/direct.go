package ioengine

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// DirectMode says whether to bypass the page cache with O_DIRECT.
type DirectMode string

// The modes. DirectAuto is on wherever the target supports it.
const (
	DirectAuto DirectMode = "auto"
	DirectOn   DirectMode = "on"
	DirectOff  DirectMode = "off"
)

// smallestSector is the alignment assumed where nothing reports one.
const smallestSector = 512

// zfsMagic is the type that statfs gives for OpenZFS.
const zfsMagic = 0x2fc12fc1

// applyDirectMode sets the files to mode, and records the outcome in info.
// alignment is what direct I/O needs, or 0 if the target has none.
func applyDirectMode(info *TargetInfo, mode DirectMode, alignment int64, files ...*os.File) error {
	info.Direct = false
	if mode != DirectOff && alignment > 0 {
		info.Direct = tryDirect(files)
	}
	if info.Direct {
		info.Alignment = alignment
		return nil
	}
	if mode == DirectOn {
		return fmt.Errorf("%s does not support direct I/O; use --direct off", info.Path)
	}
	info.Alignment = 1
	for _, file := range files {
		if err := setDirect(file, false); err != nil {
			return fmt.Errorf("cannot turn direct I/O off on %s: %w", file.Name(), err)
		}
	}
	return nil
}

// tryDirect turns direct I/O on for each file. It stops and reports false if one refuses.
func tryDirect(files []*os.File) bool {
	for _, file := range files {
		if err := setDirect(file, true); err != nil {
			return false
		}
	}
	return true
}

// openAgain opens the very same file, whatever its name has come to mean.
func openAgain(file *os.File, flags int) (*os.File, error) {
	for {
		fd, err := unix.Open(fmt.Sprintf("/proc/self/fd/%d", file.Fd()), flags|unix.O_CLOEXEC, 0)
		if err == nil {
			return os.NewFile(uintptr(fd), file.Name()), nil
		}
		if !errors.Is(err, unix.EINTR) {
			return nil, err
		}
	}
}

func setDirect(file *os.File, on bool) error {
	flags, err := unix.FcntlInt(file.Fd(), unix.F_GETFL, 0)
	if err != nil {
		return err
	}
	flags &^= unix.O_DIRECT
	if on {
		flags |= unix.O_DIRECT
	}
	_, err = unix.FcntlInt(file.Fd(), unix.F_SETFL, flags)
	return err
}

// fileAlignment returns the alignment of direct I/O on a file, or 0 if the file
// system would buffer it all the same.
func fileAlignment(file *os.File) int64 {
	var stat unix.Statx_t
	if err := unix.Statx(int(file.Fd()), "", unix.AT_EMPTY_PATH, unix.STATX_DIOALIGN, &stat); err != nil {
		return smallestSector
	}
	var fileSystem unix.Statfs_t
	_ = unix.Fstatfs(int(file.Fd()), &fileSystem) // If that fails, the type is none of those below.
	isReported := stat.Mask&unix.STATX_DIOALIGN != 0
	switch {
	case isReported && fileSystem.Type == zfsMagic:
		// ZFS reports its record size, which is only advice: it takes any whole pages.
		return min(int64(stat.Dio_offset_align), int64(os.Getpagesize()))
	case isReported:
		return int64(stat.Dio_offset_align)
	case fileSystem.Type == unix.BTRFS_SUPER_MAGIC:
		// btrfs reports nothing, and buffers what is not aligned to its own blocks.
		return fileSystem.Bsize
	}
	disk := deviceByNumber(unix.Mkdev(stat.Dev_major, stat.Dev_minor)).disk()
	return max(smallestSector, disk.number("queue/logical_block_size"))
}
