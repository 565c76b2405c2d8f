// Package sysinfo describes this program and the machine that it runs on. No function
// returns an error: each says what it returns when the kernel does not tell.
package sysinfo

import (
	"math"
	"os"
	"runtime/debug"
	"strings"

	"github.com/klauspost/cpuid/v2"
	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"

	"dedisbench/internal/sysblock"
)

const release = "0.1.0"

// Version returns the release, and the commit if the build recorded one.
func Version() string {
	const commitDigits = 12
	info, ok := debug.ReadBuildInfo()
	if !ok {
		return release
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			return release + "+" + setting.Value[:min(commitDigits, len(setting.Value))]
		}
	}
	return release
}

// Kernel returns the release of the running kernel, or "".
func Kernel() string {
	var name unix.Utsname
	if err := unix.Uname(&name); err != nil {
		return ""
	}
	return unix.ByteSliceToString(name.Release[:])
}

// CPU returns the model name of the processor, or "".
func CPU() string { return cpuid.CPU.BrandName }

// OnlineCPUs counts all CPUs of the machine, also those that this process may not use. It is 0 if
// that is not known.
func OnlineCPUs() int {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return 0
	}
	stat, err := proc.Stat()
	if err != nil {
		return 0
	}
	return len(stat.CPU)
}

// Memory returns the machine's memory in bytes. If that is not known it returns the largest
// number, so that nothing is refused for lack of memory.
func Memory() int64 {
	var info unix.Sysinfo_t
	if err := unix.Sysinfo(&info); err != nil {
		return math.MaxInt64
	}
	return int64(info.Totalram) * int64(info.Unit)
}

// FreeSpace returns the bytes that are free at path, without root's reserve, or -1
// if the file system does not say.
func FreeSpace(path string) int64 {
	var stat unix.Statfs_t
	err := unix.Statfs(path, &stat)
	if err != nil || stat.Blocks == 0 {
		return -1
	}
	unit := max(stat.Frsize, 1)
	mostBlocks := uint64(math.MaxInt64 / unit) // Some file systems claim more than an int64 holds.
	return int64(min(stat.Bavail, mostBlocks)) * unit
}

// Host returns the machine's name, or "".
func Host() string {
	name, _ := os.Hostname()
	return name
}

// Boot returns a text that is the same for all processes under one running kernel, or "". It reads
// the file itself, as procfs has no function for it.
func Boot() string {
	id, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	return strings.TrimSpace(string(id))
}

// ProcessSpace returns a text that is the same for all processes to which a PID means the same
// process, or "".
func ProcessSpace() string {
	namespace, err := os.Readlink("/proc/self/ns/pid")
	boot := Boot()
	if err != nil || boot == "" {
		return ""
	}
	return boot + namespace
}

// DeviceIdentity returns a text that changes when a path comes to mean another block device, or
// another medium in it. It is "" for anything else.
func DeviceIdentity(path string) string {
	folder := sysblock.FolderOfNode(path)
	if folder == "" {
		return ""
	}
	identity := folder + "/"
	// The kernel numbers each medium in diskseq. For a partition, that file is in the disk's folder.
	for _, name := range []string{"diskseq", "../diskseq", "start", "size"} {
		text, _ := os.ReadFile(folder + "/" + name)
		identity += string(text)
	}
	return identity
}
