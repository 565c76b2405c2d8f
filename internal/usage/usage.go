// Package usage reads what processes, the machine and block devices have used so far.
package usage

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// ticksPerSecond is USER_HZ, which is the same on amd64 and arm64.
const ticksPerSecond = 100

// Sample is a reading of some processes, or of the machine.
type Sample struct {
	// KernelSeconds is a part of CPUSeconds.
	CPUSeconds, KernelSeconds float64
	MemoryBytes               uint64
}

// Traffic counts the bytes that reached a device.
type Traffic struct{ Read, Written uint64 }

func read(path string) string {
	text, _ := os.ReadFile(path)
	return string(text)
}

func field(fields []string, index int) uint64 {
	if index >= len(fields) {
		return 0
	}
	number, _ := strconv.ParseUint(fields[index], 10, 64)
	return number
}

func after(text, label string) uint64 {
	_, rest, _ := strings.Cut(text, label)
	return field(strings.Fields(rest), 0)
}

// Processes returns nil if there are none, or one is gone.
func Processes(pids []int) (s *Sample) {
	for _, pid := range pids {
		stat := read(fmt.Sprintf("/proc/%d/stat", pid))
		fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
		if len(fields) == 0 {
			return nil
		}
		s = cmp.Or(s, new(Sample))
		s.CPUSeconds += float64(field(fields, 11)+field(fields, 12)) / ticksPerSecond
		s.KernelSeconds += float64(field(fields, 12)) / ticksPerSecond
		s.MemoryBytes += field(fields, 21) * uint64(os.Getpagesize())
	}
	return s
}

// Machine counts the time of all CPUs that was not idle or stolen, and the memory that is not
// available. The kernel times idleness, but only samples work, and so misses short bursts.
func Machine() *Sample {
	var now unix.Timespec
	stat := read("/proc/stat")
	memory := read("/proc/meminfo")
	line, _, _ := strings.Cut(stat, "\n")
	cpu := strings.Fields(line)
	if len(cpu) == 0 || memory == "" || unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) != nil {
		return nil
	}
	const user, nice, idle, waiting, stolen = 1, 2, 4, 5, 8
	busy := float64(now.Nano())/1e9*float64(strings.Count(stat, "\ncpu")) - float64(field(cpu, idle)+field(cpu, waiting)+field(cpu, stolen))/ticksPerSecond
	return &Sample{
		CPUSeconds: busy, KernelSeconds: busy - float64(field(cpu, user)+field(cpu, nice))/ticksPerSecond,
		MemoryBytes: (after(memory, "MemTotal:") - after(memory, "MemAvailable:")) << 10,
	}
}

// Find returns the processes with a number, a name, or a word of their command line.
func Find(name string) (pids []int) {
	paths, _ := filepath.Glob("/proc/[0-9]*")
	for _, path := range paths {
		pid, _ := strconv.Atoi(filepath.Base(path))
		// A word with dots is a class of Java, whose processes all have one name.
		if name == filepath.Base(path) || strings.TrimSpace(read(path+"/comm")) == name[:min(len(name), 15)] ||
			strings.Contains(name, ".") && pid != os.Getpid() && slices.Contains(strings.Split(read(path+"/cmdline"), "\x00"), name) {
			pids = append(pids, pid)
		}
	}
	return pids
}

// ProcessTraffic returns what processes have caused, or nil.
func ProcessTraffic(pids []int) (t *Traffic) {
	for _, pid := range pids {
		text := read(fmt.Sprintf("/proc/%d/io", pid))
		if text == "" {
			return nil
		}
		t = cmp.Or(t, new(Traffic))
		t.Read += after(text, "\nread_bytes:")
		t.Written += after(text, "\nwrite_bytes:")
	}
	return t
}

// LowestDevices returns the folders in /sys of the block devices that some lie on. It
// passes over paths that are none.
func LowestDevices(paths ...string) (folders []string) {
	for _, path := range paths {
		var stat unix.Stat_t
		if unix.Stat(path, &stat) == nil && stat.Mode&unix.S_IFMT == unix.S_IFBLK {
			folders = append(folders, lowest(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(stat.Rdev), unix.Minor(stat.Rdev)))...)
		}
	}
	slices.Sort(folders)
	return slices.Compact(folders)
}

func lowest(folder string) (folders []string) {
	folder, err := filepath.EvalSymlinks(folder)
	if err != nil {
		return nil
	}
	below, _ := filepath.Glob(folder + "/slaves/*")
	for _, lower := range below {
		folders = append(folders, lowest(lower)...)
	}
	if len(below) == 0 {
		return []string{folder}
	}
	return folders
}

// DeviceTraffic returns that of the devices with these folders, or nil.
func DeviceTraffic(folders []string) (t *Traffic) {
	const sector = 512
	for _, folder := range folders {
		fields := strings.Fields(read(folder + "/stat"))
		if len(fields) == 0 {
			return nil
		}
		t = cmp.Or(t, new(Traffic))
		t.Read += sector * field(fields, 2)
		t.Written += sector * field(fields, 6)
	}
	return t
}
