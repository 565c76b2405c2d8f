package target

import (
	"errors"
	"fmt"
	"math"
	"os"
	"slices"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"dedisbench/ioengine"
)

// several is the claim on all targets of a run. Their regions follow each other.
type several []ioengine.Target

// refuseRepeatedTargets catches two names of one directory or device.
func refuseRepeatedTargets(paths []string) error {
	for i, path := range paths {
		for _, earlier := range paths[:i] {
			a, errA := os.Stat(earlier)
			b, errB := os.Stat(path)
			if errA == nil && errB == nil && os.SameFile(a, b) {
				return fmt.Errorf("the targets %s and %s are the same; give it once, and raise --procs", earlier, path)
			}
		}
	}
	return nil
}

// info describes the targets as one. Each gets as much data as the others, so the fullest decides.
func (s several) info() (ioengine.TargetInfo, error) {
	first := s[0].Info()
	all := first
	all.Capacity = math.MaxInt64
	for _, target := range s {
		own := target.Info()
		switch {
		case own.Kind != first.Kind:
			return all, fmt.Errorf("%s is a %s and %s is a %s; give targets of one kind", first.Path, first.Kind, own.Path, own.Kind)
		case own.Direct != first.Direct:
			return all, fmt.Errorf("only one of %s and %s takes direct I/O; use --direct off", first.Path, own.Path)
		}
		all.Alignment = max(all.Alignment, own.Alignment)
		if own.Capacity < 0 {
			all.Capacity = own.Capacity
		} else {
			all.Capacity = min(all.Capacity, own.Capacity/s.sharingSpaceWith(own)*int64(len(s)))
		}
	}
	return all, nil
}

// sharingSpaceWith counts the targets that lie in the same file system as one of them, and that one.
func (s several) sharingSpaceWith(own ioengine.TargetInfo) (count int64) {
	if len(s) == 1 || own.Kind == ioengine.Device {
		return 1
	}
	fileSystemOf := func(path string) uint64 {
		var stat unix.Stat_t
		_ = unix.Stat(path, &stat) // It has just been opened.
		return stat.Dev
	}
	for _, other := range s {
		if fileSystemOf(other.Info().Path) == fileSystemOf(own.Path) {
			count++
		}
	}
	return count
}

// regions joins those that get returns for each target.
func (s several) regions(get func(ioengine.Target) ([]ioengine.Region, error)) (all []ioengine.Region, err error) {
	for _, target := range s {
		regions, err := get(target)
		if err != nil {
			return nil, err
		}
		all = append(all, regions...)
	}
	return all, nil
}

func (s several) close(keep bool) (err error) {
	// The first target has the manifest and the claim, so it goes last.
	for _, target := range slices.Backward(s) {
		err = errors.Join(err, target.Close(keep))
	}
	return err
}

// delete removes the files of all targets at once. They must be directories.
func (s several) delete() (ioengine.Deletion, error) {
	deletions := make([]ioengine.Deletion, len(s))
	var deleting errgroup.Group
	for i, target := range s {
		deleting.Go(func() (err error) {
			deletions[i], err = target.(ioengine.Deleter).Delete()
			return err
		})
	}
	if err := deleting.Wait(); err != nil {
		return ioengine.Deletion{}, err
	}
	all := ioengine.Deletion{Started: deletions[0].Started}
	for _, deletion := range deletions {
		all.Removals = append(all.Removals, deletion.Removals...)
		all.Elapsed = max(all.Elapsed, deletion.Elapsed)
		all.Flush = max(all.Flush, deletion.Flush)
	}
	return all, nil
}
