package trace

import (
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// decoder turns the lines of one format into requests.
type decoder interface {
	// next sets all fields of the request. Its time may count from any origin.
	next(*Request) error
	warnings() []string
}

// Reader reads the requests of one trace, in the order of the file.
type Reader struct {
	file    *os.File
	input   *input
	format  Format
	decoder decoder

	hasStarted bool
	origin     time.Duration
	// err has ended the reading.
	err error
}

// Open opens a trace, and recognises its format. It reads the file only once, so that may be a pipe.
// The path "-" is standard input.
func Open(path string) (*Reader, error) {
	if path == "-" {
		return newReader(os.Stdin, "standard input")
	}
	file, err := openFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w; check the path", err)
	}
	reader, err := newReader(file, path)
	if err != nil {
		file.Close()
		return nil, err
	}
	reader.file = file
	return reader, nil
}

// openFile leaves the file's access time as it is, where that is permitted.
func openFile(path string) (*os.File, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|unix.O_NOATIME, 0)
	if errors.Is(err, unix.EPERM) {
		return os.Open(path)
	}
	return file, err
}

// HasHashes reports whether path is a regular file that begins like a trace with hashes.
// It reads little, whatever the file holds.
func HasHashes(path string) bool {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return false
	}
	file, err := openFile(path)
	if err != nil {
		return false
	}
	defer file.Close()
	reader, err := newReader(io.LimitReader(file, packedRead), path)
	return err == nil && reader.HashBytes() > 0 && reader.Next(new(Request)) == nil
}

func newReader(source io.Reader, name string) (*Reader, error) {
	text, err := unpack(source, name)
	if err != nil {
		return nil, err
	}
	in, err := newInput(text, name)
	if err != nil {
		return nil, err
	}
	format, decoder, err := recognise(in)
	if err != nil {
		return nil, err
	}
	return &Reader{input: in, format: format, decoder: decoder}, nil
}

// Next reads the next request, or returns io.EOF at the end. A trace without any request is an error.
// After an error, every call returns that error.
func (r *Reader) Next(request *Request) error {
	if r.err != nil {
		return r.err
	}
	r.err = r.decoder.next(request)
	if r.err != nil {
		if !r.hasStarted && errors.Is(r.err, io.EOF) {
			r.err = errEmpty(r.input.name)
		}
		return r.err
	}
	if !r.hasStarted {
		r.hasStarted = true
		r.origin = request.Time
	}
	request.Time -= r.origin
	return nil
}

func errEmpty(name string) error {
	return fmt.Errorf("%s: the trace holds no request; check that it was recorded and copied whole", name)
}

// Format returns the format of the trace.
func (r *Reader) Format() Format { return r.format }

// HashBytes returns how many bytes each hash stands for: 512, 4096, or 0 if the trace has no hashes.
func (r *Reader) HashBytes() int64 {
	if fiu, ok := r.decoder.(*fiuDecoder); ok {
		return fiu.hashBytes
	}
	return 0
}

// HasTimes reports whether the trace says when its requests were made. It is valid at the end.
func (r *Reader) HasTimes() bool {
	if fio, ok := r.decoder.(*fioDecoder); ok {
		return fio.hasTimes
	}
	return true
}

// Warnings says what was skipped or guessed. Each begins with the path. It is valid at the end.
func (r *Reader) Warnings() []string {
	var all []string
	for _, warning := range append(r.input.warnings(), r.decoder.warnings()...) {
		all = append(all, r.input.name+": "+warning)
	}
	return all
}

// Close closes the file, unless that is standard input.
func (r *Reader) Close() error {
	if r.file == nil {
		return nil
	}
	return r.file.Close()
}
