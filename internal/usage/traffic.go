package usage

import (
	"fmt"
	"os"
	"slices"

	"github.com/prometheus/procfs"

	"dedisbench/internal/sysblock"
)

// Traffic counts the bytes that reached a device.
type Traffic struct{ Read, Written uint64 }

// ProcessTraffic returns the traffic that some processes have caused. It returns nil if there are
// none, or one does not tell.
func ProcessTraffic(pids []int) *Traffic {
	if len(pids) == 0 {
		return nil
	}
	var sum Traffic
	for _, pid := range pids {
		process, err := procfs.NewProc(pid)
		if err != nil {
			return nil
		}
		counts, err := process.IO()
		if err != nil {
			return nil
		}
		sum.Read += counts.ReadBytes
		sum.Written += counts.WriteBytes
	}
	return &sum
}

// LowestDevices takes the paths of block devices, and returns the folders in /sys of the devices
// at the bottom of their stacks, each once. It passes over paths that are not block devices.
func LowestDevices(paths ...string) (folders []string) {
	for _, path := range paths {
		if folder := sysblock.FolderOfNode(path); folder != "" {
			folders = append(folders, sysblock.Lowest(folder)...)
		}
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}

// DeviceTraffic returns the traffic of the devices with these folders in /sys. It returns nil if
// there are none, or one does not tell.
//
// It reads their statistics itself, because procfs/blockdevice cannot find those of a partition.
func DeviceTraffic(folders []string) *Traffic {
	if len(folders) == 0 {
		return nil
	}
	var sum Traffic
	for _, folder := range folders {
		text, err := os.ReadFile(folder + "/stat")
		if err != nil {
			return nil
		}
		// The line has requests, merges, sectors and time, first for reads and then for writes.
		var other, readSectors, writtenSectors uint64
		_, err = fmt.Sscan(string(text), &other, &other, &readSectors, &other, &other, &other, &writtenSectors)
		if err != nil {
			return nil
		}
		sum.Read += readSectors * sysblock.SectorBytes
		sum.Written += writtenSectors * sysblock.SectorBytes
	}
	return &sum
}
