package ioengine

import (
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"dedisbench/internal/sysblock"
)

// sysfsDevice is the folder of a block device in /sys. Where /sys is missing,
// it has no attributes and no relatives.
type sysfsDevice string

func deviceByNumber(number uint64) sysfsDevice { return deviceAt(sysblock.Folder(number)) }

func deviceAt(path string) sysfsDevice {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return sysfsDevice(resolved)
	}
	return sysfsDevice(path)
}

// deviceOf returns the device that a node stands for, or "" for another file.
func deviceOf(info fs.FileInfo) sysfsDevice {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok && isBlockDevice(info) {
		return deviceByNumber(stat.Rdev)
	}
	return ""
}

func deviceOfPath(path string) sysfsDevice {
	info, err := os.Stat(path)
	if err != nil {
		return ""
	}
	return deviceOf(info)
}

// devicesWith returns the folders that match pattern and hold attribute.
func devicesWith(pattern, attribute string) (devices []sysfsDevice) {
	paths, _ := filepath.Glob(filepath.Join(pattern, attribute))
	for _, path := range paths {
		devices = append(devices, deviceAt(filepath.Dir(path)))
	}
	return devices
}

func (d sysfsDevice) name() string { return filepath.Base(string(d)) }

// text returns an attribute, or "" if the device does not have it.
func (d sysfsDevice) text(attribute string) string {
	text, _ := os.ReadFile(filepath.Join(string(d), attribute))
	return strings.TrimSuffix(string(text), "\n")
}

// number returns an attribute, or 0 if the device does not have it.
func (d sysfsDevice) number(attribute string) int64 {
	number, _ := strconv.ParseInt(d.text(attribute), 10, 64)
	return number
}

// disk returns the whole disk of a partition, or else d.
func (d sysfsDevice) disk() sysfsDevice {
	if d.text("partition") != "" {
		return sysfsDevice(filepath.Dir(string(d)))
	}
	return d
}

func (d sysfsDevice) partitions() []sysfsDevice {
	return devicesWith(filepath.Join(string(d), "*"), "partition")
}

// overlapping returns d and the devices that share sectors with it.
func (d sysfsDevice) overlapping() []sysfsDevice { return append(d.partitions(), d, d.disk()) }
