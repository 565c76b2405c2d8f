// Package probe recognises the storage system under a target, and asks it how much space
// it uses. To add one, write a recogniser and list it in [Recognise].
package probe

import (
	"context"
	"os"
	"path/filepath"
	"time"

	"dedisbench/internal/command"
	"dedisbench/internal/mounts"
)

// timeLimit is for each program. Syncing a busy pool can take a while.
const timeLimit = 2 * time.Minute

// Amount is a number of bytes, and how far rounding may have moved it.
type Amount struct{ Bytes, Error float64 }

// Reading is a system's use of space. What it does not tell is nil.
type Reading struct {
	// Logical is what was stored, Deduplicated what is left of that after deduplication, and
	// Compressed after compression too. Physical may also hold metadata.
	Logical, Deduplicated, Compressed, Physical *Amount
}

// System is what is known of some storage.
type System struct {
	Name string
	// Read is nil if there is no way to ask.
	Read func(context.Context) (Reading, error)
	// Dedups and Compresses say what it may do, and Caches that it does in spite of direct I/O.
	Dedups, Compresses, Caches bool
	// Unit is that of its deduplication, or 0. SetUnit says how to change it, with a %s for the size.
	Unit    int64
	SetUnit string
	// Faults are settings that defeat a measurement, each with its remedy.
	Faults []string
	// DirectSkipsDedup means that direct writes are not deduplicated.
	DirectSkipsDedup bool
	// CountsOverwritten means that its figures do not fall when data is overwritten.
	CountsOverwritten bool
	// Daemon is the name of its process, or a word of its command line. It is "" in the kernel.
	Daemon string
	// Backing holds the paths of the block devices that it stores on, if it is not the target's own.
	Backing []string
}

// Target is a place, and the ways to ask about it that tests replace.
type Target struct {
	// Path is absolute, and has no links. Mount is empty for a device.
	Path     string
	IsDevice bool
	Mount    mounts.Mount
	// DataFiles is the pattern of the run's files there.
	DataFiles string
	// Root is put before /sys and /dev.
	Root string
	Run  func(ctx context.Context, words ...string) (string, error)
}

// NewTarget describes a directory or a device. Programs find its path in DEDISBENCH_TARGET.
func NewTarget(path string) Target {
	t := Target{Path: path}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		t.Path, _ = filepath.Abs(resolved)
	}
	if info, err := os.Stat(t.Path); err == nil && info.IsDir() {
		t.Mount = mounts.Of(t.Path)
	} else {
		t.IsDevice = err == nil
	}
	t.Run = func(ctx context.Context, words ...string) (string, error) {
		ctx, cancel := context.WithTimeout(ctx, timeLimit)
		defer cancel()
		return command.Run(ctx, append(t.Environment(), "LC_ALL=C"), words...)
	}
	return t
}

// Environment returns what a user's command is told of the target.
func (t *Target) Environment() []string { return []string{"DEDISBENCH_TARGET=" + t.Path} }

// Recognise returns the target's system. With an error, that is as much as could be learned.
func Recognise(ctx context.Context, t *Target) (System, error) {
	for _, recognise := range []func(context.Context, *Target) (System, error){zfs, lessFS, sdfs, vdo} {
		if system, err := recognise(ctx, t); system.Name != "" {
			return system, err
		}
	}
	return plain(t), nil
}
