// Package walk finds and reads the data under some paths. It changes nothing, and it does not
// hang on things that are not data, such as a FIFO in a directory.
//
// A [Walker] yields an [Entry] for everything that it comes upon, also for what it passes over.
// The caller opens those that have data, and reads them without their holes:
//
//	walker, err := walk.New(paths, walk.Options{})
//	...
//	for entry := range walker.Entries() {
//		if entry.Kind.HasData() {
//			file, err := entry.Open()
//			...
//			err = file.Read(ctx, 0, file.Size, buffer, visit)
//			file.Close()
//		}
//	}
package walk

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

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
	// path is as the user gave it.
	path     string
	absolute string
	kind     Kind
	stat     unix.Stat_t
}

// New checks the paths and the options. If a path is a symbolic link, it is followed. Links
// within directories never are.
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
	switch in.stat.Mode & unix.S_IFMT {
	case unix.S_IFDIR:
		in.kind = Directory
	case unix.S_IFREG:
		in.kind = Regular
	case unix.S_IFBLK:
		in.kind = Device
	case unix.S_IFIFO:
		in.kind = Stream
	default:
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
