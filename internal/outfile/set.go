package outfile

import (
	"bytes"
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"dedisbench/internal/mounts"
)

// Set prepares the outputs of one command. It keeps them from sharing a place, and from
// replacing an input.
type Set struct {
	// places holds the resolved paths that outputs have taken, and perhaps stdoutPlace.
	places map[string]bool
	inputs []fs.FileInfo
	err    error
}

const stdoutPlace = "standard output"

// Protect names the files and folders that the command reads, before any output is prepared. "-" is
// standard input.
func (s *Set) Protect(inputs ...string) {
	for _, path := range inputs {
		info, err := os.Stat(path)
		if path == "-" {
			info, err = os.Stdin.Stat()
		}
		if err == nil && (info.Mode().IsRegular() || info.IsDir()) {
			s.inputs = append(s.inputs, info)
		}
	}
}

// File prepares a file. It returns nil for an empty path, or after an error.
func (s *Set) File(path string, format Format) *File {
	if path == "" || s.err != nil {
		return nil
	}
	if path != "-" && s.isInput(path) {
		s.err = fmt.Errorf("%s is also an input, so it is not overwritten; choose another path", path)
		return nil
	}
	file, err := Prepare(path, format)
	if err != nil {
		s.err = err
		return nil
	}
	if file.isStdout {
		s.take(stdoutPlace)
	} else {
		s.take(placeOf(path))
	}
	return file
}

// Later checks a file whose folder is made only when it is written.
func (s *Set) Later(path string, format Format) {
	missing := highestMissing(path)
	if missing == path {
		s.File(path, format)
		return
	}
	// Whoever can make a file there can make the folder.
	if s.err == nil {
		_, s.err = Prepare(missing, format)
	}
	s.Reserve(path)
}

// highestMissing returns the highest folder above a path that does not exist. If all exist, it
// returns the path itself.
func highestMissing(path string) string {
	for {
		parent := filepath.Dir(path)
		_, err := os.Lstat(parent)
		if err == nil || parent == path {
			return path
		}
		path = parent
	}
}

// Reserve keeps outputs off a path that other code writes, or reads. It may be empty.
func (s *Set) Reserve(path string) {
	if path != "" && s.err == nil {
		s.take(placeOf(path))
	}
}

// Log prepares a log, which replaces only a file that starts as header does.
func (s *Set) Log(path, name, header string) *Log {
	const comparedBytes = 24 // Later releases may add to the header's end.
	start := []byte(header[:min(len(header), comparedBytes)])
	file := s.File(path, Format{Name: name, Recognise: func(head []byte) bool { return bytes.HasPrefix(head, start) }})
	if file == nil {
		return nil
	}
	return &Log{file: file, header: header}
}

func (s *Set) isInput(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	return slices.ContainsFunc(s.inputs, func(input fs.FileInfo) bool { return os.SameFile(input, info) })
}

// IsWithinInput reports whether a path lies below a protected folder.
func (s *Set) IsWithinInput(path string) bool {
	for place := placeOf(path); place != filepath.Dir(place); place = filepath.Dir(place) {
		if s.isInput(filepath.Dir(place)) {
			return true
		}
	}
	return false
}

// take gives a place to one output. Only /dev/null can be shared.
func (s *Set) take(place string) {
	if s.places[place] && place != os.DevNull {
		s.err = fmt.Errorf("two outputs go to %s; give each its own file", place)
	}
	if s.places == nil {
		s.places = map[string]bool{}
	}
	s.places[place] = true
}

// placeOf resolves the links in as much of a path as exists.
func placeOf(path string) string {
	if resolved := mounts.Resolve(path); resolved != "" {
		// The working directory, which made the path absolute, may have links too.
		return cmp.Or(mounts.Resolve(resolved), resolved)
	}
	dir, name := filepath.Split(filepath.Clean(path))
	if name == "" || name == "." {
		return path
	}
	return filepath.Join(placeOf(cmp.Or(dir, ".")), name)
}

// UsesStdout reports whether an output goes to standard output.
func (s *Set) UsesStdout() bool { return s.places[stdoutPlace] }

// Err returns the first reason why an output cannot be written.
func (s *Set) Err() error { return s.err }
