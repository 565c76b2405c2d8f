// Package probe recognises the stack of storage under a target, tells its settings, and asks
// it how much space it uses.
//
// [Recognise] walks down from the target through file systems, volumes, pools and disks. One of
// those layers is the system under test: the highest that can deduplicate inline, or else the
// target's own. A run uses the [System] that describes it in two ways:
//
//	faults := system.Faults(workload, isDirect) // Would its settings defeat this workload?
//
//	before, err := system.Read(ctx)
//	// The run writes.
//	after, err := system.Read(ctx)
//	gain := after.Since(&before) // What did the run add?
//
// # Adding a storage system
//
// All that is known of a system is in the file with its name. To add one:
//
//  1. Write its file, with a type that implements storageSystem. lessfs.go is a short example of
//     a file system, and vdo.go of a volume.
//  2. Add that type to the table in systems.go.
//  3. To predict its saving, give it a file and a line in package packing too.
//
// Ask the machine only through the survey's [Host], so that package systems can capture the
// answers of a real system and replay them anywhere. A replay fails on a question that was not
// captured, so shared code must not ask new ones. Leave out any figure that the system does not tell.
package probe

import (
	"context"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

// System is what is known of the storage under a target.
type System struct {
	Traits
	Layers []stack.Layer
	// Read waits until the system has settled, and returns its use of space. It is nil if there
	// is no way to ask.
	Read func(context.Context) (Reading, error)
	// SettlesOnClose means that it accounts for a file's data only once the file is closed.
	SettlesOnClose bool
	// Caches means that it keeps a cache in spite of direct I/O.
	Caches bool
	Direct DirectHandling
	// CountDirect returns the bytes that have bypassed its cache so far. It may be nil.
	CountDirect func() (read, written uint64)
	// Daemons holds the names of its processes, or a word of their command lines.
	Daemons []string
	// Backing holds the paths of the block devices that it stores on, if it is not the target's own.
	Backing []string

	pitfalls pitfalls
	// usesUserCommand means that Read runs a program of the user's.
	usesUserCommand bool
}

// Traits are what it takes to judge a system's readings. Ranks save them in their parts as JSON,
// so the names of the fields must stay.
type Traits struct {
	Name   string
	Scheme packing.Scheme
	// CountsOverwritten means that its figures do not fall when data is overwritten.
	CountsOverwritten bool
	// SharesOffline means that a program can deduplicate its files afterwards.
	SharesOffline bool
	// Reclaim says how to free what earlier runs left, on a volume that does not learn of it.
	Reclaim string
}

// Recognise describes the storage under a directory or a device. dataFiles is the pattern of
// the run's files there. Even with an error it returns a system, with as much as could be learned.
func Recognise(ctx context.Context, path, dataFiles string) (*System, error) {
	host := hostOf(ctx)
	s := &survey{host: host, target: host.Locate(path), dataFiles: dataFiles, seen: map[string]bool{}}
	system := &System{Traits: Traits{Name: "block device"}}
	if s.target.IsDevice {
		s.addDevice(ctx, s.target.Device)
	} else {
		system = s.addFileSystem(ctx, s.target)
	}
	if s.inlineDedup != nil && s.inlineDedup != system {
		system = s.inlineDedup
		s.adaptToLayersAbove(system)
	}
	system.Layers = s.layers
	return system, s.err
}
