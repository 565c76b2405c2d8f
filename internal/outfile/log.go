package outfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Log is an output that grows while the program runs, so that it can be followed
// and survives a crash. Its file is not touched before the first entry. A nil
// Log discards everything.
type Log struct {
	file   *File
	header string
	out    *os.File
	err    error
}

// Append adds what render produces. The first failure ends the log, and comes
// back from Close.
func (l *Log) Append(render func(io.Writer) error) {
	if l == nil {
		return
	}
	if l.out == nil && l.err == nil {
		l.err = l.open()
	}
	if l.err == nil {
		l.err = render(l.out)
	}
}

func (l *Log) open() (err error) {
	switch {
	case l.file.isStdout:
		l.out = os.Stdout
	case l.file.isStream:
		l.out, err = os.OpenFile(l.file.path, os.O_WRONLY, 0)
	default:
		if err = l.file.checkReplaceable(); err == nil {
			l.out, err = os.Create(l.file.path)
		}
	}
	if err == nil {
		_, err = l.out.WriteString(l.header)
	}
	return err
}

// Close ends the log. One without entries gets its header.
func (l *Log) Close() error {
	if l == nil {
		return nil
	}
	l.Append(func(io.Writer) error { return nil })
	if l.out != nil && !l.file.isStdout {
		l.err = errors.Join(l.err, l.out.Close())
	}
	if l.err != nil {
		return fmt.Errorf("the log %s is incomplete: %w", l.file.path, l.err)
	}
	return nil
}

// Set prepares the outputs of one command, and keeps them from sharing a place.
type Set struct {
	places map[string]bool
	err    error
}

const stdoutPlace = "standard output"

// File prepares a file. It returns nil for an empty path, or after an error.
func (s *Set) File(path string, format Format) *File {
	if path == "" || s.err != nil {
		return nil
	}
	var file *File
	if file, s.err = Prepare(path, format); s.err != nil {
		return nil
	}
	place := stdoutPlace
	if !file.isStdout {
		dir, _ := filepath.Abs(filepath.Dir(file.path))
		dir, _ = filepath.EvalSymlinks(dir)
		place = filepath.Join(dir, filepath.Base(file.path))
	}
	if s.places[place] && place != os.DevNull {
		s.err = fmt.Errorf("two outputs go to %s; give each its own file", place)
	}
	if s.places == nil {
		s.places = map[string]bool{}
	}
	s.places[place] = true
	return file
}

// Log prepares a log, which replaces only a file that starts as header does.
func (s *Set) Log(path, name, header string) *Log {
	const telling = 24 // Later releases may add to the header's end.
	file := s.File(path, Format{Name: name, Recognise: func(head []byte) bool {
		return bytes.HasPrefix(head, []byte(header[:min(len(header), telling)]))
	}})
	if file == nil {
		return nil
	}
	return &Log{file: file, header: header}
}

// UsesStdout reports whether an output goes to standard output.
func (s *Set) UsesStdout() bool { return s.places[stdoutPlace] }

// Err returns the first reason why an output cannot be written.
func (s *Set) Err() error { return s.err }
