package ioengine_test

import (
	"os"
	"path/filepath"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func discardAlignmentOf(t *testing.T, path string, flags int) (int64, error) {
	t.Helper()
	file := testenv.Must(os.OpenFile(path, flags, 0))
	defer file.Close()
	return ioengine.DiscardAlignment(file)
}

func TestAFileDiscardsAnyRangeAndKeepsItsBytesWhenAsked(t *testing.T) {
	for _, text := range []string{"", "data"} {
		path := testenv.WriteFile(t, "file", text)
		testenv.Equal(t, "alignment", testenv.Must(discardAlignmentOf(t, path, os.O_RDWR)), 1)
		testenv.WantFile(t, path, text)
		_, err := discardAlignmentOf(t, path, os.O_RDONLY)
		testenv.WantError(t, err, path, "writable")
	}
}

// The devices are open only for reading, so the question cannot change them.
func TestADeviceAndItsPartitionDiscardWholeSectors(t *testing.T) {
	loop := testenv.NewLoop(t, 32<<20, 4096)
	for _, path := range []string{loop.Path, partition(t, loop.Path, "dos")} {
		testenv.Equal(t, path, testenv.Must(discardAlignmentOf(t, path, os.O_RDONLY)), 4096)
	}
}

// Ramfs cannot punch holes, and so a loop device over one of its files cannot discard.
func TestStorageThatCannotDiscardSaysSo(t *testing.T) {
	path := filepath.Join(testenv.Mount(t, "-t", "ramfs", "ramfs"), "file")
	testenv.Check(t, os.WriteFile(path, make([]byte, 64<<10), 0o600))
	_, err := discardAlignmentOf(t, path, os.O_RDWR)
	testenv.WantError(t, err, path, "cannot punch holes", "another file system")

	device := testenv.Attach(t, path)
	_, err = discardAlignmentOf(t, device, os.O_RDONLY)
	testenv.WantError(t, err, device, "cannot discard", "another device")
}
