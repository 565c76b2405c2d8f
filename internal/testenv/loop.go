package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"testing"
)

// Loop is a loop device over a temporary file. Both go when the test ends.
type Loop struct {
	Path, Image string
}

// NewLoop returns a blank device.
func NewLoop(tb testing.TB, size int64, sectorSize int) Loop {
	tb.Helper()
	image := filepath.Join(tb.TempDir(), "disk.img")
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
		if exec.Command("umount", dir).Run() != nil {
			Command(tb, "umount", "--lazy", dir)
		}
	})
	return dir
}

// MountExt4 returns the folder of a new ext4 file system on a loop device.
func MountExt4(tb testing.TB, size int64, sectorSize int) string {
	tb.Helper()
	loop := NewLoop(tb, size, sectorSize)
	Command(tb, "mkfs.ext4", "-q", "-b", "4096", loop.Path)
	return Mount(tb, loop.Path)
}
