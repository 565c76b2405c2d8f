package rendezvous

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"time"
)

// publish makes a file appear whole, in place of any that has its name.
//
// It does not use renameio, which always calls fsync. These files need not survive a power cut,
// and a flush for each heartbeat would disturb the storage under test, or wait behind its writes.
func publish(path string, write func(io.Writer) error) error {
	return publishBy(os.Rename, path, write)
}

// publishOnce is like publish, but fails if the name is taken.
func publishOnce(path string, write func(io.Writer) error) error {
	return publishBy(linkIfAbsent, path, write)
}

func publishBy(giveName func(temporary, path string) error, path string, write func(io.Writer) error) error {
	temporary, err := os.Create(filepath.Join(filepath.Dir(path), "."+rand.Text()))
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(temporary.Name()) }() // After a rename it is gone already.
	errWrite := write(temporary)
	if err := errors.Join(errWrite, temporary.Close()); err != nil {
		return err
	}
	return giveName(temporary.Name(), path)
}

// linkIfAbsent makes a link, because that is exclusive on every version of NFS, and O_EXCL is not.
func linkIfAbsent(temporary, path string) error {
	if err := os.Link(temporary, path); err == nil {
		return nil
	}
	existing, err := os.Stat(path)
	if err != nil {
		// The name is free, so this file system has no links.
		return os.Rename(temporary, path)
	}
	// NFS may report a link as failed that it has made.
	ours, _ := os.Stat(temporary)
	if os.SameFile(ours, existing) {
		return nil
	}
	return os.ErrExist
}

func jsonOf[Value any](value Value) func(io.Writer) error {
	return func(w io.Writer) error { return json.NewEncoder(w).Encode(value) }
}

// readJSON reports whether the file is there, and holds such a value.
func readJSON[Value any](path string) (value Value, found bool) {
	// An NFS client remembers that a file was missing. Opening the directory makes it look again.
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Close()
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return value, false
	}
	err = json.Unmarshal(text, &value)
	return value, err == nil
}

// listNames returns as many names in a directory as it can read.
func listNames(path string) []string {
	dir, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer dir.Close()
	names, _ := dir.Readdirnames(0)
	return names
}

// poll calls isDone until that returns true, or ctx ends. It asks ever less often, so that a short
// wait ends promptly and a long one costs little. It returns its last pause, by which it may be late.
func poll(ctx context.Context, ranks int, isDone func() bool) (pause time.Duration, err error) {
	// Many ranks each ask less often, to spare the file server.
	longest := max(20*time.Millisecond, time.Duration(ranks)*500*time.Microsecond)
	shortest := longest / 50
	began := time.Now()
	for !isDone() {
		pause = min(longest, max(shortest, time.Since(began)/8))
		select {
		case <-ctx.Done():
			return pause, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
	return pause, nil
}
