package ioengine

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"golang.org/x/sys/unix"

	"dedisbench/internal/units"
)

// device is a block device, held with O_EXCL from the first check to the last
// write, so that nothing can mount it in between.
type device struct {
	info    TargetInfo
	options OpenOptions
	file    *os.File
	sysfs   sysfsDevice
	// size is that of the whole device.
	size    int64
	regions []Region
}

func openDevice(path string, options OpenOptions) (Target, error) {
	access := os.O_RDWR
	if options.ReadOnly {
		access = os.O_RDONLY
	}
	if !options.Shared {
		access |= os.O_EXCL
	}
	file, err := os.OpenFile(path, access, 0)
	if errors.Is(err, unix.EBUSY) {
		return nil, busyError(path)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; check that the device is writable and that you are root", err)
	}
	d := &device{info: TargetInfo{Path: path, Kind: Device}, options: options, file: file}
	if err := d.inspect(); err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return d, nil
}

// inspect refuses a device that is in use or unusable, and fills in its description.
func (d *device) inspect() error {
	info, err := d.file.Stat()
	if err != nil {
		return err
	}
	d.sysfs = deviceOf(info)
	// The exclusive open does not prove that the device is free. Some drivers use a device without
	// claiming it, and so do most programs.
	if !d.options.Shared {
		if user := d.sysfs.lastingUser(); user != "" {
			return inUseError(d.info.Path, user)
		}
	}
	fd := int(d.file.Fd())
	size, errSize := d.file.Seek(0, io.SeekEnd)
	sector, errSector := unix.IoctlGetUint32(fd, unix.BLKSSZGET)
	readOnly, errReadOnly := unix.IoctlGetUint32(fd, unix.BLKROGET)
	switch {
	case errSize != nil || errSector != nil || errReadOnly != nil || size == 0:
		return fmt.Errorf("%s has no size; give a block device with a medium in it", d.info.Path)
	case readOnly != 0 && !d.options.ReadOnly:
		return fmt.Errorf("%s is read-only; use --rw read --prefill none, or choose another device", d.info.Path)
	case d.options.Offset < 0 || d.options.Offset >= size:
		return fmt.Errorf("--offset %d lies outside the %s of %s; lower it", d.options.Offset, units.FormatSize(size), d.info.Path)
	case d.options.Offset%int64(sector) != 0:
		return fmt.Errorf("--offset %d is misaligned: %s has sectors of %d bytes; give a multiple of that", d.options.Offset, d.info.Path, sector)
	}
	d.size = size
	d.info.Capacity = size - d.options.Offset
	return applyDirectMode(&d.info, d.options.Direct, int64(sector), d.file)
}

func (d *device) Info() TargetInfo { return d.info }

func (d *device) Reserve(ctx context.Context, size int64, progress func(done, total int64)) ([]Region, error) {
	first := int64(d.options.FirstRegion)
	// The regions of other ranks may lie before ours.
	end := int64(d.options.FirstRegion + d.options.Regions)
	if size > d.info.Capacity/end {
		room := fmt.Sprintf("the %s of %s", units.FormatSize(d.info.Capacity), d.info.Path)
		if d.options.Offset > 0 {
			room += " that follow --offset"
		}
		return nil, fmt.Errorf("%d x %s do not fit in %s; lower --file-size or --procs", end, units.FormatSize(size), room)
	}
	if !d.options.ReadOnly && !d.options.Force {
		written := extent{start: d.options.Offset + first*size, end: d.options.Offset + end*size}
		if err := d.refuseUnlessBlank(ctx, written, progress); err != nil {
			return nil, err
		}
	}
	for i := first; i < end; i++ {
		d.regions = append(d.regions, Region{File: d.file, Offset: d.options.Offset + i*size})
	}
	return d.regions, nil
}

func (d *device) Reopen() ([]Region, error) { return d.regions, nil }

// HandOver leaves the device open, as closing it would give up the claim. Unlike a file on a hung
// file system, it cannot keep this process from exiting.
func (d *device) HandOver() {}

func (d *device) Close(bool) error { return d.file.Close() }
