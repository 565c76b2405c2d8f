package report

import (
	"fmt"

	"dedisbench/internal/textfile"
)

// MaxFileBytes is the largest result that is read.
const MaxFileBytes = 256 << 20

// ReadFile reads a result that WriteJSON wrote, in this release or an earlier one.
func ReadFile(path string) (*Result, error) {
	text, err := textfile.ReadFile(path, MaxFileBytes)
	if err != nil {
		return nil, err
	}
	return Parse(text.Body, path)
}

// Parse is ReadFile for a text. Errors begin with name.
func Parse(text, name string) (*Result, error) {
	r := new(Result)
	if err := textfile.DecodeResult(text, name, "dedisbench", Schema, r); err != nil {
		return nil, err
	}
	if r.Status == "" {
		return nil, fmt.Errorf("%s is damaged: it has no status; use the file as the run wrote it", name)
	}
	if !r.hasPhasesOfSweep() {
		return nil, fmt.Errorf("%s is damaged: a step of its sweep has no phase; use the file as the run wrote it", name)
	}
	return r, nil
}

// hasPhasesOfSweep reports whether each step of any sweep names a phase at a nominal rate. The
// renderings rely on that.
func (r *Result) hasPhasesOfSweep() bool {
	if r.Sweep == nil {
		return true
	}
	for _, step := range r.Sweep.Steps {
		if step.Phase < 0 || step.Phase >= len(r.Phases) || r.Phases[step.Phase].Load == nil {
			return false
		}
	}
	return true
}
