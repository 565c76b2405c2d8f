// Package sysblock finds block devices in /sys, where each one has a folder of attributes.
//
// The blockdevice package of prometheus/procfs does not serve here. It takes the names of whole
// disks, and so can find neither a partition nor a device by its number.
package sysblock

import (
	"fmt"
	"path/filepath"

	"golang.org/x/sys/unix"
)

// SectorBytes is the unit of sizes and counts in /sys, whatever the device's own sector is.
const SectorBytes = 512

// Folder returns a link to the folder of the device with a number.
func Folder(number uint64) string {
	return fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(number), unix.Minor(number))
}

// FolderOfNode is [Folder] for the path of a block device. It goes by the device's number, as a
// node can have any name. It returns "" if the path is not that of a block device.
func FolderOfNode(path string) string {
	var stat unix.Stat_t
	if err := unix.Stat(path, &stat); err != nil {
		return ""
	}
	if stat.Mode&unix.S_IFMT != unix.S_IFBLK {
		return ""
	}
	return Folder(stat.Rdev)
}

// LowerPattern matches the links in a device's folder to the devices directly below it, such as
// the members of a RAID.
func LowerPattern(folder string) string { return filepath.Join(folder, "slaves", "*") }

// Lowest returns the folders of the devices at the bottom of a device's stack. A device that lies
// on no other is its own bottom.
func Lowest(folder string) []string {
	folder, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return nil
	}
	lower, _ := filepath.Glob(LowerPattern(folder)) // A bad pattern matches nothing.
	if len(lower) == 0 {
		return []string{folder}
	}
	var lowest []string
	for _, link := range lower {
		lowest = append(lowest, Lowest(link)...)
	}
	return lowest
}
