package ioengine

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"golang.org/x/sys/unix"

	"dedisbench/internal/mounts"
	"dedisbench/internal/outfile"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
)

// DataFilePattern matches the names of the files that Open creates.
const DataFilePattern = "dedisbench-*.dat"

// directory is a target with one file for each region. Every run creates the
// same first name, exclusively, and that is what keeps two runs apart, also on
// different hosts.
type directory struct {
	info    TargetInfo
	options OpenOptions
	// files is empty once they are handed over.
	files []*os.File
	// created identifies the files that this run made, to tell them from any that took their names.
	created []fs.FileInfo
	// marker is the path of this run's marker (see markerFormat), or "".
	marker string
	// size is the size of each file.
	size int64
}

func openDirectory(path string, options OpenOptions) (Target, error) {
	d := &directory{
		options: options,
		info: TargetInfo{
			Path:       path,
			Kind:       Directory,
			FileSystem: mounts.Of(path).Type,
			Capacity:   sysinfo.FreeSpace(path),
		},
	}
	if err := d.openFiles(); err != nil {
		return nil, errors.Join(err, d.Close(false))
	}
	return d, nil
}

// dataFile returns the path of one of this process's files. They count from 0.
func (d *directory) dataFile(index int) string {
	return DataFile(d.info.Path, d.options.FirstRegion+index)
}

func (d *directory) openFiles() error {
	open := d.create
	if d.options.Existing {
		open = d.openExisting
	}
	for i := range d.options.Regions {
		if err := open(d.dataFile(i)); err != nil {
			return err
		}
	}
	return d.chooseDirect()
}

func (d *directory) chooseDirect() error {
	alignment := fileAlignment(d.files[0])
	if alignment > 0 && d.options.Direct != DirectOff {
		isAccepted, err := d.openAgainDirect()
		if err != nil {
			return err
		}
		if !isAccepted {
			alignment = 0
		}
	}
	return applyDirectMode(&d.info, d.options.Direct, alignment, d.files...)
}

// openAgainDirect opens the files again with O_DIRECT. SMB, and many FUSE daemons, look at that
// flag only in open. Giving it at creation would leave the file behind where it is refused.
func (d *directory) openAgainDirect() (isAccepted bool, err error) {
	for i, file := range d.files {
		direct, err := openAgain(file, d.access()|unix.O_DIRECT)
		if errors.Is(err, unix.EINVAL) {
			return false, nil
		}
		if err != nil {
			return false, fmt.Errorf("cannot open %s for direct I/O: %w; use --direct off", file.Name(), err)
		}
		_ = file.Close() // Nothing was written.
		d.files[i] = direct
		d.lock(direct)
	}
	return true, nil
}

func (d *directory) access() int {
	if d.options.Existing {
		return os.O_RDONLY
	}
	return os.O_RDWR
}

// lock lets another run tell a file that is in use from a leftover. It guards nothing, so a file
// system without locks is no error.
func (d *directory) lock(file *os.File) {
	if !d.options.Existing {
		_ = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	}
}

func (d *directory) create(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		// Our own files go first, as existsError would take them for another run's.
		errClose := d.Close(false)
		return errors.Join(errClose, existsError(path))
	}
	if err != nil {
		return fmt.Errorf("%w; choose a directory that you can write to", err)
	}
	info, err := file.Stat()
	d.files = append(d.files, file)
	d.created = append(d.created, info)
	d.lock(file)
	return err
}

func (d *directory) openExisting(path string) error {
	info, err := os.Stat(path)
	if err != nil || !info.Mode().IsRegular() {
		return fmt.Errorf("the data file %s is missing; restore it, or remove the rest with \"dedisbench clean\"", path)
	}
	if !d.options.Shared && isLocked(path) {
		return runningError(d.info.Path)
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("%w; check the permissions", err)
	}
	d.files = append(d.files, file)
	return nil
}

func (d *directory) Info() TargetInfo { return d.info }

// Reserve makes the files sparse. Preallocating would write zeros on some
// deduplicating file systems, and others refuse it.
func (d *directory) Reserve(_ context.Context, size int64, _ func(done, total int64)) ([]Region, error) {
	d.size = size
	if !d.options.Existing {
		d.createMarker(size)
	}
	regions := make([]Region, len(d.files))
	for i, file := range d.files {
		regions[i].File = file
		if d.options.Existing {
			continue
		}
		if err := file.Truncate(size); err != nil {
			return nil, fmt.Errorf("cannot make a file of %s: %w; use a smaller --file-size with more --procs",
				units.FormatSize(size), err)
		}
	}
	return regions, nil
}

// createMarker ignores errors: without a marker, leftovers only have to be removed by hand.
func (d *directory) createMarker(size int64) {
	batch := Batch{First: d.options.FirstRegion, Count: d.options.Regions, Size: size}
	path := filepath.Join(d.info.Path, batch.markerName())
	if marker, err := os.OpenFile(path, os.O_RDONLY|os.O_CREATE|os.O_EXCL, 0o644); err == nil {
		_ = marker.Close()
	}
	if isEmptyFile(path) {
		d.marker = path
	}
	outfile.SyncDir(d.info.Path)
}

func (d *directory) HandOver() {
	for _, file := range d.files {
		_ = file.Close() // Nothing was written through it: the process that writes also flushes.
	}
	d.files = nil
}

// Reopen recognises the files by their size, as a remount may give them other inode numbers.
func (d *directory) Reopen() (regions []Region, err error) {
	flags := d.access()
	if !d.options.Existing {
		flags |= unix.O_NOFOLLOW
	}
	if d.info.Direct {
		flags |= unix.O_DIRECT
	}
	for i := range d.options.Regions {
		path := d.dataFile(i)
		info, err := os.Stat(path)
		if err != nil || !info.Mode().IsRegular() || info.Size() != d.size {
			return nil, fmt.Errorf("%s is gone or has changed; leave the target mounted, and the data files in place", path)
		}
		file, err := os.OpenFile(path, flags, 0)
		if errors.Is(err, unix.EINVAL) {
			return nil, fmt.Errorf("%s no longer takes direct I/O; use --direct off", path)
		}
		if err != nil {
			return nil, fmt.Errorf("%w; leave the target writable", err)
		}
		d.files = append(d.files, file)
		regions = append(regions, Region{File: file})
		d.lock(file)
		if !d.options.Existing {
			d.created[i] = info
		}
	}
	return regions, nil
}

func (d *directory) Close(keep bool) (err error) {
	var toRemove []string
	// The first file is the claim on the directory, so it goes last.
	for i, created := range slices.Backward(d.created) {
		path := d.dataFile(i)
		current, errStat := os.Lstat(path)
		isOurs := errStat == nil && os.SameFile(created, current)
		switch {
		case isOurs && !keep:
			toRemove = append(toRemove, path)
		case !isOurs && keep:
			err = fmt.Errorf("%s was removed or replaced during the run, so its data is not kept; leave the data files alone while a run lasts", path)
		}
	}
	d.HandOver()
	if len(toRemove) > 0 {
		mounts.AwaitClosing(d.info.Path)
	}
	for _, path := range toRemove {
		err = errors.Join(err, os.Remove(path))
	}
	// After an error the marker stays, so that "dedisbench clean" can finish the job.
	if err == nil && d.marker != "" {
		err = os.Remove(d.marker)
	}
	d.created = nil
	d.marker = ""
	return err
}
