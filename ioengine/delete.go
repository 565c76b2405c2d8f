package ioengine

import (
	"errors"
	"fmt"
	"os"
	"time"

	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"dedisbench/internal/mounts"
)

// Deleter is a [Target] whose data can be deleted during a run. A directory is one.
type Deleter interface {
	// Delete removes the files that Open created, all at once, and makes that durable. No process may have
	// them open. It leaves empty ones of the same size in their place, for [Target.Reopen].
	Delete() (Deletion, error)
}

// Deletion says how long the removal of some files took.
type Deletion struct {
	Started time.Time
	// Removals holds the time for each file that was removed.
	Removals []time.Duration
	// Elapsed ends with the flush of the directory, which took Flush.
	Elapsed time.Duration
	Flush   time.Duration
}

// Delete implements [Deleter].
func (d *directory) Delete() (Deletion, error) {
	if d.options.Existing {
		return Deletion{}, errors.New("kept data is never deleted by a run; use \"dedisbench clean\"")
	}
	for i, created := range d.created {
		if current, err := os.Lstat(d.dataFile(i)); err != nil || !os.SameFile(created, current) {
			return Deletion{}, fmt.Errorf("%s was removed or replaced during the run; leave the data files alone while a run lasts", d.dataFile(i))
		}
	}
	// A FUSE daemon would only hide a file that it still has open.
	mounts.AwaitClosing(d.info.Path)
	deletion, err := d.removeFiles()
	if err != nil {
		return Deletion{}, fmt.Errorf("%w; check the storage and the kernel's log", err)
	}
	return deletion, d.createAgain()
}

func (d *directory) removeFiles() (Deletion, error) {
	folder, err := os.Open(d.info.Path)
	if err != nil {
		return Deletion{}, err
	}
	defer folder.Close()

	deletion := Deletion{Started: time.Now(), Removals: make([]time.Duration, len(d.created))}
	var removing errgroup.Group
	for i := range d.created {
		removing.Go(func() error {
			began := time.Now()
			err := os.Remove(d.dataFile(i))
			deletion.Removals[i] = time.Since(began)
			return err
		})
	}
	if err := removing.Wait(); err != nil {
		return Deletion{}, err
	}
	removed := time.Now()
	// Some file systems cannot flush a directory, and make a removal durable by themselves.
	if err := folder.Sync(); err != nil && !errors.Is(err, unix.EINVAL) && !errors.Is(err, errors.ErrUnsupported) {
		return Deletion{}, err
	}
	deletion.Flush = time.Since(removed)
	deletion.Elapsed = removed.Sub(deletion.Started) + deletion.Flush
	return deletion, nil
}

func (d *directory) createAgain() error {
	defer d.HandOver()
	d.created = nil
	for i := range d.options.Regions {
		if err := d.create(d.dataFile(i)); err != nil {
			return err
		}
		if err := d.files[i].Truncate(d.size); err != nil {
			return fmt.Errorf("%w; check the storage and the kernel's log", err)
		}
	}
	return nil
}
