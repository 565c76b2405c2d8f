package outfile

import (
	"bytes"
	"io"
	"os"
	"regexp"

	"dedisbench/internal/envelope"
)

// These bound how much of an existing file is read to recognise it: its head, or for some formats
// all of it.
const (
	headBytes  = 4096
	wholeBytes = 64 << 20
)

// Format is a kind of output. An existing file is replaced only if it is of the same kind.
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
		// The last line may have been cut short.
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
	if err != nil || !info.Mode().IsRegular() {
		return false
	}
	return f.matches(path)
}

// JSONOf returns the format of the JSON results of a program.
func JSONOf(program string) Format {
	return Format{
		Name:      "a " + program + " result",
		Recognise: regexp.MustCompile(`^\{\s*"schema": *\d+,\s*"tool": *\{\s*"name": *"` + program + `"`).Match,
	}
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

// readHead returns as much of the start of a file as it can read, up to a limit.
func readHead(path string, limit int64) []byte {
	file, err := os.Open(path)
	if err != nil {
		return nil
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, limit))
	return head
}
