package ioengine_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

const smallDevice = 32 << 20

// tryToWrite returns the refusal, if any, of the guards that stand before a write of size bytes.
func tryToWrite(t *testing.T, path string, size int64, force bool) error {
	t.Helper()
	target, err := open(path, ioengine.OpenOptions{Force: force})
	if err != nil {
		return err
	}
	_, err = target.Reserve(t.Context(), size, nil)
	testenv.Check(t, target.Close(false))
	return err
}

func partition(t *testing.T, device, label string) (firstPartition string) {
	t.Helper()
	sfdisk := exec.Command(testenv.NeedProgram(t, "sfdisk"), "--quiet", device)
	sfdisk.Stdin = strings.NewReader("label: " + label + "\n,16MiB\n")
	testenv.Check(t, sfdisk.Run())
	testenv.Command(t, "partx", "--update", device)
	return device + "p1"
}

func eachSectorSize(t *testing.T, test func(t *testing.T, sector int)) {
	t.Helper()
	for _, sector := range []int{512, 4096} {
		t.Run(fmt.Sprint(sector), func(t *testing.T) { test(t, sector) })
	}
}

func TestBlankDeviceIsDividedIntoRegions(t *testing.T) {
	eachSectorSize(t, func(t *testing.T, sector int) {
		loop := testenv.NewLoop(t, smallDevice, sector)
		target := mustOpen(t, loop.Path, ioengine.OpenOptions{Regions: 2})
		want := ioengine.TargetInfo{
			Path:      loop.Path,
			Kind:      ioengine.Device,
			Capacity:  smallDevice,
			Direct:    true,
			Alignment: int64(sector),
		}
		if target.Info() != want {
			t.Errorf("got %+v, want %+v", target.Info(), want)
		}
		_, err := target.Reserve(t.Context(), smallDevice/2+4096, nil)
		testenv.WantError(t, err, "do not fit")
		regions, err := target.Reserve(t.Context(), smallDevice/2, nil)
		if err != nil || regions[0].Offset != 0 || regions[1].Offset != smallDevice/2 {
			t.Errorf("got %v, %v", regions, err)
		}
	})
}

func TestDeviceThatHoldsAnythingNeedsForce(t *testing.T) {
	eachSectorSize(t, func(t *testing.T, sector int) {
		const lastByte = smallDevice - 1
		// Each way to fill a device is listed under what the refusal must call it.
		fillers := map[string]func(device string){
			"an ext2, ext3 or ext4 file system": func(device string) { testenv.Command(t, "mkfs.ext4", "-q", device) },

			"swap space":             func(device string) { testenv.Command(t, "mkswap", "--pagesize", "4096", device) },
			"a partition table":      func(device string) { partition(t, device, "gpt") },
			"an MBR partition table": func(device string) { testenv.Poke(t, device, 510, "\x55\xaa") },
			"data at byte 17000001":  func(device string) { testenv.Poke(t, device, 17000001, "x") },

			fmt.Sprint("data at byte ", lastByte): func(device string) { testenv.Poke(t, device, lastByte, "x") },
		}
		for want, fill := range fillers {
			loop := testenv.NewLoop(t, smallDevice, sector)
			fill(loop.Path)
			before := testenv.HashFiles(t, loop.Image)
			testenv.WantError(t, tryToWrite(t, loop.Path, 4096, false), "holds "+want, "--force")
			if testenv.HashFiles(t, loop.Image) != before {
				t.Errorf("the device with %s was changed", want)
			}
			testenv.Check(t, tryToWrite(t, loop.Path, 4096, true))
		}
	})
}

func TestLargeDeviceIsCheckedAtItsEndsAndWhereverItWouldBeWritten(t *testing.T) {
	const (
		size    = 1 << 40
		written = 200<<20 + 4096
	)
	for _, offset := range []int64{0, written - 1, size - 1} {
		loop := testenv.NewLoop(t, size, 512)
		testenv.Poke(t, loop.Path, offset, "x")
		testenv.WantError(t, tryToWrite(t, loop.Path, written, false), fmt.Sprint("data at byte ", offset))
	}
}

func TestBlankCheckCanBeInterrupted(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	target := mustOpen(t, testenv.NewLoop(t, 1<<40, 512).Path, ioengine.OpenOptions{})
	if _, err := target.Reserve(ctx, 1<<40, func(_, _ int64) { cancel() }); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestDeviceInUseIsRefusedEvenWithForce(t *testing.T) {
	// Each way to use a device is listed under what the refusal must say.
	uses := map[string]func(*testing.T, testenv.Loop){
		"is mounted on": func(t *testing.T, loop testenv.Loop) {
			testenv.Command(t, "mkfs.ext4", "-q", loop.Path)
			testenv.Mount(t, loop.Path)
		},
		"p1 is mounted on": func(t *testing.T, loop testenv.Loop) {
			first := partition(t, loop.Path, "dos")
			testenv.Command(t, "mkfs.ext4", "-q", first)
			testenv.Mount(t, first)
		},
		"another program": func(t *testing.T, loop testenv.Loop) {
			mustOpen(t, loop.Path, ioengine.OpenOptions{})
		},
		"is attached to it":            func(t *testing.T, loop testenv.Loop) { testenv.Attach(t, loop.Path) },
		"is attached to the same file": func(t *testing.T, loop testenv.Loop) { testenv.Attach(t, loop.Image) },
		"sleep, has": func(t *testing.T, loop testenv.Loop) {
			device, err := os.Open(loop.Path)
			testenv.Check(t, err)
			defer device.Close()
			holder := exec.CommandContext(t.Context(), "sleep", "60")
			holder.Stdin = device
			testenv.Check(t, holder.Start())
			t.Cleanup(func() { _ = holder.Wait() })
		},
	}
	for want, use := range uses {
		t.Run(want, func(t *testing.T) {
			eachSectorSize(t, func(t *testing.T, sector int) {
				loop := testenv.NewLoop(t, smallDevice, sector)
				use(t, loop)
				testenv.WantError(t, tryToWrite(t, loop.Path, 4096, true), "is in use", want)
			})
		})
	}
}

func TestReadOnlyTargetNeedsNoForceAndCannotBeWritten(t *testing.T) {
	loop := testenv.NewLoop(t, smallDevice, 512)
	testenv.Poke(t, loop.Path, 0, "mine")
	file := reserve(t, loop.Path, ioengine.OpenOptions{ReadOnly: true}, 4096)[0].File
	if _, err := file.WriteAt(ioengine.NewBuffer(4096), 0); err == nil {
		t.Error("a write succeeded")
	}
}

func TestWriteProtectedDeviceIsRefused(t *testing.T) {
	device := testenv.Attach(t, testenv.WriteFile(t, "disk.img", strings.Repeat("\x00", 1<<20)), "--read-only")
	testenv.WantError(t, tryToWrite(t, device, 4096, true), "read-only")
}
