package probe

import (
	"context"
	"path/filepath"
	"strings"

	"dedisbench/internal/stack"
	"dedisbench/internal/sysblock"
)

// deviceFolder returns the folder in /sys of the block device with a name in the kernel.
func deviceFolder(device string) string { return "/sys/class/block/" + device }

// addDevice adds a block device by its name in the kernel, and all below it.
func (s *survey) addDevice(ctx context.Context, device string) {
	if device == "" || s.seen[device] {
		return
	}
	s.seen[device] = true
	folder := deviceFolder(device)
	sectors := number(s.readText(folder + "/size"))
	layer := stack.Layer{Role: stack.Volume, Name: device, SizeBytes: sectors * sysblock.SectorBytes}
	if s.readText(folder+"/partition") != "" {
		s.addPartition(ctx, layer, folder)
	} else {
		s.addWholeDevice(ctx, &candidate{layer: layer, device: device})
	}
	// The host is asked for one level at a time, because each level may be a system of its own.
	for _, lower := range s.host.Glob(sysblock.LowerPattern(folder)) {
		s.addDevice(ctx, filepath.Base(lower))
	}
}

func (s *survey) addPartition(ctx context.Context, layer stack.Layer, folder string) {
	layer.Type = "partition"
	layer.Settings = s.readSettings(folder, "start")
	s.addLayer(layer)
	// The folder of a partition lies in that of its disk.
	diskFolder := filepath.Dir(s.host.Resolve(folder))
	s.addDevice(ctx, filepath.Base(diskFolder))
}

func (s *survey) addWholeDevice(ctx context.Context, c *candidate) {
	isMapped := strings.HasPrefix(c.device, "dm-")
	if isMapped {
		s.readMapping(ctx, c)
	}
	if known := c.storageSystem(); known != nil {
		known.add(ctx, s, c)
		return
	}
	layer := c.layer
	folder := deviceFolder(c.device)
	switch {
	case isMapped:
		s.addLayer(layer)
	case strings.HasPrefix(c.device, "md"):
		layer.Type = "md"
		layer.Redundancy = s.readText(folder + "/md/level")
		layer.Settings = s.readSettings(folder, "md/raid_disks", "md/chunk_size")
		s.addLayer(layer)
	case strings.HasPrefix(c.device, "loop"):
		layer.Role = stack.Device
		layer.Type = "loop"
		layer.Settings = s.readSettings(folder, "loop/backing_file", "loop/dio", "queue/logical_block_size")
		s.addLayer(layer)
		s.addPlace(ctx, layer.Settings["backing_file"])
	default:
		layer.Role = stack.Device
		layer.Type = "disk"
		layer.Settings = s.readSettings(folder, "device/model", "queue/rotational", "queue/logical_block_size",
			"queue/physical_block_size", "queue/write_cache", "queue/scheduler")
		s.addLayer(layer)
	}
}

// mapping is what the device mapper tells of one of its volumes.
type mapping struct {
	// table is the output of "dmsetup table", which alone tells the type for sure. That program
	// needs root, and tableErr is why it failed.
	table    string
	tableErr error
	// uuid can be read by anybody. Tools such as LVM put a hint of the type in it.
	uuid string
}

// readMapping gives a volume of the device mapper its name, its type and its mapping.
func (s *survey) readMapping(ctx context.Context, c *candidate) {
	const typeField = 2 // A line of the table is "START LENGTH TYPE ARGUMENTS...".
	folder := deviceFolder(c.device)
	c.layer.Name = s.readText(folder + "/dm/name")
	c.mapping.table, c.mapping.tableErr = s.host.Run(ctx, "dmsetup", "table", "--", c.layer.Name)
	c.mapping.uuid = s.readText(folder + "/dm/uuid")
	c.layer.Type = "dm"
	if fields := strings.Fields(c.mapping.table); len(fields) > typeField {
		c.layer.Type = "dm-" + fields[typeField]
	}
}
