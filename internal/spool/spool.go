// Package spool keeps a long list of numbers in a temporary file, for any process of a run to read.
//
// The file has no name, so nothing is left of it however the run ends. Other processes open it through
// /proc, for as long as its maker has not closed it.
//
// Its readers lie in the path of every operation, and so return no errors. They panic if the temporary
// directory fails, as a program would whose swap space had.
package spool

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
)

// File is a finished spool. As gob it is a reference, which only this host can follow. As JSON it is its bytes.
type File struct {
	// Path is "" if the bytes are in Data.
	Path string
	Data []byte
	Size int64
}

func (f *File) open() (io.ReaderAt, error) {
	if f.Path == "" {
		return bytes.NewReader(f.Data), nil
	}
	file, err := os.Open(f.Path) // The garbage collector closes it together with its reader.
	if err != nil {
		return nil, fmt.Errorf("cannot open a temporary file: %w; check that /proc is mounted", err)
	}
	return file, nil
}

// MarshalJSON returns the bytes in base64.
func (f *File) MarshalJSON() ([]byte, error) {
	file, err := f.open()
	if err != nil {
		return nil, err
	}
	data := make([]byte, f.Size)
	if _, err := io.ReadFull(io.NewSectionReader(file, 0, f.Size), data); err != nil {
		return nil, err
	}
	return json.Marshal(data)
}

// UnmarshalJSON keeps the bytes in memory.
func (f *File) UnmarshalJSON(text []byte) error {
	*f = File{}
	err := json.Unmarshal(text, &f.Data)
	f.Size = int64(len(f.Data))
	return err
}

const bufferBytes = 64 << 10

// Writer makes a spool. It keeps its first error for [Writer.Finish].
type Writer struct {
	file   *os.File
	buffer []byte
	size   int64
	err    error
}

// NewWriter starts an empty spool in the directory for temporary files. It must be closed.
func NewWriter() (*Writer, error) {
	file, err := os.CreateTemp("", "dedisbench-*.spool")
	if err != nil {
		return nil, withRemedy(err)
	}
	if err := os.Remove(file.Name()); err != nil {
		return nil, errors.Join(withRemedy(err), file.Close())
	}
	return &Writer{file: file, buffer: make([]byte, 0, bufferBytes+binary.MaxVarintLen64)}, nil
}

func withRemedy(err error) error {
	return fmt.Errorf("cannot write a temporary file: %w; set TMPDIR to a directory with room", err)
}

// Number appends one in unsigned LEB128, for a [Reader].
func (w *Writer) Number(number uint64) {
	w.buffer = binary.AppendUvarint(w.buffer, number)
	if len(w.buffer) >= bufferBytes {
		w.flush()
	}
}

// Word appends a number in [WordBytes], for [Words].
func (w *Writer) Word(word uint64) {
	w.buffer = binary.LittleEndian.AppendUint64(w.buffer, word)
	if len(w.buffer) >= bufferBytes {
		w.flush()
	}
}

func (w *Writer) flush() {
	if w.err == nil {
		_, w.err = w.file.Write(w.buffer)
	}
	w.size += int64(len(w.buffer))
	w.buffer = w.buffer[:0]
}

// Finish returns the spool, which can be read until the writer is closed.
func (w *Writer) Finish() (File, error) {
	w.flush()
	if w.err != nil {
		return File{}, withRemedy(w.err)
	}
	return File{Path: fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), w.file.Fd()), Size: w.size}, nil
}

// Close gives up the spool.
func (w *Writer) Close() {
	_ = w.file.Close() // Nobody needs its bytes any more.
}
