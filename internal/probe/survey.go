package probe

import (
	"context"
	"errors"
	"path/filepath"
	"strings"

	"dedisbench/internal/stack"
)

// survey walks down from a target, and collects the layers that it passes.
type survey struct {
	host   Host
	target Place
	// dataFiles is the pattern of the run's files in a directory.
	dataFiles string

	layers []stack.Layer
	// inlineDedup is the highest system that can deduplicate inline, or nil.
	inlineDedup *System
	// seen holds the devices and the mount points that are among the layers.
	seen map[string]bool
	// err says what could not be learned about the system under test.
	err error
}

func (s *survey) addLayer(layer stack.Layer) { s.layers = append(s.layers, layer) }

// offerInlineDedup makes a system the one under test, unless a higher layer is that already. err
// is what went wrong in asking for its settings, or nil.
func (s *survey) offerInlineDedup(system *System, err error) {
	if s.inlineDedup == nil {
		s.inlineDedup = system
		s.err = errors.Join(s.err, err)
	}
}

// addPlace adds what lies under a file or a device that a layer stores in.
func (s *survey) addPlace(ctx context.Context, path string) {
	if path == "" {
		return
	}
	place := s.host.Locate(path)
	if place.IsDevice {
		s.addDevice(ctx, place.Device)
	} else {
		s.addFileSystem(ctx, place)
	}
}

// addFileSystem adds the file system that holds a place, and all below it.
func (s *survey) addFileSystem(ctx context.Context, place Place) *System {
	mount := place.Mount
	if mount.Type == "" || s.seen[mount.Point] {
		return &System{}
	}
	s.seen[mount.Point] = true
	c := &candidate{
		layer: stack.Layer{Role: stack.FileSystem, Type: mount.Type, Name: mount.Source, MountOptions: mount.Options},
		place: place,
	}
	if known := c.storageSystem(); known != nil {
		return known.add(ctx, s, c)
	}
	return s.addOrdinaryFileSystem(ctx, c)
}

// addOrdinaryFileSystem adds a file system that lies on one device or none, with what holds for
// any such file system.
func (s *survey) addOrdinaryFileSystem(ctx context.Context, c *candidate) *System {
	s.addLayer(c.layer)
	s.addDevice(ctx, c.place.Device)
	return &System{
		Traits: Traits{Name: c.layer.Type},
		Caches: strings.HasPrefix(c.layer.Type, "fuse"),
		// It waits for nothing beyond the run's own flush, as others' data may take any time.
		Read: func(context.Context) (Reading, error) { return readStatfs(c.place.Path) },
	}
}

// adaptToLayersAbove is for a system under test that is not the target's own file system, such as
// a volume. Direct I/O then ends above it, and it does not learn when data is no longer needed.
func (s *survey) adaptToLayersAbove(system *System) {
	system.Direct = DirectHonoured
	system.CountDirect = nil
	if s.target.IsDevice {
		system.Reclaim = `run "blkdiscard ` + s.target.Path + `", which erases it`
		return
	}
	system.Reclaim = `run "fstrim ` + s.target.Mount.Point + `"`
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

// readText returns a file without the white space around it, or "" if it cannot be read.
func (s *survey) readText(path string) string {
	text, _ := s.host.ReadFile(path)
	return strings.TrimSpace(text)
}

// readSettings returns some files of a folder in /sys, each under the last part of its path.
func (s *survey) readSettings(folder string, paths ...string) map[string]string {
	settings := map[string]string{}
	for _, path := range paths {
		if value := s.readText(folder + "/" + path); value != "" {
			settings[filepath.Base(path)] = value
		}
	}
	return settings
}
