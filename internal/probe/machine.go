package probe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/command"
	"dedisbench/internal/mounts"
	"dedisbench/internal/sysblock"
	"dedisbench/internal/usage"
)

// timeLimit is for each program. Syncing a busy pool can take a while.
const timeLimit = 2 * time.Minute

// Machine is the host that this program runs on.
type Machine struct{}

// Run implements [Host].
func (Machine) Run(ctx context.Context, words ...string) (string, error) {
	return runInTime(ctx, nil, words)
}

// runInTime runs a program in the C locale, and gives up on it after the time limit.
func runInTime(ctx context.Context, environment, words []string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	return command.Run(ctx, append(environment, "LC_ALL=C"), words...)
}

// ReadFile implements [Host].
func (Machine) ReadFile(path string) (string, error) {
	text, err := os.ReadFile(path)
	return string(text), err
}

// Glob implements [Host].
func (Machine) Glob(pattern string) []string {
	paths, _ := filepath.Glob(pattern) // A bad pattern matches nothing.
	return paths
}

// Resolve implements [Host].
func (Machine) Resolve(path string) string { return mounts.Resolve(path) }

// Locate implements [Host].
func (m Machine) Locate(path string) Place {
	place := Place{Path: m.Resolve(path)}
	if place.Path == "" {
		return Place{Path: path}
	}
	place.Device, place.IsDevice = m.deviceAt(place.Path)
	if place.IsDevice {
		return place
	}
	place.Mount = mounts.Of(place.Path)
	if place.Device == "" && filepath.IsAbs(place.Mount.Source) {
		// The files of btrfs have the number of no real device.
		if device, isDevice := m.deviceAt(place.Mount.Source); isDevice {
			place.Device = device
		}
	}
	return place
}

// deviceAt returns the kernel's name of the block device that a path is, or else of the one that
// holds the path. The name is "" if there is no such device.
func (m Machine) deviceAt(path string) (name string, isDevice bool) {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil {
		return "", false
	}
	isDevice = stat.Mode&unix.S_IFMT == unix.S_IFBLK
	deviceNumber := stat.Dev
	if isDevice {
		deviceNumber = stat.Rdev
	}
	if folder := m.Resolve(sysblock.Folder(deviceNumber)); folder != "" {
		name = filepath.Base(folder)
	}
	return name, isDevice
}

// CommandLines implements [Host].
func (m Machine) CommandLines(name string) (lines []string) {
	for _, pid := range usage.Find(name) {
		if line, err := m.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); err == nil {
			lines = append(lines, line)
		}
	}
	return lines
}

// VolumeName implements [Host]. It asks the device, as the links in /dev/zvol need udev.
func (Machine) VolumeName(device string) string {
	const ioctlZvolName = 0x8100127d // BLKZNAME
	file, err := os.Open("/dev/" + device)
	if err != nil {
		return ""
	}
	defer file.Close()
	var name [256]byte
	_, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), ioctlZvolName, uintptr(unsafe.Pointer(&name)))
	if errno != 0 {
		return ""
	}
	return unix.ByteSliceToString(name[:])
}

// DiskUsage implements [Host]. It counts neither holes nor what a database has reserved
// beyond the end of a file.
func (Machine) DiskUsage(folder string) (int64, error) {
	var total int64
	addEntry := func(entry fs.DirEntry) error {
		info, err := entry.Info()
		if err != nil {
			return err
		}
		if info.Mode().IsRegular() {
			allocated := statBlockBytes * info.Sys().(*syscall.Stat_t).Blocks
			total += min(info.Size(), allocated)
		}
		return nil
	}
	// The slash makes the walk follow a folder that is a link.
	err := filepath.WalkDir(folder+"/", func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			err = addEntry(entry)
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil // The daemon may remove files during the walk.
		}
		return err
	})
	return total, err
}

// Sync implements [Host].
func (Machine) Sync(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return unix.Syncfs(int(file.Fd()))
}

// Sleep implements [Host].
func (Machine) Sleep(pause time.Duration) { time.Sleep(pause) }
