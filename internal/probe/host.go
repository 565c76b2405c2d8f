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
	"dedisbench/internal/usage"
)

// timeLimit is for each program. Syncing a busy pool can take a while.
const timeLimit = 2 * time.Minute

// Host answers a probe's questions about the machine. Tests record and replay them.
type Host interface {
	// Run returns what a program prints.
	Run(ctx context.Context, words ...string) (string, error)
	ReadFile(path string) (string, error)
	Glob(pattern string) []string
	// Resolve follows all links. It returns "" if the path does not exist.
	Resolve(path string) string
	Locate(path string) Place
	// CommandLines returns those of the processes with a name.
	CommandLines(name string) []string
	// VolumeName returns the dataset of a zvol's device, or "".
	VolumeName(device string) string
	// DiskUsage returns the space that the files below a folder take.
	DiskUsage(folder string) (int64, error)
	// Sync writes out what the file system at a path holds back.
	Sync(path string) error
	Sleep(time.Duration)
}

// Place is a block device, or else a path in a file system.
type Place struct {
	// Path is absolute, and has no links.
	Path     string
	IsDevice bool
	// Mount is empty for a device.
	Mount mounts.Mount
	// Device is the kernel's name, such as "dm-3", of the device or of the mount's. It may be "".
	Device string
}

// Environment returns what a user's command is told of the target.
func (p *Place) Environment() []string { return []string{"DEDISBENCH_TARGET=" + p.Path} }

type hostKey struct{}

// WithHost makes [Recognise] ask another host than [Machine].
func WithHost(ctx context.Context, host Host) context.Context {
	return context.WithValue(ctx, hostKey{}, host)
}

func hostOf(ctx context.Context) Host {
	if host, ok := ctx.Value(hostKey{}).(Host); ok {
		return host
	}
	return Machine{}
}

// Machine is the host that this program runs on.
type Machine struct{}

// Run is that of [Host].
func (Machine) Run(ctx context.Context, words ...string) (string, error) {
	return runInTime(ctx, nil, words)
}

func runInTime(ctx context.Context, environment, words []string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, timeLimit)
	defer cancel()
	return command.Run(ctx, append(environment, "LC_ALL=C"), words...)
}

// ReadFile is that of [Host].
func (Machine) ReadFile(path string) (string, error) {
	text, err := os.ReadFile(path)
	return string(text), err
}

// Glob is that of [Host].
func (Machine) Glob(pattern string) []string {
	paths, _ := filepath.Glob(pattern) // A bad pattern matches nothing.
	return paths
}

// Resolve is that of [Host].
func (Machine) Resolve(path string) string {
	resolved, err := filepath.EvalSymlinks(path)
	if err != nil {
		return ""
	}
	absolute, _ := filepath.Abs(resolved)
	return absolute
}

// Locate is that of [Host].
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

// deviceAt goes by the device's number, as a node in /dev can have any name.
func (m Machine) deviceAt(path string) (name string, isDevice bool) {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil {
		return "", false
	}
	isDevice = stat.Mode&unix.S_IFMT == unix.S_IFBLK
	number := stat.Dev
	if isDevice {
		number = stat.Rdev
	}
	if folder := m.Resolve(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(number), unix.Minor(number))); folder != "" {
		name = filepath.Base(folder)
	}
	return name, isDevice
}

// CommandLines is that of [Host]. A zero byte ends each word.
func (m Machine) CommandLines(name string) (lines []string) {
	for _, pid := range usage.Find(name) {
		if line, err := m.ReadFile(fmt.Sprintf("/proc/%d/cmdline", pid)); err == nil {
			lines = append(lines, line)
		}
	}
	return lines
}

// VolumeName is that of [Host]. It asks the device, as the links in /dev/zvol need udev.
func (Machine) VolumeName(device string) string {
	const ioctlZvolName = 0x8100127d // BLKZNAME
	file, err := os.Open("/dev/" + device)
	if err != nil {
		return ""
	}
	defer file.Close()
	var name [256]byte
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), ioctlZvolName, uintptr(unsafe.Pointer(&name))); errno != 0 {
		return ""
	}
	return unix.ByteSliceToString(name[:])
}

// DiskUsage is that of [Host]. It counts neither holes nor what a database has reserved
// beyond the end of a file.
func (Machine) DiskUsage(folder string) (bytes int64, err error) {
	err = filepath.WalkDir(folder+"/", func(_ string, entry fs.DirEntry, err error) error {
		var info fs.FileInfo
		if err == nil {
			info, err = entry.Info()
		}
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil && info.Mode().IsRegular() {
			bytes += min(info.Size(), 512*info.Sys().(*syscall.Stat_t).Blocks)
		}
		return err
	})
	return bytes, err
}

// Sync is that of [Host].
func (Machine) Sync(path string) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	return unix.Syncfs(int(file.Fd()))
}

// Sleep is that of [Host].
func (Machine) Sleep(pause time.Duration) { time.Sleep(pause) }
