package outfile

import (
	"errors"
	"fmt"
	"io"
	"os"
)

// Log is an output that grows while the program runs, so that it can be followed
// and survives a crash. Its file is not touched before the first entry. A nil
// Log discards everything.
type Log struct {
	file   *File
	header string
	// out is nil before the first entry.
	out *os.File
	err error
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

// open opens the file, and writes the header.
func (l *Log) open() error {
	out, err := l.file.openInPlace()
	if err != nil {
		return err
	}
	l.out = out
	_, err = out.WriteString(l.header)
	return err
}

// openInPlace opens the destination itself, and empties it if it is a regular file.
func (f *File) openInPlace() (*os.File, error) {
	if f.isStdout {
		return os.Stdout, nil
	}
	if f.isStream {
		return os.OpenFile(f.path, os.O_WRONLY, 0)
	}
	if err := f.checkReplaceable(); err != nil {
		return nil, err
	}
	return os.Create(f.path)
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
