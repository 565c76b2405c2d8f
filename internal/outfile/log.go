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
