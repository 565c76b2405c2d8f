package usage

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"dedisbench/internal/testenv"
)

// noProcess is above the highest number that Linux gives a process.
const noProcess = 1 << 23

func TestThisProcessIsFoundByNumberAndByName(t *testing.T) {
	for _, name := range []string{strconv.Itoa(os.Getpid()), filepath.Base(os.Args[0])} {
		if found := Find(name); !slices.Contains(found, os.Getpid()) {
			t.Errorf("%s: found %v", name, found)
		}
	}
}

func TestSumIsAbsentUnlessEveryProcessTells(t *testing.T) {
	for _, pids := range [][]int{nil, {os.Getpid(), noProcess}} {
		if Processes(pids) != nil || ProcessTraffic(pids) != nil {
			t.Errorf("%v have a reading", pids)
		}
	}
}

func TestMachineUsesMoreThanThisProcess(t *testing.T) {
	own := Processes([]int{os.Getpid()})
	machine := Machine()
	if own.MemoryBytes == 0 || own.MemoryBytes > machine.MemoryBytes {
		t.Errorf("this process has %+v, and the machine %+v", own, machine)
	}
}

func TestDeviceTrafficIsCountedInSectorsOf512Bytes(t *testing.T) {
	folder := filepath.Dir(testenv.WriteFile(t, "stat", "  1  2  3  4  5  6  7  8  9  10  11\n"))
	want := Traffic{Read: 2 * 3 * 512, Written: 2 * 7 * 512}
	if got := DeviceTraffic([]string{folder, folder}); got == nil || *got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := DeviceTraffic([]string{folder, t.TempDir()}); got != nil {
		t.Errorf("a device without statistics gives %+v", got)
	}
}
