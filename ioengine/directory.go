package ioengine

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/moby/sys/mountinfo"
	"golang.org/x/sys/unix"

	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
)

// DataFilePattern matches the names of the files that Open creates.
const DataFilePattern = "dedisbench-*.dat"

// directory is a target with one file for each region. Every run creates the
// same first name, exclusively, and that is what keeps two runs apart, also on
// different hosts.
type directory struct {
	info  TargetInfo
	files []*os.File
}

func openDirectory(path string, options OpenOptions) (Target, error) {
	d := &directory{info: TargetInfo{Path: path, Kind: Directory, FileSystem: fileSystemOf(path), Capacity: sysinfo.FreeSpace(path)}}
	if err := d.create(options); err != nil {
		return nil, errors.Join(err, d.Close(false))
	}
	return d, nil
}

func (d *directory) create(options OpenOptions) error {
	for i := range options.Regions {
		path := filepath.Join(d.info.Path, fmt.Sprintf("dedisbench-%d.dat", i))
		file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o644)
		if errors.Is(err, fs.ErrExist) {
			return existsError(path)
		}
		if err != nil {
			return fmt.Errorf("%w; choose a directory that you can write to", err)
		}
		d.files = append(d.files, file)
		// The lock only lets another run tell a live file from a leftover.
		_ = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	}
	return applyDirectMode(&d.info, options.Direct, fileAlignment(d.files[0]), d.files...)
}

func existsError(path string) error {
	if isLocked(path) {
		return fmt.Errorf("another run is using %s; wait for it, or choose another directory", filepath.Dir(path))
	}
	return fmt.Errorf("%s already exists, and is never overwritten; remove it if an earlier run left it, or choose another directory", path)
}

func isLocked(path string) bool {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close()
	return errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_SH|unix.LOCK_NB), unix.EWOULDBLOCK)
}

func (d *directory) Info() TargetInfo { return d.info }

// Reserve makes the files sparse. Preallocating would write zeros on some
// deduplicating file systems, and others refuse it.
func (d *directory) Reserve(_ context.Context, size int64, _ func(done, total int64)) ([]Region, error) {
	regions := make([]Region, len(d.files))
	for i, file := range d.files {
		if err := file.Truncate(size); err != nil {
			return nil, fmt.Errorf("cannot make a file of %s: %w; use a smaller --file-size with more --procs", units.FormatSize(size), err)
		}
		regions[i].File = file
	}
	return regions, nil
}

func (d *directory) Close(keep bool) error {
	var failures []error
	// The first file is the claim on the directory, so it goes last.
	for i := len(d.files) - 1; i >= 0; i-- {
		file := d.files[i]
		remove := !keep && isStillAtItsName(file)
		failures = append(failures, file.Close())
		if remove {
			failures = append(failures, os.Remove(file.Name()))
		}
	}
	d.files = nil
	return errors.Join(failures...)
}

// isStillAtItsName reports false if someone has put another file in its place.
// While a file is open, its inode number cannot be reused.
func isStillAtItsName(file *os.File) bool {
	opened, errOpened := file.Stat()
	named, errNamed := os.Lstat(file.Name())
	return errOpened == nil && errNamed == nil && os.SameFile(opened, named)
}

// fileSystemOf returns the type of the mount that holds path, or "".
func fileSystemOf(path string) (fileSystem string) {
	var stat unix.Statx_t
	hasID := unix.Statx(unix.AT_FDCWD, path, 0, unix.STATX_MNT_ID, &stat) == nil && stat.Mask&unix.STATX_MNT_ID != 0
	mounts, _ := mountinfo.GetMounts(mountinfo.ParentsFilter(path))
	longest := 0
	for _, mount := range mounts {
		if hasID && uint64(mount.ID) == stat.Mnt_id {
			return mount.FSType
		}
		if inside, _ := filepath.Rel(mount.Mountpoint, path); filepath.IsLocal(inside) && len(mount.Mountpoint) >= longest {
			fileSystem, longest = mount.FSType, len(mount.Mountpoint)
		}
	}
	return fileSystem
}
