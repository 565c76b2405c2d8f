// Package enginetest holds the contract of [ioengine.Engine] as a suite of tests that any engine
// can run:
//
//	enginetest.Run(t, enginetest.Engine{Depth: 24, New: newMyEngine})
package enginetest

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

const blockSize = 4096

// Engine describes the engine under test.
type Engine struct {
	// New returns an engine for a file, with room for Depth requests.
	New   func(file *os.File, sync ioengine.SyncMode) (ioengine.Engine, error)
	Depth int
	// StoresNothing leaves out the tests that look at data and at errors.
	StoresNothing bool
}

// Run runs each part of the contract as a subtest.
func Run(t *testing.T, e Engine) {
	t.Helper()
	t.Run("an idle engine reaps nothing", e.testIdle)
	t.Run("each request completes once, with its tag", e.testCompletesOnce)
	t.Run("requests do not allocate", e.testDoesNotAllocate)
	t.Run("closing leaves the file open", e.testCloseLeavesFile)
	if e.StoresNothing {
		return
	}
	t.Run("bytes of any length land at their offsets", e.testMovesBytes)
	t.Run("a short transfer is an error", e.testShortTransfer)
	t.Run("a failed request leaves the engine working", e.testFailure)
	t.Run("refused requests fail alone", e.testRefusalsAmongOthers)
	t.Run("discards free their ranges of a file", e.testDiscardsInFile)
	t.Run("discards free their ranges of a device", e.testDiscardsOnDevice)
	t.Run("flushes and synchronous writes reach the device", e.testDurability)
}

// newFile returns a file of zeros in a directory.
func newFile(t *testing.T, dir string, size int64) *os.File {
	t.Helper()
	file := testenv.Must(os.Create(filepath.Join(dir, "data")))
	t.Cleanup(func() { testenv.Check(t, file.Close()) })
	testenv.Check(t, file.Truncate(size))
	return file
}

// open returns an engine that is closed at the end of the test.
func (e Engine) open(t *testing.T, file *os.File) ioengine.Engine {
	t.Helper()
	return e.openWithSync(t, file, ioengine.SyncNone)
}

func (e Engine) openWithSync(t *testing.T, file *os.File, sync ioengine.SyncMode) ioengine.Engine {
	t.Helper()
	engine, err := e.New(file, sync)
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, engine.Close()) })
	return engine
}

// perform does one request, and returns its error.
func perform(t *testing.T, engine ioengine.Engine, request ioengine.Request) error {
	t.Helper()
	engine.Submit(request)
	completions, err := engine.Reap(ioengine.Forever)
	if err != nil || len(completions) != 1 || completions[0].Tag != request.Tag {
		t.Fatalf("%v gave %v, %v", request.Op, completions, err)
	}
	return completions[0].Err
}

// keepFull does the requests with as many in flight as the depth allows. It gives them their tags.
func (e Engine) keepFull(t *testing.T, engine ioengine.Engine, requests []ioengine.Request) {
	t.Helper()
	isInFlight := make([]bool, e.Depth)
	for len(requests) > 0 || slices.Contains(isInFlight, true) {
		for tag := range isInFlight {
			if !isInFlight[tag] && len(requests) > 0 {
				request := requests[0]
				requests = requests[1:]
				request.Tag = tag
				isInFlight[tag] = true
				engine.Submit(request)
			}
		}
		completions, err := engine.Reap(ioengine.Forever)
		if err != nil || len(completions) == 0 {
			t.Fatalf("waiting for ever gave %v, %v", completions, err)
		}
		for _, completion := range completions {
			if completion.Err != nil || !isInFlight[completion.Tag] {
				t.Fatalf("got %+v, with these tags in flight: %v", completion, isInFlight)
			}
			isInFlight[completion.Tag] = false
		}
	}
}

// cutUp returns requests that together cover a buffer, in mixed lengths and in a random order.
func cutUp(op ioengine.Op, buffer []byte, random *rand.Rand) []ioengine.Request {
	var requests []ioengine.Request
	for offset := 0; offset < len(buffer); {
		end := min(len(buffer), offset+blockSize*(1+random.IntN(8)))
		requests = append(requests, ioengine.Request{Op: op, Offset: int64(offset), Buffer: buffer[offset:end]})
		offset = end
	}
	random.Shuffle(len(requests), func(i, j int) { requests[i], requests[j] = requests[j], requests[i] })
	return requests
}

func wantIdle(t *testing.T, engine ioengine.Engine) {
	t.Helper()
	for _, wait := range []time.Duration{0, time.Millisecond} {
		if completions, err := engine.Reap(wait); len(completions) > 0 || err != nil {
			t.Errorf("waiting for %v gave %v, %v", wait, completions, err)
		}
	}
}

func (e Engine) testIdle(t *testing.T) { wantIdle(t, e.open(t, newFile(t, t.TempDir(), 0))) }

// There are enough requests to go round any ring of the engine many times.
func (e Engine) testCompletesOnce(t *testing.T) {
	buffer := ioengine.NewBuffer(2000 * blockSize)
	engine := e.open(t, newFile(t, t.TempDir(), int64(len(buffer))))
	requests := cutUp(ioengine.Read, buffer, rand.New(rand.NewPCG(1, 1)))
	e.keepFull(t, engine, append(requests,
		ioengine.Request{Op: ioengine.Sync},
		ioengine.Request{Op: ioengine.DataSync},
		ioengine.Request{Op: ioengine.Discard, Length: blockSize},
	))
	wantIdle(t, engine)
}

func (e Engine) testDoesNotAllocate(t *testing.T) {
	file := newFile(t, t.TempDir(), blockSize)
	wantNoAllocations(t, e.open(t, file), ioengine.Read, ioengine.Write, ioengine.Discard, ioengine.Sync, ioengine.DataSync)
	wantNoAllocations(t, e.openWithSync(t, file, ioengine.SyncData), ioengine.Write)
}

func wantNoAllocations(t *testing.T, engine ioengine.Engine, ops ...ioengine.Op) {
	t.Helper()
	buffer := ioengine.NewBuffer(blockSize)
	for _, op := range ops {
		var err error
		allocations := testing.AllocsPerRun(30, func() {
			engine.Submit(ioengine.Request{Op: op, Buffer: buffer, Length: blockSize})
			_, err = engine.Reap(ioengine.Forever)
		})
		if allocations > 0 || err != nil {
			t.Errorf("a %v takes %v allocations: %v", op, allocations, err)
		}
	}
}

func (e Engine) testCloseLeavesFile(t *testing.T) {
	file := newFile(t, t.TempDir(), blockSize)
	engine, err := e.New(file, ioengine.SyncNone)
	testenv.Check(t, err)
	testenv.Check(t, engine.Close())
	_, err = file.ReadAt(make([]byte, blockSize), 0)
	testenv.Check(t, err)
}

func (e Engine) testMovesBytes(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	written := ioengine.NewBuffer(1000 * blockSize)
	for i := range written {
		written[i] = byte(random.Uint32())
	}
	file := newFile(t, t.TempDir(), int64(len(written)))
	engine := e.open(t, file)
	e.keepFull(t, engine, cutUp(ioengine.Write, written, random))
	testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Sync}))
	if !bytes.Equal(testenv.Must(os.ReadFile(file.Name())), written) {
		t.Error("the file differs from what was written")
	}
	read := ioengine.NewBuffer(len(written))
	e.keepFull(t, engine, cutUp(ioengine.Read, read, random))
	if !bytes.Equal(read, written) {
		t.Error("what was read differs from what was written")
	}
}

func (e Engine) testShortTransfer(t *testing.T) {
	dir := testenv.Mount(t, "-t", "tmpfs", "-o", "size=64k", "tmpfs")
	engine := e.open(t, newFile(t, dir, blockSize))
	buffer := ioengine.NewBuffer(128 << 10)
	if err := perform(t, engine, ioengine.Request{Op: ioengine.Read, Buffer: buffer}); !errors.Is(err, io.ErrUnexpectedEOF) {
		t.Errorf("a read past the end gives %v", err)
	}
	if err := perform(t, engine, ioengine.Request{Op: ioengine.Write, Buffer: buffer}); !errors.Is(err, unix.ENOSPC) {
		t.Errorf("a write that half fits gives %v", err)
	}
}

func (e Engine) testFailure(t *testing.T) {
	readOnly := testenv.Must(os.Open(newFile(t, t.TempDir(), blockSize).Name()))
	t.Cleanup(func() { testenv.Check(t, readOnly.Close()) })
	engine := e.open(t, readOnly)
	buffer := ioengine.NewBuffer(blockSize)
	if err := perform(t, engine, ioengine.Request{Op: ioengine.Write, Buffer: buffer}); !errors.Is(err, unix.EBADF) {
		t.Errorf("a write to a file that is open for reading gives %v", err)
	}
	testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Read, Buffer: buffer}))
}

// The requests are submitted together, so that an engine meets the refusals within one batch.
func (e Engine) testRefusalsAmongOthers(t *testing.T) {
	readOnly := testenv.Must(os.Open(newFile(t, t.TempDir(), blockSize).Name()))
	t.Cleanup(func() { testenv.Check(t, readOnly.Close()) })
	engine := e.open(t, readOnly)
	ops := []ioengine.Op{ioengine.Write, ioengine.Read, ioengine.Discard, ioengine.Read, ioengine.Write}
	for tag := range e.Depth {
		engine.Submit(ioengine.Request{Op: ops[tag%len(ops)], Buffer: ioengine.NewBuffer(blockSize), Length: blockSize, Tag: tag})
	}
	for left := e.Depth; left > 0; {
		for _, completion := range testenv.Must(engine.Reap(ioengine.Forever)) {
			left--
			op := ops[completion.Tag%len(ops)]
			var want error
			if op != ioengine.Read {
				want = unix.EBADF
			}
			if !errors.Is(completion.Err, want) {
				t.Errorf("a %v gives %v, not %v", op, completion.Err, want)
			}
		}
	}
	wantIdle(t, engine)
}
