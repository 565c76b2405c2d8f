package findings

import (
	"fmt"
	"io"
	"slices"

	"dedisbench/internal/outfile"
	"dedisbench/internal/textfile"
)

// WriteJSON writes the result as one JSON document.
func (r *Result) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, r) }

// WriteJSON writes the characterisation as one JSON document.
func (c *Characterisation) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, c) }

// ParseResult reads what WriteJSON wrote, in this release or an earlier one. Errors begin with name.
func ParseResult(text, name string) (*Result, error) {
	r := new(Result)
	if err := textfile.DecodeResult(text, name, "dedisgen", Schema, r); err != nil {
		return nil, err
	}
	if !r.isWhole() {
		return nil, fmt.Errorf("%s is not the whole result of a scan; give the file that \"dedisgen scan --json\" wrote", name)
	}
	return r, nil
}

// isWhole reports whether the result has every input and chunker that its figures refer to.
func (r *Result) isWhole() bool {
	if r.Chunkers == nil {
		return false
	}
	for _, savings := range r.Chunkers {
		if len(savings.Series) > len(r.Inputs) {
			return false
		}
	}
	if f := r.Files; f != nil {
		for _, group := range slices.Concat(f.BySize, f.ByExtension, f.ByDepth, f.ByAge, f.ByFragments) {
			if len(group.SavedBytes) > len(r.Chunkers) {
				return false
			}
		}
	}
	return true
}
