package ioengine

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"
)

// markerName is that of an empty file, which says that so many data files from a number
// on, of a size, belong to a run that has not ended. A name needs no free space, and no
// write that could fail.
const markerName = "dedisbench-%d-%d-%d.running"

// Batch is some data files of one size.
type Batch struct {
	First, Count int
	Size         int64
}

// DataFile returns the path of a region's file in a directory.
func DataFile(dir string, region int) string {
	return filepath.Join(dir, fmt.Sprintf("dedisbench-%d.dat", region))
}

// markers returns the batches of unfinished runs, by their markers' paths.
func markers(dir string) map[string]Batch {
	batches := map[string]Batch{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		var b Batch
		if _, err := fmt.Sscanf(entry.Name(), markerName, &b.First, &b.Count, &b.Size); err == nil && entry.Name() == fmt.Sprintf(markerName, b.First, b.Count, b.Size) {
			if path := filepath.Join(dir, entry.Name()); isEmptyFile(path) {
				batches[path] = b
			}
		}
	}
	return batches
}

func isEmptyFile(path string) bool {
	info, err := os.Lstat(path)
	return err == nil && info.Mode().IsRegular() && info.Size() == 0
}

// Leftovers returns the paths of what runs that were killed have left in a directory, and
// of the data files of kept. A file counts only if it has the size that was noted for it.
// It fails while a run uses them.
func Leftovers(dir string, kept Batch) (paths []string, err error) {
	batches := markers(dir)
	noted := append(slices.Collect(maps.Values(batches)), kept)
	files, _ := fs.Glob(os.DirFS(dir), DataFilePattern)
	for _, name := range files {
		var region int
		path := filepath.Join(dir, name)
		info, err := os.Lstat(path)
		_, _ = fmt.Sscanf(name, "dedisbench-%d.dat", &region)
		if err != nil || path != DataFile(dir, region) || !info.Mode().IsRegular() {
			continue
		}
		if isLocked(path) {
			return nil, runningError(dir)
		}
		holds := func(b Batch) bool {
			return region >= b.First && region-b.First < b.Count && (info.Size() == b.Size || info.Size() == 0)
		}
		if slices.ContainsFunc(noted, holds) {
			paths = append(paths, path)
		}
	}
	return append(paths, slices.Sorted(maps.Keys(batches))...), nil
}

func runningError(dir string) error {
	return fmt.Errorf("another run is using %s; wait for it, or choose another directory", dir)
}

// ErrExists is the cause of the refusal of a data file that is there already.
var ErrExists = errors.New("already exists, and is never overwritten")

func existsError(path string) error {
	dir := filepath.Dir(path)
	left, err := Leftovers(dir, Batch{})
	switch {
	case err != nil:
		return err
	case slices.Contains(left, path):
		return fmt.Errorf("%s is left over from a run that was killed, or could not save its manifest; remove it with \"dedisbench clean %s\"", path, dir)
	}
	return fmt.Errorf("%s %w; remove it or choose another directory, or if a run kept it with --manifest, give that run's --manifest", path, ErrExists)
}

func isLocked(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer file.Close()
	return errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB), unix.EWOULDBLOCK)
}
