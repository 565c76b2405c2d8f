// Package probe recognises the stack of storage under a target, tells its settings, and asks
// it how much space it uses.
//
// Of the layers, one is the system under test: the highest that can deduplicate inline, or
// else the target's own. To add a system, write its file, and call it from
// [survey.addFileSystem] or [survey.addDevice].
package probe

import (
	"context"
	"errors"
	"strconv"
	"strings"

	"dedisbench/internal/packing"
	"dedisbench/internal/stack"
)

// System is what is known of the storage under a target.
type System struct {
	Traits
	Layers []stack.Layer
	// Read waits until the system has settled. It is nil if there is no way to ask.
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

	remedies      remedies
	hasOwnCommand bool
}

// Traits are what it takes to judge a system's readings. Ranks save them in their parts.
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

// survey collects the layers under a target.
type survey struct {
	host   Host
	target Place
	// dataFiles is the pattern of the run's files in a directory.
	dataFiles string

	layers []stack.Layer
	// inline is the highest system that can deduplicate inline, or nil.
	inline *System
	// seen holds the devices and mounts that are among the layers.
	seen map[string]bool
	err  error
}

// Recognise describes the storage under a directory or a device. dataFiles is the pattern of
// the run's files there. With an error, the system has as much as could be learned.
func Recognise(ctx context.Context, path, dataFiles string) (*System, error) {
	host := hostOf(ctx)
	s := &survey{host: host, target: host.Locate(path), dataFiles: dataFiles, seen: map[string]bool{}}
	own := &System{Traits: Traits{Name: "block device"}}
	if s.target.IsDevice {
		s.addDevice(ctx, s.target.Device)
	} else {
		own = s.addFileSystem(ctx, s.target)
	}
	system := own
	if s.inline != nil && s.inline != own {
		system = s.inline
		s.placeBelowTarget(system)
	}
	system.Layers = s.layers
	return system, s.err
}

// placeBelowTarget adapts a system that the target only lies on.
func (s *survey) placeBelowTarget(system *System) {
	system.Direct = DirectHonoured
	system.CountDirect = nil
	if s.target.IsDevice {
		system.Reclaim = "run \"blkdiscard " + s.target.Path + "\", which erases it"
		return
	}
	system.Reclaim = "run \"fstrim " + s.target.Mount.Point + "\""
	read := system.Read
	if read == nil {
		return
	}
	system.Read = func(ctx context.Context) (Reading, error) {
		// The file system's own metadata would otherwise arrive at any time.
		if err := s.host.Sync(s.target.Path); err != nil {
			return Reading{}, err
		}
		return read(ctx)
	}
}

// found takes a system that can deduplicate inline, and what went wrong in asking it.
func (s *survey) found(system *System, err error) {
	if s.inline == nil {
		s.inline = system
		s.err = errors.Join(s.err, err)
	}
}

// addFileSystem adds the file system that holds a place, and all below it.
func (s *survey) addFileSystem(ctx context.Context, place Place) *System {
	mount := place.Mount
	if mount.Type == "" || s.seen[mount.Point] {
		return &System{}
	}
	s.seen[mount.Point] = true
	layer := stack.Layer{Role: stack.FileSystem, Type: mount.Type, Name: mount.Source, MountOptions: mount.Options}
	switch {
	case mount.Type == "zfs" || mount.Type == "fuse.zfs":
		return s.addZFS(ctx, layer)
	case mount.Type == "fuse.lessfs":
		return s.addLessFS(ctx, layer, mount.Point)
	case mount.IsSDFS():
		return s.addSDFS(ctx, layer)
	case mount.Type == "btrfs":
		return s.addBtrfs(ctx, layer, place)
	}
	s.layers = append(s.layers, layer)
	s.addDevice(ctx, place.Device)
	return s.plainSystem(place)
}

// attribute returns a file of the kernel's, or "".
func (s *survey) attribute(path string) string {
	text, _ := s.host.ReadFile(path)
	return strings.TrimSpace(text)
}

// number returns 0 for what is none.
func number(text string) int64 {
	value, _ := strconv.ParseInt(text, 10, 64)
	return value
}

// pick returns those of the values with some names that are there.
func pick(values map[string]string, names ...string) map[string]string {
	picked := map[string]string{}
	for _, name := range names {
		if value := values[name]; value != "" && value != "-" {
			picked[name] = value
		}
	}
	return picked
}
