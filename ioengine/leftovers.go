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

// A run leaves these files in a directory while it lasts. This one has two regions of 1 GiB:
//
//	dedisbench-0.dat                    the data of region 0, locked with flock
//	dedisbench-1.dat                    the data of region 1, locked with flock
//	dedisbench-0-2-1073741824.running   the marker, an empty file
//	           | | |
//	           | | `-- Size: the bytes of each data file
//	           | `---- Count: the number of data files
//	           `------ First: the number of the first one
//
// The marker says that those data files belong to a run that has not ended. It is made before the
// files get their size, and removed after them, or when they are kept. Each rank has a marker of
// its own. All is in the name, which needs no free space, and no write that could fail.
//
// So a data file that is not locked, and that a marker covers, was left by a run that was killed.
// A file without a marker may be the user's, and is never taken for a leftover.
const (
	dataFileFormat = "dedisbench-%d.dat"
	markerFormat   = "dedisbench-%d-%d-%d.running"
)

// Batch is some data files of one size.
//
// Deprecated: It only serves [Leftovers].
type Batch struct {
	// First is the number of the first file's region.
	First int
	Count int
	// Size is the size of each file, in bytes.
	Size int64
}

func (b Batch) markerName() string { return fmt.Sprintf(markerFormat, b.First, b.Count, b.Size) }

// covers reports whether a data file is one of the batch. It is still empty if its run was killed
// just after making the marker.
func (b Batch) covers(region int, size int64) bool {
	isInRange := region >= b.First && region-b.First < b.Count
	return isInRange && (size == b.Size || size == 0)
}

// parseMarkerName accepts only the very name that a run would give, so no "+1" or "01".
func parseMarkerName(name string) (batch Batch, isMarker bool) {
	_, err := fmt.Sscanf(name, markerFormat, &batch.First, &batch.Count, &batch.Size)
	return batch, err == nil && name == batch.markerName()
}

// parseDataFileName is as strict as parseMarkerName.
func parseDataFileName(name string) (region int, isDataFile bool) {
	_, err := fmt.Sscanf(name, dataFileFormat, &region)
	return region, err == nil && name == fmt.Sprintf(dataFileFormat, region)
}

// DataFile returns the path of a region's file in a directory.
func DataFile(dir string, region int) string {
	return filepath.Join(dir, fmt.Sprintf(dataFileFormat, region))
}

// markers returns the batches of unfinished runs, by their markers' paths.
func markers(dir string) map[string]Batch {
	batches := map[string]Batch{}
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		batch, isMarker := parseMarkerName(entry.Name())
		if isMarker && isEmptyFile(path) {
			batches[path] = batch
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
//
// Deprecated: Use bench.Leftovers, which also knows of manifests. This is only a step of that.
func Leftovers(dir string, kept Batch) (paths []string, err error) {
	marked := markers(dir)
	batches := append(slices.Collect(maps.Values(marked)), kept)
	names, _ := fs.Glob(os.DirFS(dir), DataFilePattern)
	for _, name := range names {
		region, isDataFile := parseDataFileName(name)
		if !isDataFile {
			continue
		}
		path := filepath.Join(dir, name)
		info, err := os.Lstat(path)
		if err != nil || !info.Mode().IsRegular() {
			continue
		}
		if isLocked(path) {
			return nil, runningError(dir)
		}
		coversIt := func(batch Batch) bool { return batch.covers(region, info.Size()) }
		if slices.ContainsFunc(batches, coversIt) {
			paths = append(paths, path)
		}
	}
	// The markers come last, so that a removal that is cut short can be done again.
	return append(paths, slices.Sorted(maps.Keys(marked))...), nil
}

func runningError(dir string) error {
	return fmt.Errorf("another run is using %s; wait for it, or choose another directory", dir)
}

// ErrExists is the cause of the refusal of a data file that is there already.
var ErrExists = errors.New("already exists, and is never overwritten")

// existsError explains why a data file is there already.
func existsError(path string) error {
	dir := filepath.Dir(path)
	left, err := Leftovers(dir, Batch{})
	switch {
	case err != nil:
		return err
	case slices.Contains(left, path):
		return fmt.Errorf("%s is left over from a run that was killed, or could not save its manifest; remove it with \"dedisbench clean %s\"",
			path, dir)
	}
	return fmt.Errorf("%s %w; remove it or choose another directory, or if a run kept it with --manifest or on several targets, give that run's --manifest or all its targets",
		path, ErrExists)
}

// isLocked reports whether a running run holds its lock on a data file.
func isLocked(path string) bool {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return false
	}
	defer file.Close()
	err = unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB)
	return errors.Is(err, unix.EWOULDBLOCK)
}
