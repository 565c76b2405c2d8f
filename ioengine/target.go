package ioengine

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// TargetKind tells a directory from a block device.
type TargetKind string

// The kinds of target.
const (
	Directory TargetKind = "directory"
	Device    TargetKind = "device"
)

// TargetInfo describes an open target.
type TargetInfo struct {
	// Path is absolute and has no symbolic links.
	Path string
	Kind TargetKind
	// FileSystem is the mount type of a directory, such as "ext4".
	FileSystem string
	// Capacity is the size of a device from the offset on, or the free space in a directory, in
	// bytes. It is negative if the file system does not say.
	Capacity int64
	// Direct reports whether the regions are open for direct I/O.
	Direct bool
	// Alignment divides every offset and length that the regions accept.
	Alignment int64
}

// Region is the part of a target that one process uses.
type Region struct {
	File *os.File
	// Offset is where the region starts in File.
	Offset int64
}

// OpenOptions says how a target will be used.
type OpenOptions struct {
	// Regions is the number of regions that this process takes.
	Regions int
	// FirstRegion is the number of the first of them. Other ranks have the rest.
	FirstRegion int
	// Offset is where the region with the number 0 starts on a device. A directory has none.
	Offset int64
	// Existing opens the data files of an earlier run, read-only, and leaves them in place.
	Existing bool
	// Shared accepts that another rank has claimed the target on this host.
	Shared bool
	Direct DirectMode
	// ReadOnly opens a device so that it cannot be written.
	ReadOnly bool
	// Force allows writing to a device that holds data. Nothing allows using a
	// device that is in use, or a file that exists.
	Force bool
}

// Target is storage that this process has claimed for itself.
type Target interface {
	Info() TargetInfo
	// Reserve returns regions of size bytes each. Unless a device is read-only
	// or forced, it first reads it, tells progress how far it is, and refuses
	// one that holds data.
	Reserve(ctx context.Context, size int64, progress func(done, total int64)) ([]Region, error)
	// HandOver closes the regions' files, once other processes have them. Where the storage
	// hangs, closing can hang too, and so could this process's exit.
	HandOver()
	// Reopen returns the regions again, after HandOver and perhaps a remount.
	Reopen() ([]Region, error)
	// Close releases the target. Unless keep is set, it removes the files that
	// Open created, and no others. With keep, it fails if one of them is gone.
	Close(keep bool) error
}

// Open claims a block device, or creates empty data files in a directory. It
// writes no data, and leaves nothing behind if it fails.
func Open(path string, options OpenOptions) (Target, error) {
	resolved, info, err := resolve(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the target %s does not exist; give a directory or a block device", path)
	case err != nil:
		return nil, fmt.Errorf("%w; give a directory or a block device that you may use", err)
	case options.Regions < 1:
		return nil, errors.New("a target needs at least one region")
	case info.IsDir() && options.Offset != 0:
		return nil, fmt.Errorf("--offset is for a part of a device, and %s is a directory; leave it out", path)
	case info.IsDir():
		return openDirectory(resolved, options)
	case isBlockDevice(info):
		return openDevice(resolved, options)
	}
	return nil, fmt.Errorf("the target %s is neither a directory nor a block device; give a directory to create data files in", path)
}

// resolve returns a path as an absolute one without links, and what is there.
func resolve(path string) (string, fs.FileInfo, error) {
	// Abs would fold "link/.." away, which leads elsewhere than the kernel goes.
	if !filepath.IsAbs(path) {
		cwd, err := os.Getwd()
		if err != nil {
			return "", nil, err
		}
		path = cwd + "/" + path
	}
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", nil, err
	}
	info, err := os.Stat(path)
	return path, info, err
}

func isBlockDevice(info fs.FileInfo) bool { return info.Mode().Type() == fs.ModeDevice }
