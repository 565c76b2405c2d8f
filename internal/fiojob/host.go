package fiojob

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"dedisbench/internal/sysblock"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/textfile"
)

// Host is all that a translation learns from outside the job file.
type Host struct {
	LookupEnv func(name string) (value string, isSet bool)
	// ReadFile reads a file that a job file includes.
	ReadFile func(path string) (textfile.Text, error)
	Examine  func(path string) Node

	// These are the values of $pagesize, $mb_memory and $ncpus.
	PageSize, MemoryMiB, CPUs int64
}

// Node is what a path leads to.
type Node struct {
	Kind NodeKind
	// Size is 0 if it is unknown.
	Size int64
}

// NodeKind says how a job's filename is treated.
type NodeKind int

// The kinds.
const (
	Missing NodeKind = iota
	RegularFile
	Directory
	// Device is anything else. The guards of a run accept only a block device.
	Device
)

// ThisHost returns the machine that the program runs on.
func ThisHost() Host {
	return Host{
		LookupEnv: os.LookupEnv,
		ReadFile:  func(path string) (textfile.Text, error) { return textfile.ReadFile(path, MaxFileBytes) },
		Examine:   examine,
		PageSize:  int64(os.Getpagesize()),
		MemoryMiB: sysinfo.Memory() >> 20,
		CPUs:      int64(sysinfo.OnlineCPUs()),
	}
}

func examine(path string) Node {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return Node{Kind: Missing}
	case info.Mode().IsRegular():
		return Node{Kind: RegularFile, Size: info.Size()}
	case info.IsDir():
		return Node{Kind: Directory}
	}
	return Node{Kind: Device, Size: capacityOf(path)}
}

// capacityOf asks /sys, so that the device need not be opened before the guards have seen it.
func capacityOf(device string) int64 {
	folder := sysblock.FolderOfNode(device)
	if folder == "" {
		return 0
	}
	text, err := os.ReadFile(filepath.Join(folder, "size"))
	if err != nil {
		return 0
	}
	sectors, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	if err != nil {
		return 0
	}
	return sectors * sysblock.SectorBytes
}

// examineTarget takes a missing name under /dev for a device, which the run will then miss. As a new
// file, it would have the run fill the memory behind /dev.
func (h Host) examineTarget(path string) Node {
	node := h.Examine(path)
	absolute, err := filepath.Abs(path)
	isUnderDev := err == nil && strings.HasPrefix(absolute, "/dev/") && !strings.HasPrefix(absolute, "/dev/shm/")
	if node.Kind == Missing && isUnderDev {
		return Node{Kind: Device}
	}
	return node
}
