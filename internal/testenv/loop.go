package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"sync"
	"testing"

	"github.com/moby/sys/mountinfo"
)

// Loop is a loop device over a temporary file. Both go when the test ends.
type Loop struct {
	// Path is the device, and Image the file behind it.
	Path  string
	Image string
}

// NewLoop returns a blank device.
func NewLoop(tb testing.TB, size int64, sectorSize int) Loop {
	tb.Helper()
	return newLoopIn(tb, tb.TempDir(), size, sectorSize)
}

func newLoopIn(tb testing.TB, dir string, size int64, sectorSize int) Loop {
	tb.Helper()
	image := filepath.Join(dir, "disk.img")
	Check(tb, os.WriteFile(image, nil, 0o600))
	Check(tb, os.Truncate(image, size))
	return Loop{Path: Attach(tb, image, "--sector-size", strconv.Itoa(sectorSize)), Image: image}
}

// Attach makes a loop device of a file that the test owns, and returns its path.
func Attach(tb testing.TB, file string, options ...string) string {
	tb.Helper()
	NeedRoot(tb)
	if _, err := os.Stat("/dev/loop-control"); err != nil {
		Missing(tb, "needs loop devices")
	}
	path := Command(tb, "losetup", append(options, "--partscan", "--find", "--show", file)...)
	tb.Cleanup(func() { Command(tb, "losetup", "--detach", path) })
	return path
}

// Mount runs mount with the arguments and a new temporary folder, and returns
// that folder.
func Mount(tb testing.TB, args ...string) string {
	tb.Helper()
	NeedRoot(tb)
	dir := tb.TempDir()
	Command(tb, "mount", append(args, dir)...)
	tb.Cleanup(func() {
		// A process that is being started holds our descriptors for a moment.
		if err := exec.Command("umount", dir).Run(); err != nil {
			Command(tb, "umount", "--lazy", dir)
		}
	})
	return dir
}

// MountExt4 returns the folder of a new ext4 file system on a loop device.
func MountExt4(tb testing.TB, size int64, sectorSize int) string {
	tb.Helper()
	return mountNewExt4(tb, NewLoop(tb, size, sectorSize))
}

// MountExt4InMemory is MountExt4 without the delays of the machine's disk.
func MountExt4InMemory(tb testing.TB, size int64) string {
	tb.Helper()
	return mountNewExt4(tb, newLoopIn(tb, Mount(tb, "-t", "tmpfs", "tmpfs"), size, 512))
}

// MountNew returns the folder of a new file system of any kind, and its device.
func MountNew(tb testing.TB, kind, options string) (dir, device string) {
	tb.Helper()
	loop := NewLoop(tb, 1<<30, 512)
	format(tb, kind, loop)
	return Mount(tb, "-t", kind, "-o", options, loop.Path), loop.Path
}

func mountNewExt4(tb testing.TB, loop Loop) string {
	tb.Helper()
	format(tb, "ext4", loop)
	return Mount(tb, loop.Path)
}

func format(tb testing.TB, kind string, loop Loop) {
	tb.Helper()
	args := []string{"-q", loop.Path}
	if kind == "ext4" {
		// Without this option, the kernel zeroes the inode tables at a random moment after the mount.
		args = append(args, "-b", "4096", "-E", "lazy_itable_init=0")
	}
	Command(tb, "mkfs."+kind, args...)
}

// Freeze makes writes to a file system that the test mounted hang until thaw is
// called, which may happen more than once.
func Freeze(tb testing.TB, dir string) (thaw func()) {
	tb.Helper()
	thaw = sync.OnceFunc(func() {
		if out, err := exec.Command("fsfreeze", "--unfreeze", dir).CombinedOutput(); err != nil {
			tb.Errorf("cannot thaw %s: %v: %s", dir, err, out)
		}
	})
	if mounted, err := mountinfo.Mounted(dir); err != nil || !mounted {
		tb.Fatalf("%s is not a mount of its own: %v", dir, err)
	}
	Command(tb, "fsfreeze", "--freeze", dir)
	tb.Cleanup(thaw)
	return thaw
}
