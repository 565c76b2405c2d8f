package ioengine_test

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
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
		ioengine.Libaio:  {Depth: 24},
		ioengine.Null:    {Depth: 24, StoresNothing: true},
	} {
		t.Run(string(kind), func(t *testing.T) {
			needEngine(t, kind)
			engine.New = func(file *os.File, sync ioengine.SyncMode) (ioengine.Engine, error) {
				return ioengine.New(ioengine.Config{Kind: kind, File: file, Depth: engine.Depth, Sync: sync})
			}
			enginetest.Run(t, engine)
		})
	}
}

func TestLibaioKeepsTheContractOnAnAwkwardKernel(t *testing.T) {
	needEngine(t, ioengine.Libaio)
	const depth = 24
	newEngine := func(file *os.File, sync ioengine.SyncMode) (ioengine.Engine, error) {
		return ioengine.NewAwkwardLibaio(file, sync, depth)
	}
	enginetest.Run(t, enginetest.Engine{Depth: depth, New: newEngine})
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

// probeWithout forbids a system call as Docker does. The filter ends with the thread that has it.
func probeWithout(call uint32, kind ioengine.Kind) error {
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: call, Jf: 1},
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
		outcome <- errors.Join(err, ioengine.Probe(kind, 8))
	}()
	return <-outcome
}

func TestForbiddenEngineSaysWhyAndNamesTheOthers(t *testing.T) {
	testenv.WantError(t, probeWithout(unix.SYS_IO_URING_SETUP, ioengine.IOUring),
		"io_uring is not available", "not permitted", "--engine libaio", "--engine psync")
	testenv.WantError(t, probeWithout(unix.SYS_IO_SETUP, ioengine.Libaio),
		"libaio is not available", "seccomp", "--engine io_uring", "--engine psync")
}

func TestLibaioNamesTheLimitOnItsQueues(t *testing.T) {
	needEngine(t, ioengine.Libaio)
	limit := strings.TrimSpace(string(testenv.Must(os.ReadFile("/proc/sys/fs/aio-max-nr"))))
	depth := testenv.Must(strconv.Atoi(limit)) + 1
	if depth > 1<<21 {
		t.Skip("the kernel would refuse so deep a queue for another reason")
	}
	testenv.WantError(t, ioengine.Probe(ioengine.Libaio, depth), "fs.aio-max-nr", limit, "--iodepth")
}

func TestUnknownSyncModeIsRefused(t *testing.T) {
	_, err := ioengine.New(ioengine.Config{Kind: ioengine.Null, Sync: "always"})
	testenv.WantError(t, err, `"always"`, "none, dsync or sync")
}

// A frozen file system holds every discard. There are more of them than the runtime has processors.
func TestStuckDiscardsHoldUpNothingElse(t *testing.T) {
	const discards = 16
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(2))
	dir := testenv.MountExt4InMemory(t, 16<<20)
	file := testenv.Must(os.Create(filepath.Join(dir, "data")))
	defer file.Close()
	testenv.Check(t, file.Truncate(4096))
	for _, kind := range []ioengine.Kind{ioengine.IOUring, ioengine.Libaio} {
		t.Run(string(kind), func(t *testing.T) {
			needEngine(t, kind)
			engine := testenv.Must(ioengine.New(ioengine.Config{Kind: kind, File: file, Depth: discards + 1}))
			defer func() { testenv.Check(t, engine.Close()) }()
			// With the page in the cache, io_uring needs none of its threads for the read.
			testenv.Must(file.ReadAt(make([]byte, 1), 0))
			thaw := testenv.Freeze(t, dir)
			defer thaw()
			for tag := range discards {
				engine.Submit(ioengine.Request{Op: ioengine.Discard, Length: 4096, Tag: tag})
			}
			engine.Submit(ioengine.Request{Op: ioengine.Read, Buffer: ioengine.NewBuffer(1), Tag: discards})
			if got := testenv.Must(engine.Reap(ioengine.Forever)); !slices.Equal(got, []ioengine.Completion{{Tag: discards}}) {
				t.Fatalf("got %v, not the read alone", got)
			}
			testenv.Equal(t, "completions while frozen", len(testenv.Must(engine.Reap(time.Millisecond))), 0)
			thaw()
			for left := discards; left > 0; {
				for _, completion := range testenv.Must(engine.Reap(ioengine.Forever)) {
					testenv.Check(t, completion.Err)
					left--
				}
			}
		})
	}
}
