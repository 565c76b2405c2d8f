// Package sysinfo describes this program and the machine that it runs on.
package sysinfo

import (
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"golang.org/x/sys/unix"
)

const release = "0.1.0"

// Version returns the release, and the commit if the build recorded one.
func Version() string {
	version := release
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				version += "+" + setting.Value[:min(12, len(setting.Value))]
			}
		}
	}
	return version
}

// Kernel returns the release of the running kernel.
func Kernel() string {
	var name unix.Utsname
	if unix.Uname(&name) != nil {
		return ""
	}
	return unix.ByteSliceToString(name.Release[:])
}

// CPU returns the model name of the processor, or "".
func CPU() string { return cpuid.CPU.BrandName }

// OnlineCPUs counts those of the machine, whichever this process may use. It is 0 if unknown.
func OnlineCPUs() int {
	stat, _ := os.ReadFile("/proc/stat")
	return strings.Count(string(stat), "\ncpu")
}

// Memory returns the machine's memory in bytes.
func Memory() int64 {
	var info unix.Sysinfo_t
	if unix.Sysinfo(&info) != nil {
		return math.MaxInt64
	}
	return int64(info.Totalram) * int64(info.Unit)
}

// FreeSpace returns the bytes that are free at path, without root's reserve, or -1
// if the file system does not say.
func FreeSpace(path string) int64 {
	var stat unix.Statfs_t
	if unix.Statfs(path, &stat) != nil || stat.Blocks == 0 {
		return -1
	}
	unit := max(stat.Frsize, 1)
	return int64(min(stat.Bavail, uint64(math.MaxInt64/unit))) * unit
}

// Host returns the machine's name.
func Host() string {
	name, _ := os.Hostname()
	return name
}

// Boot returns what is the same for all processes under one running kernel.
func Boot() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id))
}

// ProcessSpace returns what is the same for processes that know each other's numbers, or "".
func ProcessSpace() string {
	namespace, err := os.Readlink("/proc/self/ns/pid")
	if err != nil || Boot() == "" {
		return ""
	}
	return Boot() + namespace
}

// DeviceIdentity returns what changes when a path comes to mean another block device, or
// another medium in it. It is "" for anything else.
func DeviceIdentity(path string) string {
	var stat unix.Stat_t
	if unix.Stat(path, &stat) != nil || stat.Mode&unix.S_IFMT != unix.S_IFBLK {
		return ""
	}
	folder := fmt.Sprintf("/sys/dev/block/%d:%d/", unix.Major(stat.Rdev), unix.Minor(stat.Rdev))
	identity := folder
	for _, name := range []string{"diskseq", "../diskseq", "start", "size"} {
		text, _ := os.ReadFile(folder + name)
		identity += string(text)
	}
	return identity
}
