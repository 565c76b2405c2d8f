package walk

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"

	"dedisbench/internal/terminal"
)

// ErrChanged is the cause of the failure of a file that changed while it was read.
var ErrChanged = errors.New("it changed while it was read")

// The kinds of problem. Users see these words, in messages and in JSON.
const (
	Unreadable = "unreadable"
	Vanished   = "vanished"
	Changed    = "changed"
)

// Problem is a file or directory that was not read whole. Its texts are safe to print.
type Problem struct {
	Path  string `json:"path"`
	Kind  string `json:"kind"`
	Error string `json:"error"`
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
