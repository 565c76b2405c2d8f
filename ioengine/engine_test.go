package ioengine_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func newEngine(t *testing.T, kind ioengine.Kind, file *os.File) ioengine.Engine {
	t.Helper()
	if err := ioengine.Probe(kind, 1); err != nil {
		testenv.Missing(t, err.Error())
	}
	depth := map[ioengine.Kind]int{ioengine.IOUring: 24}[kind]
	engine, err := ioengine.New(ioengine.Config{Kind: kind, File: file, Depth: depth})
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, engine.Close()) })
	return engine
}

func perform(t *testing.T, engine ioengine.Engine, request ioengine.Request) error {
	t.Helper()
	engine.Submit(request)
	completions, err := engine.Reap(ioengine.Forever)
	if err != nil || len(completions) != 1 || completions[0].Tag != request.Tag {
		t.Fatalf("got %v, %v", completions, err)
	}
	return completions[0].Err
}

func eachRealEngine(t *testing.T, test func(*testing.T, ioengine.Kind)) {
	t.Helper()
	for _, kind := range []ioengine.Kind{ioengine.Psync, ioengine.IOUring} {
		t.Run(string(kind), func(t *testing.T) { test(t, kind) })
	}
}

func TestEngineMovesBytes(t *testing.T) {
	eachRealEngine(t, func(t *testing.T, kind ioengine.Kind) {
		file := reserve(t, t.TempDir(), ioengine.OpenOptions{}, 8192)[0].File
		engine := newEngine(t, kind, file)
		out := ioengine.NewBuffer(4096)
		in := ioengine.NewBuffer(4096)
		copy(out, "hello")
		testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Write, Offset: 4096, Buffer: out}))
		testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Sync}))
		testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Read, Offset: 4096, Buffer: in}))
		if !bytes.Equal(in, out) {
			t.Error("the read differs from the write")
		}
		testenv.WantFile(t, file.Name(), string(make([]byte, 4096))+string(out))
	})
}

func TestShortTransferIsAnError(t *testing.T) {
	eachRealEngine(t, func(t *testing.T, kind ioengine.Kind) {
		dir := testenv.Mount(t, "-t", "tmpfs", "-o", "size=64k", "tmpfs")
		engine := newEngine(t, kind, reserve(t, dir, ioengine.OpenOptions{}, 4096)[0].File)
		buffer := ioengine.NewBuffer(128 << 10)
		if err := perform(t, engine, ioengine.Request{Op: ioengine.Read, Buffer: buffer}); !errors.Is(err, io.ErrUnexpectedEOF) {
			t.Errorf("a read past the end gives %v", err)
		}
		if err := perform(t, engine, ioengine.Request{Op: ioengine.Write, Buffer: buffer}); !errors.Is(err, unix.ENOSPC) {
			t.Errorf("a write that half fits gives %v", err)
		}
	})
}

func TestNullEngineCompletesEachRequestOnce(t *testing.T) {
	engine := newEngine(t, ioengine.Null, nil)
	testenv.Check(t, perform(t, engine, ioengine.Request{Op: ioengine.Write, Buffer: make([]byte, 1)}))
	if again, err := engine.Reap(0); len(again) > 0 || err != nil {
		t.Errorf("got %v, %v", again, err)
	}
}

func TestUringKeepsAQueueFullAcrossManyLaps(t *testing.T) {
	const depth, blocks = 24, 1000
	file := reserve(t, t.TempDir(), ioengine.OpenOptions{}, blocks*4096)[0].File
	engine := newEngine(t, ioengine.IOUring, file)
	var want []byte
	submit := func(tag int) {
		buffer := ioengine.NewBuffer(4096)
		copy(buffer, time.Duration(len(want)).String())
		engine.Submit(ioengine.Request{Op: ioengine.Write, Offset: int64(len(want)), Buffer: buffer, Tag: tag})
		want = append(want, buffer...)
	}
	for tag := range depth {
		submit(tag)
	}
	for done := 0; done < blocks; {
		completions, err := engine.Reap(ioengine.Forever)
		testenv.Check(t, err)
		for _, completion := range slices.Clone(completions) {
			testenv.Check(t, completion.Err)
			done++
			if len(want) < blocks*4096 {
				submit(completion.Tag)
			}
		}
	}
	testenv.WantFile(t, file.Name(), string(want))
}

func TestUringWaitEndsWhileARequestIsStuck(t *testing.T) {
	var pipe [2]int
	testenv.Check(t, unix.Pipe2(pipe[:], unix.O_CLOEXEC))
	reader := os.NewFile(uintptr(pipe[0]), "r")
	writer := os.NewFile(uintptr(pipe[1]), "w")
	defer reader.Close()
	defer writer.Close()
	engine := newEngine(t, ioengine.IOUring, reader)
	engine.Submit(ioengine.Request{Op: ioengine.Read, Buffer: ioengine.NewBuffer(2), Tag: 5})
	for _, wait := range []time.Duration{0, time.Millisecond} {
		if completions, err := engine.Reap(wait); len(completions) > 0 || err != nil {
			t.Fatalf("got %v, %v", completions, err)
		}
	}
	_, err := writer.WriteString("hi")
	testenv.Check(t, err)
	if completions, err := engine.Reap(ioengine.Forever); err != nil || !slices.Equal(completions, []ioengine.Completion{{Tag: 5}}) {
		t.Errorf("got %v, %v", completions, err)
	}
}

// The filter is Docker's rule for io_uring. It ends with the thread that has it.
func TestForbiddenUringSaysWhyAndNamesPsync(t *testing.T) {
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_IO_URING_SETUP, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(unix.EPERM)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	outcome := make(chan error)
	go func() {
		runtime.LockOSThread()
		program := &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
		err := unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0)
		if _, _, errno := unix.Syscall(unix.SYS_PRCTL, unix.PR_SET_SECCOMP, unix.SECCOMP_MODE_FILTER, uintptr(unsafe.Pointer(program))); errno != 0 {
			err = errno
		}
		outcome <- errors.Join(err, ioengine.Probe(ioengine.IOUring, 8))
	}()
	testenv.WantError(t, <-outcome, "io_uring is not available", "not permitted", "--engine psync")
}
