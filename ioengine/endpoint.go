package ioengine

import (
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// SyncMode says what a write waits for. The empty mode is [SyncNone].
type SyncMode string

const (
	// SyncNone lets a write complete while its data is still in a cache.
	SyncNone SyncMode = "none"
	// SyncData waits, like O_DSYNC, until the data is durable, with the metadata needed to read it.
	SyncData SyncMode = "dsync"
	// SyncFull waits, like O_SYNC, until the data and all of the file's metadata are durable.
	SyncFull SyncMode = "sync"
)

// writeFlags returns the mode as flags of one write. Unlike those of open, they leave other
// users of the same file alone, such as a prefill.
func (m SyncMode) writeFlags() (int, error) {
	switch m {
	case "", SyncNone:
		return 0, nil
	case SyncData:
		return unix.RWF_DSYNC, nil
	case SyncFull:
		// O_SYNC includes O_DSYNC. Older kernels do not add the one flag to the other.
		return unix.RWF_SYNC | unix.RWF_DSYNC, nil
	}
	return 0, fmt.Errorf("unknown sync mode %q; choose %s, %s or %s", m, SyncNone, SyncData, SyncFull)
}

// endpoint is the file that an engine's requests go to, and what holds for all of them.
type endpoint struct {
	fd         int
	isDevice   bool
	writeFlags int
}

func newEndpoint(config Config) (endpoint, error) {
	flags, err := config.Sync.writeFlags()
	if err != nil {
		return endpoint{}, err
	}
	if config.File == nil || config.Kind == Null {
		return endpoint{fd: -1}, nil
	}
	isDevice, err := isDeviceFile(config.File)
	if err != nil {
		return endpoint{}, err
	}
	return endpoint{fd: int(config.File.Fd()), isDevice: isDevice, writeFlags: flags}, nil
}

// isDeviceFile asks only for what the kernel has cached, as the file system may be hanging.
func isDeviceFile(file *os.File) (bool, error) {
	var stat unix.Statx_t
	if unix.Statx(int(file.Fd()), "", unix.AT_EMPTY_PATH|unix.AT_STATX_DONT_SYNC, unix.STATX_TYPE, &stat) == nil {
		return stat.Mode&unix.S_IFMT == unix.S_IFBLK, nil
	}
	// Old kernels and old seccomp profiles lack statx.
	info, err := file.Stat()
	if err != nil {
		return false, err
	}
	return isBlockDevice(info), nil
}

func (e endpoint) write(buffer []byte, offset int64) (int, error) {
	if e.writeFlags == 0 {
		return unix.Pwrite(e.fd, buffer, offset)
	}
	return unix.Pwritev2(e.fd, [][]byte{buffer}, offset, e.writeFlags)
}
