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

	"dedisbench/internal/sysblock"
)

func inUseError(path, user string) error {
	return fmt.Errorf("%s is in use (%s), and not even --force allows that; release it, or choose another device",
		path, user)
}

// busyError explains a refused exclusive open.
func busyError(path string) error {
	user := deviceOfPath(path).user()
	if user == "" {
		user = "held by swap, RAID, a volume manager, a mount or another program"
	}
	return inUseError(path, user)
}

// lastingUser is like user, but waits up to a second for the user to go. udev reads a device for
// a moment after every change, and that must not count.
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

// mountOn finds a mount of one of the devices.
func mountOn(devices []sysfsDevice) string {
	mounts, _ := mountinfo.GetMounts(nil)
	for _, mount := range mounts {
		// btrfs and FUSE mounts have made-up device numbers, but a true source.
		if isNodeOf(devices, mount.Source) {
			return fmt.Sprintf("%s is mounted on %s", mount.Source, mount.Mountpoint)
		}
	}
	return ""
}

// isNodeOf reports whether a path lies in /dev, and stands for one of the devices.
func isNodeOf(devices []sysfsDevice, path string) bool {
	return strings.HasPrefix(path, "/dev/") && slices.Contains(devices, deviceOfPath(path))
}

// loopOver finds a loop device that is stacked on one of the devices, or that
// shows the same bytes of a file as one of them.
func loopOver(devices []sysfsDevice) string {
	for _, loop := range devicesWith("/sys/block/*", "loop") {
		if slices.Contains(devices, loop) {
			continue
		}
		if isNodeOf(devices, loop.text("loop/backing_file")) {
			return loop.name() + " is attached to it"
		}
		if slices.ContainsFunc(devices, loop.sharesBackingWith) {
			return loop.name() + " is attached to the same file"
		}
	}
	return ""
}

// sharesBackingWith reports whether two loop devices show overlapping parts of one file.
func (d sysfsDevice) sharesBackingWith(other sysfsDevice) bool {
	backing := d.text("loop/backing_file")
	if backing == "" || backing != other.text("loop/backing_file") {
		return false
	}
	return d.startsWithin(other) || other.startsWithin(d)
}

// startsWithin is for two loop devices on one file.
func (d sysfsDevice) startsWithin(other sysfsDevice) bool {
	distance := d.number("loop/offset") - other.number("loop/offset")
	return distance >= 0 && distance < other.number("size")*sysblock.SectorBytes
}

// processWith finds another process that has one of the devices open, as a virtual machine does.
// Only root sees every process.
//
// It does not use procfs, which gives only the path of an open file. That path may mean another
// device in another container, so the descriptor itself must be asked.
func processWith(devices []sysfsDevice) string {
	descriptors, _ := filepath.Glob("/proc/[0-9]*/fd/*")
	self := "/proc/" + strconv.Itoa(os.Getpid())
	for _, descriptor := range descriptors {
		process := filepath.Dir(filepath.Dir(descriptor))
		// Reading the link first avoids a stat that a dead mount would hang.
		path, _ := os.Readlink(descriptor)
		if process == self || !strings.HasPrefix(path, "/dev/") {
			continue
		}
		if slices.Contains(devices, deviceOfPath(descriptor)) {
			pid := filepath.Base(process)
			name, _ := os.ReadFile(process + "/comm")
			return fmt.Sprintf("process %s, %s, has %s open", pid, strings.TrimSpace(string(name)), path)
		}
	}
	return ""
}
