package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"golang.org/x/sys/unix"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
)

// prepareBulk checks the place for a large output of about size bytes.
func prepareBulk(flag, path string, size uint64, format outfile.Format) (*outfile.File, error) {
	file, err := prepareRequired(flag, path, format)
	if err != nil {
		return nil, err
	}
	return file, file.CheckRoom(size)
}

// prepareRequired checks the place for a binary output, without which the command makes no sense.
func prepareRequired(flag, path string, format outfile.Format) (*outfile.File, error) {
	if path == "" {
		return nil, fmt.Errorf("there is no output; give %s FILE, or %[1]s - for standard output", flag)
	}
	file, err := outfile.Prepare(path, format)
	if err != nil {
		return nil, err
	}
	if file.IsTerminal() {
		return nil, errors.New("the output is binary, and standard output is a terminal; give a file, or a pipe")
	}
	return file, nil
}

// writeBulk writes a large output and shows its progress. If it is interrupted, it leaves no file.
func writeBulk(console *terminal.Console, file *outfile.File, size uint64, render func(io.Writer) error) error {
	ctx := context.Background()
	// A signal is caught only to remove a partial file. With a stream there is none, and the program
	// could hang in a write that nobody reads, so there the signal ends it at once.
	if !file.IsStream() {
		var stop func()
		ctx, stop = cli.Interruptible()
		defer stop()
	}
	err := file.Write(func(w io.Writer) error {
		return render(&watchedWriter{ctx: ctx, out: w, show: showProgress(console), began: time.Now(), total: size})
	})
	console.ClearStatus()
	switch {
	case ctx.Err() != nil:
		return cli.ErrInterrupted()
	case errors.Is(err, unix.ENOSPC):
		err = fmt.Errorf("%w; free some space, or write elsewhere", err)
	}
	return cli.Fail(err)
}

// watchedWriter reports progress, and fails once its context has ended.
type watchedWriter struct {
	ctx   context.Context
	out   io.Writer
	show  func(dedisgen.Progress)
	began time.Time
	done  uint64
	total uint64
}

func (w *watchedWriter) Write(data []byte) (int, error) {
	if w.ctx.Err() != nil {
		return 0, w.ctx.Err()
	}
	w.done += uint64(len(data))
	if w.show != nil {
		w.show(dedisgen.Progress{Step: "writing", Elapsed: time.Since(w.began), Done: w.done, Total: w.total})
	}
	return w.out.Write(data)
}
