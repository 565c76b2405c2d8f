package walk

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"

	"dedisbench/internal/terminal"
)

// ErrChanged is the cause of the failure of a file that changed while it was read.
var ErrChanged = errors.New("it changed while it was read")

// Trouble is what went wrong with a file.
type Trouble string

// The kinds of trouble. Users see these words, in messages and in JSON.
const (
	Unreadable Trouble = "unreadable"
	Vanished   Trouble = "vanished"
	Changed    Trouble = "changed"
)

// Problem is a file or directory that was not read whole. Its texts are safe to print. Package
// dedisgen exports it, so its fields are a lasting promise.
type Problem struct {
	Path  string  `json:"path"`
	Kind  Trouble `json:"kind"`
	Error string  `json:"error"`
}

// NewProblem describes the failure to read a file or directory.
func NewProblem(path string, err error) Problem {
	problem := Problem{Path: terminal.Printable(path), Error: terminal.Printable(err.Error())}
	switch {
	case errors.Is(err, ErrChanged):
		problem.Kind = Changed
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, unix.ESTALE):
		problem.Kind = Vanished
	default:
		problem.Kind = Unreadable
	}
	return problem
}
