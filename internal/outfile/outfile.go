// Package outfile writes a program's output files: whole or not at all, and
// never over something that the program did not write.
package outfile

import (
	"bufio"
	"bytes"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"dedisbench/internal/envelope"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
)

// A recogniser sees so much of an existing file: its head, or for some formats all of it.
const headBytes, wholeBytes = 4096, 64 << 20

// Format is a kind of output.
type Format struct {
	// Name completes "is not ...", as in "a dedisbench result".
	Name string
	// Recognise reports whether a file that starts with head is of this format.
	Recognise func(head []byte) bool
	// IsWhole is for lines of text without a mark, whose head would prove little. Recognise
	// then gets all lines, or of a very large file the first ones.
	IsWhole bool
}

func (f Format) matches(path string) bool {
	if !f.IsWhole {
		return f.Recognise(readHead(path, headBytes))
	}
	text := readHead(path, wholeBytes)
	if len(text) == wholeBytes {
		text = text[:bytes.LastIndexByte(text, '\n')+1]
	}
	return len(text) > 0 && f.Recognise(text)
}

// OfLines returns the format of a text whose lines all match a pattern.
func OfLines(name string, pattern *regexp.Regexp) Format {
	return Format{Name: name, IsWhole: true, Recognise: func(text []byte) bool {
		for line := range bytes.Lines(text) {
			if !pattern.Match(bytes.TrimSuffix(line, []byte("\n"))) {
				return false
			}
		}
		return true
	}}
}

// Holds reports whether there is a regular file of the format at path, or a link to one.
func (f Format) Holds(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular() && f.matches(path)
}

// File is a destination that has been checked.
type File struct {
	path   string
	format Format
	// isStream marks what is written in place: standard output, a pipe, /dev/null.
	isStream, isStdout bool
}

// Prepare checks now that path can be written later, and leaves nothing behind.
// "-" is standard output. An existing file is accepted only if it is empty or
// of the same format.
func Prepare(path string, format Format) (*File, error) {
	f := &File{path: path, format: format}
	info, err := os.Stat(path)
	switch {
	case path == "-" || err == nil && isFile(info, os.Stdout.Stat):
		f.isStream = true
		f.isStdout = true
		return f, nil
	case err == nil && (info.Mode().Type() == fs.ModeNamedPipe || isFile(info, statNull)):
		f.isStream = true
		return f, nil
	case err == nil:
		if f.path, err = filepath.EvalSymlinks(path); err != nil {
			return nil, fmt.Errorf("%w; choose another path", err)
		}
	}
	if err := f.checkReplaceable(); err != nil {
		return nil, err
	}
	probe, err := f.createTemporary()
	if err != nil {
		return nil, err
	}
	return f, errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func statNull() (fs.FileInfo, error) { return os.Stat(os.DevNull) }

func isFile(info fs.FileInfo, stat func() (fs.FileInfo, error)) bool {
	other, err := stat()
	return err == nil && os.SameFile(info, other)
}

func (f *File) checkReplaceable() error {
	info, err := os.Lstat(f.path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return fmt.Errorf("%w; choose another path", err)
	}
	if info.Mode().IsRegular() && (info.Size() == 0 || f.format.matches(f.path)) {
		return nil
	}
	return fmt.Errorf("%s exists and is not %s, so it is not overwritten; choose another path, or remove it", f.path, f.format.Name)
}

func readHead(path string, limit int64) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, limit))
	return head
}

func (f *File) createTemporary() (*os.File, error) {
	dir, _ := filepath.Split(f.path)
	file, err := os.OpenFile(dir+".dedis-"+rand.Text()+".tmp", os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o644)
	if err != nil {
		return nil, fmt.Errorf("cannot write %s: %w; choose a path in a directory that you can write to", f.path, errors.Unwrap(err))
	}
	return file, nil
}

// IsStream reports whether the output is a pipe or the like, and no file.
func (f *File) IsStream() bool { return f.isStream }

// IsTerminal reports whether the output would go to a screen.
func (f *File) IsTerminal() bool { return f.isStdout && term.IsTerminal(unix.Stdout) }

// CheckRoom refuses a file of that size where it would not fit.
func (f *File) CheckRoom(size uint64) error {
	if f.isStream {
		return nil
	}
	return CheckRoom(filepath.Dir(f.path), size)
}

// CheckRoom refuses to add so many bytes to a directory whose file system lacks them.
func CheckRoom(dir string, size uint64) error {
	if free := sysinfo.FreeSpace(dir); free >= 0 && size > uint64(free) {
		return fmt.Errorf("too little free space: the output needs %s and %s has %s; free some, or write elsewhere", units.FormatSize(int64(size)), dir, units.FormatSize(free))
	}
	return nil
}

// Write stores what render produces. A nil File takes nothing.
func (f *File) Write(render func(io.Writer) error) error {
	if f == nil {
		return nil
	}
	if f.isStdout {
		return buffered(os.Stdout, render)
	}
	if f.isStream {
		stream, err := os.OpenFile(f.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(buffered(stream, render), stream.Close())
	}
	temporary, err := f.createTemporary()
	if err != nil {
		return err
	}
	err = errors.Join(buffered(temporary, render), temporary.Sync(), temporary.Close(), f.checkReplaceable())
	if err == nil {
		err = os.Rename(temporary.Name(), f.path)
	}
	SyncDir(filepath.Dir(f.path))
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", f.path, errors.Join(err, os.Remove(temporary.Name())))
	}
	return nil
}

func buffered(file *os.File, render func(io.Writer) error) error {
	// A wider pipe takes large writes with fewer switches. It may be no pipe.
	_, _ = unix.FcntlInt(file.Fd(), unix.F_SETPIPE_SZ, 1<<20)
	buffer := bufio.NewWriterSize(file, 1<<16)
	if err := render(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// JSONOf returns the format of the JSON results of a program.
func JSONOf(program string) Format {
	return Format{
		Name:      "a " + program + " result",
		Recognise: regexp.MustCompile(`^\{\s*"schema": *\d+,\s*"tool": *\{\s*"name": *"` + program + `"`).Match,
	}
}

// WriteJSON writes one indented document.
func WriteJSON[Document any](w io.Writer, document *Document) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// Unrecognisable is the format of an output that cannot be told from other files. It replaces
// only an empty one.
func Unrecognisable() Format {
	return Format{Name: "empty", Recognise: func([]byte) bool { return false }}
}

// Forcible is [Unrecognisable] for a command with the flag --force, which replaces any
// regular file.
func Forcible(force bool) Format {
	if force {
		return Format{Name: "a regular file", Recognise: func([]byte) bool { return true }}
	}
	format := Unrecognisable()
	format.Name += ", and --force is not given"
	return format
}

// Of returns the format of a binary file.
func Of(format envelope.Format) Format {
	return Format{Name: "a dedisbench " + format.Kind, Recognise: format.Recognise}
}

// SyncDir makes the names in a directory survive a power cut, where it can.
func SyncDir(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = errors.Join(dir.Sync(), dir.Close())
	}
}
