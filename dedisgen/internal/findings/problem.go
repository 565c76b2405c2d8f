package findings

import "dedisbench/internal/walk"

// MaxProblems is the most problems that a result lists. It counts all of them.
const MaxProblems = 1000

// Trouble is what went wrong with a file.
type Trouble string

// The kinds of trouble.
const (
	Unreadable Trouble = walk.Unreadable
	Vanished   Trouble = walk.Vanished
	Changed    Trouble = walk.Changed
)

// Problem is a file or directory that was not read whole. The part that was read is counted.
// Its texts are safe to print.
type Problem struct {
	Path  string  `json:"path"`
	Kind  Trouble `json:"kind"`
	Error string  `json:"error"`
}

// NewProblem describes the failure to read a file or directory.
func NewProblem(path string, err error) Problem {
	problem := walk.NewProblem(path, err)
	return Problem{Path: problem.Path, Kind: Trouble(problem.Kind), Error: problem.Error}
}
