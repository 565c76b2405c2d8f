// Package outfile writes a program's output files: whole or not at all, and
// never over something that the program did not write.
//
// A command checks its outputs before it starts to work, so that a long run does not end with a
// result that cannot be saved:
//
//	var set outfile.Set
//	file := set.File(path, outfile.JSONOf("dedisbench"))
//	if err := set.Err(); err != nil {
//		return err
//	}
//	// The command does its work.
//	return file.Write(result.WriteJSON)
//
// [Prepare] does the same for a single file. A [Log] is an output that grows during the work.
package outfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"
	"golang.org/x/term"

	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
)

// File is a destination that has been checked.
type File struct {
	path   string
	format Format
	// isStream marks what is written in place: standard output, a pipe, /dev/null.
	isStream bool
	// isStdout marks one of those streams.
	isStdout bool
}

// Prepare checks now that path can be written later, and leaves nothing behind.
// "-" is standard output. An existing file is accepted only if it is empty or
// of the same format.
func Prepare(path string, format Format) (*File, error) {
	f := &File{path: path, format: format}
	info, err := os.Stat(path)
	exists := err == nil
	if path == "-" || exists && isStdout(info) {
		f.isStream = true
		f.isStdout = true
		return f, nil
	}
	if exists && (info.Mode().Type() == fs.ModeNamedPipe || isNullDevice(info)) {
		f.isStream = true
		return f, nil
	}
	if exists {
		// A link stays, and the file that it leads to is replaced.
		f.path, err = filepath.EvalSymlinks(path)
		if err != nil {
			return nil, fmt.Errorf("%w; choose another path", err)
		}
	}
	if err := f.checkReplaceable(); err != nil {
		return nil, err
	}
	trial, err := newReplacement(f.path)
	if err != nil {
		return nil, err
	}
	return f, trial.Cleanup()
}

func isStdout(info fs.FileInfo) bool {
	stdout, err := os.Stdout.Stat()
	return err == nil && os.SameFile(info, stdout)
}

func isNullDevice(info fs.FileInfo) bool {
	null, err := os.Stat(os.DevNull)
	return err == nil && os.SameFile(info, null)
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
	return fmt.Errorf("%s exists and is not %s, so it is not overwritten; choose another path, or remove it",
		f.path, f.format.Name)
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
	free := sysinfo.FreeSpace(dir)
	if free >= 0 && size > uint64(free) {
		return fmt.Errorf("too little free space: the output needs %s and %s has %s; free some, or write elsewhere",
			units.FormatSize(int64(size)), dir, units.FormatSize(free))
	}
	return nil
}

// Write stores what render produces. A nil File takes nothing.
func (f *File) Write(render func(io.Writer) error) error {
	if f == nil {
		return nil
	}
	if f.isStdout {
		return writeBuffered(os.Stdout, render)
	}
	if f.isStream {
		stream, err := os.OpenFile(f.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		err = writeBuffered(stream, render)
		return errors.Join(err, stream.Close())
	}
	temporary, err := newReplacement(f.path)
	if err != nil {
		return err
	}
	if err := f.replaceWith(temporary, render); err != nil {
		return fmt.Errorf("cannot write %s: %w", f.path, errors.Join(err, temporary.Cleanup()))
	}
	return nil
}

func (f *File) replaceWith(temporary *replacement, render func(io.Writer) error) error {
	if err := writeBuffered(temporary.File, render); err != nil {
		return err
	}
	// Another file may have taken the path since Prepare. The flush can take long, so it comes
	// before that check.
	if err := temporary.Sync(); err != nil {
		return err
	}
	if err := f.checkReplaceable(); err != nil {
		return err
	}
	if err := temporary.commit(); err != nil {
		return err
	}
	SyncDir(filepath.Dir(f.path))
	return nil
}

func writeBuffered(file *os.File, render func(io.Writer) error) error {
	// A wider pipe takes large writes with fewer context switches. On any other file this fails,
	// which does no harm.
	_, _ = unix.FcntlInt(file.Fd(), unix.F_SETPIPE_SZ, 1<<20)
	buffer := bufio.NewWriterSize(file, 1<<16)
	if err := render(buffer); err != nil {
		return err
	}
	return buffer.Flush()
}

// WriteJSON writes one indented document.
func WriteJSON[Document any](w io.Writer, document *Document) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(document)
}

// SyncDir makes the names in a directory survive a power cut, where it can.
func SyncDir(path string) {
	dir, err := os.Open(path)
	if err != nil {
		return
	}
	defer dir.Close()
	_ = dir.Sync()
}
