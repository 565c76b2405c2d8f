package enginetest

import (
	"bytes"
	"errors"
	"os"
	"testing"

	"golang.org/x/sys/unix"

	"dedisbench/internal/sysblock"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

const (
	// pieceSize is a multiple of the block of any file system.
	pieceSize = 64 << 10
	pieces    = 96
)

// openDevice opens a loop device until the end of the test.
func openDevice(t *testing.T, loop testenv.Loop, flags int) *os.File {
	t.Helper()
	device := testenv.Must(os.OpenFile(loop.Path, os.O_RDWR|flags, 0))
	t.Cleanup(func() { testenv.Check(t, device.Close()) })
	return device
}

func allocatedBytes(t *testing.T, path string) int64 {
	t.Helper()
	var stat unix.Stat_t
	testenv.Check(t, unix.Stat(path, &stat))
	return stat.Blocks * sysblock.SectorBytes
}

func (e Engine) testDiscardsInFile(t *testing.T) {
	file := newFile(t, t.TempDir(), pieces*pieceSize)
	engine := e.open(t, file)
	e.wantDiscardsToFree(t, engine, file, file.Name())

	// A hole needs no alignment, and never makes the file longer.
	testenv.Must(file.WriteAt([]byte("abcdef"), pieces*pieceSize-6))
	testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Discard, Offset: pieces*pieceSize - 3, Length: 100}))
	if !bytes.HasSuffix(testenv.Must(os.ReadFile(file.Name())), []byte("abc\x00\x00\x00")) {
		t.Error("a discard across the end of the file left the wrong bytes")
	}
}

func (e Engine) testDiscardsOnDevice(t *testing.T) {
	loop := testenv.NewLoop(t, pieces*pieceSize, blockSize)
	device := openDevice(t, loop, unix.O_DIRECT)
	engine := e.open(t, device)
	// The counts go on from earlier users of the device's number.
	before := deviceCount(t, loop, discardedSectorsField)
	e.wantDiscardsToFree(t, engine, device, loop.Image)
	// A loop device also punches a hole when it is told to write zeros, so ask what it was told.
	sectors := deviceCount(t, loop, discardedSectorsField) - before
	testenv.Equal(t, "discarded bytes", sectors*sysblock.SectorBytes, pieces/3*2*pieceSize)

	if err := perform(t, engine, ioengine.Request{Op: ioengine.Discard, Offset: 1, Length: blockSize}); !errors.Is(err, unix.EINVAL) {
		t.Errorf("a discard that is not aligned gives %v", err)
	}
	wantNoAllocations(t, engine, ioengine.Discard)
	wantIdle(t, engine)
}

// wantDiscardsToFree fills a file or a device, and then discards two pieces of every three while it
// reads the third. The bytes are stored at the path backing.
func (e Engine) wantDiscardsToFree(t *testing.T, engine ioengine.Engine, file *os.File, backing string) {
	t.Helper()
	want := ioengine.NewBuffer(pieces * pieceSize)
	copy(want, testenv.Noise(1, len(want)))
	testenv.Must(file.WriteAt(want, 0))
	testenv.Check(t, file.Sync())
	before := allocatedBytes(t, backing)

	read := ioengine.NewBuffer(len(want))
	var requests []ioengine.Request
	var discarded int64
	for piece := range int64(pieces) {
		start := piece * pieceSize
		end := start + pieceSize
		if piece%3 == 0 {
			requests = append(requests, ioengine.Request{Op: ioengine.Read, Offset: start, Buffer: read[start:end]})
			continue
		}
		requests = append(requests, ioengine.Request{Op: ioengine.Discard, Offset: start, Length: pieceSize})
		clear(want[start:end])
		discarded += pieceSize
	}
	e.keepFull(t, engine, requests)

	if !bytes.Equal(read, want) {
		t.Error("the reads among the discards returned the wrong bytes")
	}
	if !bytes.Equal(testenv.Must(os.ReadFile(backing)), want) {
		t.Error("the zeros are not exactly in the discarded ranges")
	}
	// The file system may need a little more for its list of extents.
	if freed := before - allocatedBytes(t, backing); freed <= discarded-pieceSize {
		t.Errorf("discarding %d bytes freed %d", discarded, freed)
	}
}
