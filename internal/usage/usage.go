// Package usage reads what processes, the machine and block devices have used so far.
//
// CPU time and traffic are counters, so the cost of some work is the difference between a reading
// before it and one after it. A function returns nil where the kernel does not tell.
package usage

import (
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/procfs"
	"golang.org/x/sys/unix"
)

// ticksPerSecond is USER_HZ, which is the same on amd64 and arm64.
const ticksPerSecond = 100

// Sample is a reading of some processes, or of the machine.
type Sample struct {
	CPUSeconds float64
	// KernelSeconds is a part of CPUSeconds.
	KernelSeconds float64
	// MemoryBytes is what is in use at the moment.
	MemoryBytes uint64
}

// Processes returns the sum of some processes. It returns nil if there are none, or one is gone.
func Processes(pids []int) *Sample {
	if len(pids) == 0 {
		return nil
	}
	var sum Sample
	for _, pid := range pids {
		process, err := procfs.NewProc(pid)
		if err != nil {
			return nil
		}
		stat, err := process.Stat()
		if err != nil {
			return nil
		}
		sum.CPUSeconds += stat.CPUTime()
		sum.KernelSeconds += float64(stat.STime) / ticksPerSecond
		sum.MemoryBytes += uint64(stat.ResidentMemory())
	}
	return &sum
}

// Machine counts the time of all CPUs that was not idle or stolen, and the memory that is not
// available. It goes by idleness because the kernel times that exactly, whereas it only samples
// work, and so misses short bursts.
func Machine() *Sample {
	proc, err := procfs.NewDefaultFS()
	if err != nil {
		return nil
	}
	stat, err := proc.Stat()
	if err != nil {
		return nil
	}
	var uptime unix.Timespec
	if err := unix.ClockGettime(unix.CLOCK_MONOTONIC, &uptime); err != nil {
		return nil
	}
	memory, err := proc.Meminfo()
	if err != nil || memory.MemTotalBytes == nil {
		return nil
	}
	usedMemory := *memory.MemTotalBytes
	if memory.MemAvailableBytes != nil {
		usedMemory -= *memory.MemAvailableBytes
	}
	cpu := stat.CPUTotal
	allSeconds := float64(uptime.Nano()) / 1e9 * float64(len(stat.CPU))
	busySeconds := allSeconds - (cpu.Idle + cpu.Iowait + cpu.Steal)
	return &Sample{
		CPUSeconds:    busySeconds,
		KernelSeconds: busySeconds - (cpu.User + cpu.Nice),
		MemoryBytes:   usedMemory,
	}
}

// Find returns the processes with a number, a name, or a Java class in their command line.
func Find(name string) (pids []int) {
	processes, _ := procfs.AllProcs() // Without /proc there are none.
	for _, process := range processes {
		if isCalled(process, name) {
			pids = append(pids, process.PID)
		}
	}
	return pids
}

func isCalled(process procfs.Proc, name string) bool {
	const longestName = 15 // The kernel cuts a process's name to this length.
	if name == strconv.Itoa(process.PID) {
		return true
	}
	// A process that has ended meanwhile has neither a name nor a command line.
	ownName, _ := process.Comm()
	if ownName == name[:min(len(name), longestName)] {
		return true
	}
	// All Java processes have one name, so a word with dots is looked for among their arguments.
	// Our own command line may hold that word too, as the value of a flag.
	if !strings.Contains(name, ".") || process.PID == os.Getpid() {
		return false
	}
	words, _ := process.CmdLine()
	return slices.Contains(words, name)
}
