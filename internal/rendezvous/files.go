package rendezvous

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// publish makes a file appear whole. With exclusive it fails if the name is taken; link does
// that on every version of NFS, which O_EXCL does not.
func publish(path string, exclusive bool, write func(io.Writer) error) error {
	file, err := os.Create(filepath.Join(filepath.Dir(path), "."+rand.Text()))
	if err != nil {
		return err
	}
	defer func() { _ = os.Remove(file.Name()) }()
	if err := errors.Join(write(file), file.Close()); err != nil {
		return err
	}
	if !exclusive {
		return os.Rename(file.Name(), path)
	}
	if err = os.Link(file.Name(), path); err == nil {
		return nil
	}
	// NFS may report a link as failed that it made, and some file systems have none.
	ours, _ := os.Stat(file.Name())
	if there, errThere := os.Stat(path); errThere != nil {
		return os.Rename(file.Name(), path)
	} else if os.SameFile(ours, there) {
		return nil
	}
	return os.ErrExist
}

func put[Value any](path string, exclusive bool, value Value) error {
	return publish(path, exclusive, jsonOf(value))
}

func jsonOf[Value any](value Value) func(io.Writer) error {
	return func(w io.Writer) error { return json.NewEncoder(w).Encode(value) }
}

// get reports whether the file is there. Opening its directory first makes an NFS client
// forget that it was not.
func get[Value any](path string) (value Value, found bool) {
	if dir, err := os.Open(filepath.Dir(path)); err == nil {
		_ = dir.Close()
	}
	text, err := os.ReadFile(path)
	return value, err == nil && json.Unmarshal(text, &value) == nil
}

// poll asks ever less often, so that a short wait ends promptly and a long one costs little.
// It returns its last pause, by which it may be late.
func poll(ctx context.Context, ranks int, done func() bool) (pause time.Duration, err error) {
	longest := max(20*time.Millisecond, time.Duration(ranks)*500*time.Microsecond)
	for began := time.Now(); !done(); {
		pause = min(longest, max(longest/50, time.Since(began)/8))
		select {
		case <-ctx.Done():
			return pause, context.Cause(ctx)
		case <-time.After(pause):
		}
	}
	return pause, nil
}

// NameRanks returns such as "rank 2" or "ranks 2, 5 and 30 more".
func NameRanks(ranks []int) string {
	const mostNamed = 8
	names := strings.ReplaceAll(strings.Trim(fmt.Sprint(ranks[:min(len(ranks), mostNamed)]), "[]"), " ", ", ")
	switch {
	case len(ranks) == 1:
		return "rank " + names
	case len(ranks) > mostNamed:
		return fmt.Sprintf("ranks %s and %d more", names, len(ranks)-mostNamed)
	}
	return "ranks " + names
}
