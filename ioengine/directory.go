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
	// files is empty once they are handed over. created tells them from any that took their names.
	files   []*os.File
	created []fs.FileInfo
	marker  string
	size    int64
}

func openDirectory(path string, options OpenOptions) (Target, error) {
	d := &directory{options: options, info: TargetInfo{Path: path, Kind: Directory, FileSystem: mounts.Of(path).Type, Capacity: sysinfo.FreeSpace(path)}}
	open := d.create
	if options.Existing {
		open = d.reopen
	}
	var err error
	for i := 0; i < options.Regions && err == nil; i++ {
		err = open(DataFile(path, options.FirstRegion+i))
	}
	if err == nil {
		err = d.chooseDirect()
	}
	if err != nil {
		return nil, errors.Join(err, d.Close(false))
	}
	return d, nil
}

// chooseDirect opens the files again with O_DIRECT. SMB, and many FUSE daemons, look at that
// flag only in open. Giving it at creation would leave the file behind where it is refused.
func (d *directory) chooseDirect() error {
	alignment := fileAlignment(d.files[0])
	for i := 0; i < len(d.files) && alignment > 0 && d.options.Direct != DirectOff; i++ {
		direct, err := openAgain(d.files[i], d.access()|unix.O_DIRECT)
		if errors.Is(err, unix.EINVAL) {
			alignment = 0
			break
		}
		if err != nil {
			return fmt.Errorf("cannot open %s for direct I/O: %w; use --direct off", d.files[i].Name(), err)
		}
		_ = d.files[i].Close() // Nothing was written.
		d.files[i] = direct
		d.lock(direct)
	}
	return applyDirectMode(&d.info, d.options.Direct, alignment, d.files...)
}

func (d *directory) access() int {
	if d.options.Existing {
		return os.O_RDONLY
	}
	return os.O_RDWR
}

// lock only lets another run tell a live file from a leftover.
func (d *directory) lock(file *os.File) {
	if !d.options.Existing {
		_ = unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB)
	}
}

func (d *directory) create(path string) error {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o644)
	if errors.Is(err, fs.ErrExist) {
		return errors.Join(d.Close(false), existsError(path)) // Our own files would look like another run's.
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

func (d *directory) reopen(path string) error {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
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
		d.mark(size)
	}
	regions := make([]Region, len(d.files))
	for i, file := range d.files {
		regions[i].File = file
		if d.options.Existing {
			continue
		}
		if err := file.Truncate(size); err != nil {
			return nil, fmt.Errorf("cannot make a file of %s: %w; use a smaller --file-size with more --procs", units.FormatSize(size), err)
		}
	}
	return regions, nil
}

// mark does what it can: without a marker, leftovers only have to be removed by hand.
func (d *directory) mark(size int64) {
	path := filepath.Join(d.info.Path, fmt.Sprintf(markerName, d.options.FirstRegion, d.options.Regions, size))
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
		_ = file.Close() // Whoever writes, flushes.
	}
	d.files = nil
}

// Reopen knows the files by their size, as a remount may renumber them.
func (d *directory) Reopen() (regions []Region, err error) {
	flags := d.access()
	if !d.options.Existing {
		flags |= unix.O_NOFOLLOW
	}
	if d.info.Direct {
		flags |= unix.O_DIRECT
	}
	for i := range d.options.Regions {
		path := DataFile(d.info.Path, d.options.FirstRegion+i)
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
	var ours []string
	// The first file is the claim on the directory, so it goes last.
	for i, created := range slices.Backward(d.created) {
		path := DataFile(d.info.Path, d.options.FirstRegion+i)
		named, errStat := os.Lstat(path)
		switch isOurs := errStat == nil && os.SameFile(created, named); {
		case isOurs && !keep:
			ours = append(ours, path)
		case !isOurs && keep:
			err = fmt.Errorf("%s was removed or replaced during the run, so its data is not kept; leave the data files alone while a run lasts", path)
		}
	}
	d.HandOver()
	if len(ours) > 0 {
		mounts.AwaitClosing(d.info.Path)
	}
	for _, path := range ours {
		err = errors.Join(err, os.Remove(path))
	}
	if err == nil && d.marker != "" {
		err = os.Remove(d.marker)
	}
	d.created = nil
	d.marker = ""
	return err
}
