package ioengine

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/moby/sys/mountinfo"
)

func inUseError(path, user string) error {
	return fmt.Errorf("%s is in use (%s), and not even --force allows that; release it, or choose another device", path, user)
}

// busyError explains a refused exclusive open.
func busyError(path string) error {
	user := deviceOfPath(path).user()
	if user == "" {
		user = "held by swap, RAID, a volume manager, a mount or another program"
	}
	return inUseError(path, user)
}

// lastingUser is user, but sits out udev, which reads a device for a moment
// after every change.
func (d sysfsDevice) lastingUser() string {
	for range 10 {
		if d.user() == "" {
			return ""
		}
		time.Sleep(100 * time.Millisecond)
	}
	return d.user()
}

// user says who else is using the device's sectors, or returns "".
func (d sysfsDevice) user() string {
	overlapping := d.overlapping()
	for _, find := range []func([]sysfsDevice) string{mountOn, loopOver, processWith} {
		if user := find(overlapping); user != "" {
			return user
		}
	}
	return ""
}

func mountOn(devices []sysfsDevice) string {
	mounts, _ := mountinfo.GetMounts(nil)
	for _, mount := range mounts {
		// btrfs and FUSE mounts have made-up device numbers, but a true source.
		if strings.HasPrefix(mount.Source, "/dev/") && slices.Contains(devices, deviceOfPath(mount.Source)) {
			return fmt.Sprintf("%s is mounted on %s", mount.Source, mount.Mountpoint)
		}
	}
	return ""
}

// loopOver finds a loop device that is stacked on one of the devices, or that
// shows the same bytes of a file as one of them.
func loopOver(devices []sysfsDevice) string {
	for _, loop := range devicesWith("/sys/block/*", "loop") {
		if slices.Contains(devices, loop) {
			continue
		}
		if backing := loop.text("loop/backing_file"); strings.HasPrefix(backing, "/dev/") && slices.Contains(devices, deviceOfPath(backing)) {
			return loop.name() + " is attached to it"
		}
		if slices.ContainsFunc(devices, loop.sharesBackingWith) {
			return loop.name() + " is attached to the same file"
		}
	}
	return ""
}

func (d sysfsDevice) sharesBackingWith(other sysfsDevice) bool {
	startsWithin := func(a, b sysfsDevice) bool {
		distance := a.number("loop/offset") - b.number("loop/offset")
		return distance >= 0 && distance < b.number("size")*sysfsSector
	}
	backing := d.text("loop/backing_file")
	return backing != "" && backing == other.text("loop/backing_file") && (startsWithin(d, other) || startsWithin(other, d))
}

// processWith finds another process that has one of the devices open, as a
// virtual machine does. Only root sees every process.
func processWith(devices []sysfsDevice) string {
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	self := "/proc/" + strconv.Itoa(os.Getpid())
	for _, descriptor := range descriptors {
		process := filepath.Dir(filepath.Dir(descriptor))
		// Reading the link first avoids a stat that a dead mount would hang.
		path, _ := os.Readlink(descriptor)
		if process != self && strings.HasPrefix(path, "/dev/") && slices.Contains(devices, deviceOfPath(descriptor)) {
			name, _ := os.ReadFile(process + "/comm")
			return fmt.Sprintf("process %s, %s, has %s open", filepath.Base(process), strings.TrimSpace(string(name)), path)
		}
	}
	return ""
}
