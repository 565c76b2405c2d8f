package ioengine_test

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func open(path string, options ioengine.OpenOptions) (ioengine.Target, error) {
	options.Regions = max(options.Regions, 1)
	options.Direct = cmp.Or(options.Direct, ioengine.DirectAuto)
	return ioengine.Open(path, options)
}

func mustOpen(t *testing.T, path string, options ioengine.OpenOptions) ioengine.Target {
	t.Helper()
	target, err := open(path, options)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, target.Close(false)) })
	return target
}

func reserve(t *testing.T, path string, options ioengine.OpenOptions, size int64) []ioengine.Region {
	t.Helper()
	regions, err := mustOpen(t, path, options).Reserve(t.Context(), size, nil)
	testenv.Check(t, err)
	return regions
}

func TestExistingFilesAreNeverTouched(t *testing.T) {
	precious := testenv.WriteFile(t, "precious", "mine")
	creators := map[string]func(path string) error{
		"file":          func(path string) error { return os.WriteFile(path, []byte("mine"), 0o600) },
		"link":          func(path string) error { return os.Symlink(precious, path) },
		"dangling link": func(path string) error { return os.Symlink(precious+".new", path) },
		"pipe":          func(path string) error { return unix.Mkfifo(path, 0o600) },
	}
	for name, create := range creators {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			path := filepath.Join(dir, "dedisbench-1.dat")
			testenv.Check(t, create(path))
			_, err := open(dir, ioengine.OpenOptions{Regions: 3, Force: true})
			testenv.WantError(t, err, "dedisbench-1.dat already exists")
			testenv.WantEntries(t, dir, "dedisbench-1.dat")
			testenv.WantEntries(t, filepath.Dir(precious), "precious")
			if name == "file" || name == "link" {
				testenv.WantFile(t, path, "mine")
			}
		})
	}
}

func TestCloseRemovesOnlyTheFilesThatOpenCreated(t *testing.T) {
	dir := t.TempDir()
	target, err := open(dir, ioengine.OpenOptions{Regions: 2})
	testenv.Check(t, err)
	replaced := filepath.Join(dir, "dedisbench-1.dat")
	testenv.Check(t, os.Remove(replaced))
	testenv.Check(t, os.WriteFile(replaced, []byte("mine"), 0o600))
	testenv.Check(t, os.WriteFile(filepath.Join(dir, "dedisbench-2.dat"), nil, 0o600))
	testenv.Check(t, target.Close(false))
	testenv.WantEntries(t, dir, "dedisbench-1.dat", "dedisbench-2.dat")
}

func TestOnlyFilesThatAMarkerCoversAreLeftovers(t *testing.T) {
	dir := testenv.WriteTree(t, map[string]string{
		"dedisbench-1-3-4.running":  "",
		"dedisbench-0.dat":          "data", // It comes before the batch.
		"dedisbench-1.dat":          "data",
		"dedisbench-01.dat":         "data", // No run gives this name.
		"dedisbench-2.dat":          "",
		"dedisbench-3.dat":          "another size",
		"dedisbench-4.dat":          "data", // It comes after the batch.
		"dedisbench-4-1-4.running":  "a marker is empty",
		"dedisbench-04-1-4.running": "",
	})
	want := []string{dir + "/dedisbench-1.dat", dir + "/dedisbench-2.dat", dir + "/dedisbench-1-3-4.running"}
	got, err := ioengine.Leftovers(dir, ioengine.Batch{})
	if err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestTwoRunsCannotShareADirectory(t *testing.T) {
	dir := t.TempDir()
	mustOpen(t, dir, ioengine.OpenOptions{})
	_, err := open(dir, ioengine.OpenOptions{Regions: 2, Force: true})
	testenv.WantError(t, err, "another run is using")
	testenv.WantEntries(t, dir, "dedisbench-0.dat")
}

func TestOnlyDirectoriesAndBlockDevicesAreTargets(t *testing.T) {
	file := testenv.WriteFile(t, "file", "mine")
	_, err := open(file, ioengine.OpenOptions{Force: true})
	testenv.WantError(t, err, "neither a directory nor a block device")
	testenv.WantFile(t, file, "mine")
	_, err = open(file+".absent", ioengine.OpenOptions{})
	testenv.WantError(t, err, "does not exist")
}

func TestDirectoryOnExt4ReportsItsAlignment(t *testing.T) {
	for _, sector := range []int{512, 4096} {
		dir := testenv.MountExt4(t, 32<<20, sector)
		target := mustOpen(t, dir, ioengine.OpenOptions{})
		info := target.Info()
		isAligned := info.Direct && info.Alignment == int64(sector)
		hasLikelyCapacity := 16<<20 <= info.Capacity && info.Capacity <= 32<<20
		if info.FileSystem != "ext4" || !isAligned || !hasLikelyCapacity {
			t.Errorf("with %d-byte sectors: %+v", sector, info)
		}
		regions, err := target.Reserve(t.Context(), 4096, nil)
		testenv.Check(t, err)
		if flags, _ := unix.FcntlInt(regions[0].File.Fd(), unix.F_GETFL, 0); flags&unix.O_DIRECT == 0 {
			t.Error("the kernel says that the file is not open for direct I/O")
		}
	}
}

func TestFileSystemWithoutDirectIO(t *testing.T) {
	loop := testenv.NewLoop(t, 32<<20, 512)
	testenv.Command(t, "mkfs.ext4", "-q", loop.Path)
	// The second accepts O_DIRECT on older kernels, and buffers all the same.
	for _, mount := range [][]string{{"-t", "ramfs", "ramfs"}, {"-o", "data=journal", loop.Path}} {
		dir := testenv.Mount(t, mount...)
		_, err := open(dir, ioengine.OpenOptions{Direct: ioengine.DirectOn})
		testenv.WantError(t, err, "does not support direct I/O", "--direct off")
		if info := mustOpen(t, dir, ioengine.OpenOptions{}).Info(); info.Direct || info.Alignment != 1 {
			t.Errorf("%v: auto gives %+v", mount, info)
		}
	}
}
