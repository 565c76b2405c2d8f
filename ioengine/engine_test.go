package ioengine_test

import (
	"errors"
	"os"
	"runtime"
	"slices"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/ioengine/internal/enginetest"
)

func TestEveryEngineKeepsTheContract(t *testing.T) {
	for kind, engine := range map[ioengine.Kind]enginetest.Engine{
		ioengine.Psync:   {Depth: 1},
		ioengine.IOUring: {Depth: 24},
		ioengine.Null:    {Depth: 24, StoresNothing: true},
	} {
		t.Run(string(kind), func(t *testing.T) {
			needEngine(t, kind)
			engine.New = func(file *os.File) (ioengine.Engine, error) {
				return ioengine.New(ioengine.Config{Kind: kind, File: file, Depth: engine.Depth})
			}
			enginetest.Run(t, engine)
		})
	}
}

func needEngine(t *testing.T, kind ioengine.Kind) {
	t.Helper()
	if err := ioengine.Probe(kind, 1); err != nil {
		testenv.Missing(t, err.Error())
	}
}

func TestUringWaitEndsWhileARequestIsStuck(t *testing.T) {
	needEngine(t, ioengine.IOUring)
	var pipe [2]int
	testenv.Check(t, unix.Pipe2(pipe[:], unix.O_CLOEXEC))
	reader := os.NewFile(uintptr(pipe[0]), "r")
	writer := os.NewFile(uintptr(pipe[1]), "w")
	defer reader.Close()
	defer writer.Close()
	engine := testenv.Must(ioengine.New(ioengine.Config{Kind: ioengine.IOUring, File: reader, Depth: 8}))
	defer func() { testenv.Check(t, engine.Close()) }()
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
