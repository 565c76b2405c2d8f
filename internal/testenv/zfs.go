package testenv

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
)

// NewZFSPool returns the name and the folder of a new zfs-fuse pool in a temporary file.
// A machine has one daemon, so only one package's tests may call it.
func NewZFSPool(tb testing.TB) (pool, dir string) {
	tb.Helper()
	NeedRoot(tb)
	program := NeedProgram(tb, "zfs-fuse")
	answers := func() bool { return exec.Command("zpool", "list").Run() == nil }
	if !answers() {
		if _, err := os.Stat("/var/lib/zfs/zpool.cache"); err == nil {
			tb.Skip("starting zfs-fuse would import this machine's own pools")
		}
		daemon := exec.Command(program, "--no-daemon", "--no-kstat-mount")
		Check(tb, daemon.Start())
		tb.Cleanup(func() {
			_ = daemon.Process.Signal(syscall.SIGTERM)
			_ = daemon.Wait() // Its status says nothing about the test.
		})
		Eventually(tb, "zfs-fuse answers", answers)
	}
	pool = "dedistest" + rand.Text()[:8]
	dir = tb.TempDir()
	image := filepath.Join(tb.TempDir(), "pool.img")
	Check(tb, os.WriteFile(image, nil, 0o600))
	Check(tb, os.Truncate(image, 2<<30))
	Command(tb, "zpool", "create", "-o", "cachefile=none", "-o", "ashift=12", "-m", dir, pool, image)
	tb.Cleanup(func() {
		Eventually(tb, "the pool is no longer busy", func() bool { return exec.Command("zpool", "destroy", pool).Run() == nil })
	})
	return pool, dir
}
