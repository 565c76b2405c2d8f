package probe

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"regexp"
	"strings"

	"dedisbench/internal/stack"
)

const (
	blockDevices = "/sys/class/block/"
	sysfsSector  = 512
)

// addDevice adds a block device by its name in the kernel, and all below it.
func (s *survey) addDevice(ctx context.Context, device string) {
	if device == "" || s.seen[device] {
		return
	}
	s.seen[device] = true
	folder := blockDevices + device + "/"
	layer := stack.Layer{Role: stack.Volume, Name: device, SizeBytes: sysfsSector * number(s.attribute(folder+"size"))}
	switch {
	case s.attribute(folder+"partition") != "":
		layer.Type = "partition"
		layer.Settings = s.attributes(folder, "start")
		s.layers = append(s.layers, layer)
		s.addDevice(ctx, filepath.Base(filepath.Dir(s.host.Resolve(blockDevices+device))))
	case regexp.MustCompile(`^zd\d+$`).MatchString(device):
		layer.Type = "zvol"
		layer.Name = s.host.VolumeName(device)
		s.addZFS(ctx, layer)
	case strings.HasPrefix(device, "dm-"):
		s.addMapped(ctx, layer, folder)
	case strings.HasPrefix(device, "md"):
		layer.Type = "md"
		layer.Redundancy = s.attribute(folder + "md/level")
		layer.Settings = s.attributes(folder, "md/raid_disks", "md/chunk_size")
		s.layers = append(s.layers, layer)
	case strings.HasPrefix(device, "loop"):
		layer.Role = stack.Device
		layer.Type = "loop"
		layer.Settings = s.attributes(folder, "loop/backing_file", "loop/dio", "queue/logical_block_size")
		s.layers = append(s.layers, layer)
		s.addPlace(ctx, layer.Settings["backing_file"])
	default:
		layer.Role = stack.Device
		layer.Type = "disk"
		layer.Settings = s.attributes(folder, "device/model", "queue/rotational", "queue/logical_block_size", "queue/physical_block_size", "queue/write_cache", "queue/scheduler")
		s.layers = append(s.layers, layer)
	}
	for _, lower := range s.host.Glob(folder + "slaves/*") {
		s.addDevice(ctx, filepath.Base(lower))
	}
}

// addPlace adds what lies under a file or a device that a layer stores in.
func (s *survey) addPlace(ctx context.Context, path string) {
	if path == "" {
		return
	}
	if place := s.host.Locate(path); place.IsDevice {
		s.addDevice(ctx, place.Device)
	} else {
		s.addFileSystem(ctx, place)
	}
}

// attributes returns some files of a folder by their last names.
func (s *survey) attributes(folder string, paths ...string) map[string]string {
	values := map[string]string{}
	for _, path := range paths {
		if value := s.attribute(folder + path); value != "" {
			values[filepath.Base(path)] = value
		}
	}
	return values
}

// addMapped adds a volume of the device mapper. Only its table tells its type for sure.
func (s *survey) addMapped(ctx context.Context, layer stack.Layer, folder string) {
	const typeField = 2
	layer.Type = "dm"
	layer.Name = s.attribute(folder + "dm/name")
	table, err := s.host.Run(ctx, "dmsetup", "table", "--", layer.Name)
	if fields := strings.Fields(table); len(fields) > typeField {
		layer.Type = "dm-" + fields[typeField]
	}
	uuid := s.attribute(folder + "dm/uuid")
	switch {
	case layer.Type == "dm-vdo" || strings.HasPrefix(uuid, "VDO-") || strings.HasSuffix(uuid, "-vpool"):
		s.addVDO(ctx, layer, table)
		return
	case err != nil && uuid == "" && s.inline == nil:
		s.err = errors.Join(s.err, fmt.Errorf("%s may be a VDO volume: %w", layer.Name, err))
	}
	s.layers = append(s.layers, layer)
}
