// Package walk finds and reads the data under some paths, without changing it and
// without hanging on what is not data.
package walk

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"

	"github.com/bmatcuk/doublestar/v4"
	"golang.org/x/sys/unix"
)

// Stdin is the path of standard input.
const Stdin = "-"

// Options limit a walk.
type Options struct {
	// Excludes are glob patterns. One without a slash matches a name at any depth.
	// Any other matches the path below the input, or the absolute path. A final
	// slash limits a pattern to directories.
	Excludes []string
	// OneFileSystem keeps the walk on the file system of each input.
	OneFileSystem bool
}

// Walker walks a list of inputs, any number of times.
type Walker struct {
	options Options
	inputs  []input
}

type input struct {
	path, absolute string
	kind           Kind
	stat           unix.Stat_t
}

// New checks the paths and the options. Symbolic links are followed here, and
// nowhere below.
func New(paths []string, options Options) (*Walker, error) {
	for _, pattern := range options.Excludes {
		if pattern == "" || !doublestar.ValidatePattern(pattern) {
			return nil, fmt.Errorf("--exclude %.80q is not a pattern; write it like '*.tmp', .git or 'build/**/*.o'", pattern)
		}
	}
	if len(paths) == 0 {
		return nil, errors.New("there is nothing to read; give a directory, a file, a block device, or - for standard input")
	}
	w := &Walker{options: options}
	for _, path := range paths {
		next, err := newInput(path)
		if err != nil {
			return nil, err
		}
		w.inputs = append(w.inputs, next)
	}
	return w, nil
}

func newInput(path string) (in input, err error) {
	in.path = path
	if path == Stdin {
		in.kind = Stream
		return in, unix.Fstat(unix.Stdin, &in.stat)
	}
	if err := unix.Stat(path, &in.stat); err != nil {
		return in, fmt.Errorf("cannot read %s: %w; check the path", path, err)
	}
	kinds := map[uint32]Kind{unix.S_IFDIR: Directory, unix.S_IFREG: Regular, unix.S_IFBLK: Device, unix.S_IFIFO: Stream}
	var known bool
	in.kind, known = kinds[in.stat.Mode&unix.S_IFMT]
	if !known {
		return in, fmt.Errorf("%s holds no data to read; give a directory, a file, a block device, or - for standard input", path)
	}
	in.absolute, err = filepath.Abs(path)
	return in, err
}

// HasStream reports whether an input can be read only once.
func (w *Walker) HasStream() bool {
	for _, in := range w.inputs {
		if in.kind == Stream {
			return true
		}
	}
	return false
}

func (w *Walker) excludes(e *Entry) bool {
	for _, pattern := range w.options.Excludes {
		pattern, onlyDirectories := strings.CutSuffix(pattern, "/")
		if onlyDirectories && e.Kind != Directory {
			continue
		}
		subjects := []string{e.Name}
		if strings.Contains(pattern, "/") {
			below := e.Dir + e.Name
			subjects = []string{below, "/" + below, "./" + below, e.Path(), filepath.Join(w.inputs[e.Input].absolute, below)}
		}
		for _, subject := range subjects {
			if doublestar.MatchUnvalidated(pattern, subject) {
				return true
			}
		}
	}
	return false
}

// Extension returns a name's extension in lower case, with its dot, or "". What is
// long or not plain ASCII is taken for a part of the name, and so are numbers after
// it, as in libc.so.6.
func Extension(name string) string {
	const longest = 10
	dot := strings.LastIndexByte(name, '.')
	for dot > 0 && dot < len(name)-1 && strings.Trim(name[dot+1:], "0123456789") == "" {
		name = name[:dot]
		dot = strings.LastIndexByte(name, '.')
	}
	isOdd := func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r) && r != '_' && r != '+'
	}
	if dot < 1 || dot == len(name)-1 || len(name)-dot > longest || strings.ContainsFunc(name[dot+1:], isOdd) {
		return ""
	}
	return strings.ToLower(name[dot:])
}
