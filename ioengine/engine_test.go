package ioengine_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
)

func newEngine(t *testing.T, kind ioengine.Kind, file *os.File) ioengine.Engine {
	t.Helper()
	engine, err := ioengine.New(ioengine.Config{Kind: kind, File: file})
	testenv.Check(t, err)
	t.Cleanup(func() { testenv.Check(t, engine.Close()) })
	return engine
}

func perform(t *testing.T, engine ioengine.Engine, request ioengine.Request) error {
	t.Helper()
	engine.Submit(request)
	completions, err := engine.Reap(time.Minute)
	if err != nil || len(completions) != 1 || completions[0].Tag != request.Tag {
		t.Fatalf("got %v, %v", completions, err)
	}
	return completions[0].Err
}

func eachRealEngine(t *testing.T, test func(*testing.T, ioengine.Kind)) {
	t.Helper()
	for _, kind := range []ioengine.Kind{ioengine.Psync} {
		t.Run(string(kind), func(t *testing.T) { test(t, kind) })
	}
}

func TestEngineMovesBytes(t *testing.T) {
	eachRealEngine(t, func(t *testing.T, kind ioengine.Kind) {
		file := reserve(t, t.TempDir(), ioengine.OpenOptions{}, 8192)[0].File
		engine := newEngine(t, kind, file)
		out, in := ioengine.NewBuffer(4096), ioengine.NewBuffer(4096)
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
