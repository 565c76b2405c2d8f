package trace

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"dedisbench/internal/textfile"
	"dedisbench/internal/units"
)

// headLines is how many lines are read ahead to recognise the format.
const headLines = 64

// input yields the lines of a trace that are neither empty nor comments.
type input struct {
	name  string
	lines *textfile.Lines
	// head holds the lines that were read ahead, and errHead what stopped that early.
	head    []headLine
	errHead error
	// number is that of the line which next returned last.
	number int64

	comments     tally
	titles       tally
	emptyRecords tally
}

type headLine struct {
	number int64
	text   []byte
}

func newInput(text io.Reader, name string) (*input, error) {
	lines, err := textfile.NewLines(text, name, MaxLineBytes)
	if err != nil {
		return nil, err
	}
	in := &input{name: name, lines: lines}
	for size := 0; len(in.head) < headLines && size < MaxLineBytes; {
		line, err := in.read()
		if err != nil {
			in.errHead = err
			break
		}
		in.head = append(in.head, headLine{number: in.number, text: bytes.Clone(line)})
		size += len(line)
	}
	return in, nil
}

// next returns a line that is valid until the next call.
func (in *input) next() ([]byte, error) {
	if len(in.head) > 0 {
		line := in.head[0]
		in.head = in.head[1:]
		in.number = line.number
		return line.text, nil
	}
	if in.errHead != nil {
		return nil, in.errHead
	}
	return in.read()
}

func (in *input) read() ([]byte, error) {
	for {
		line, err := in.lines.Next()
		if err != nil {
			return nil, err
		}
		// A tab at the start may follow an empty column, so only the decoder can drop it.
		line = bytes.TrimLeft(line, " ")
		content := bytes.TrimSpace(line)
		switch {
		case len(content) == 0:
		case content[0] == '#':
			// It may also be a spreadsheet's #REF!, so it is worth a warning.
			in.comments.add(in.lines.Number())
		default:
			in.number = in.lines.Number()
			return line, nil
		}
	}
}

// broken returns the error for the current line.
func (in *input) broken(cause error) error {
	if _, hasRemedy := errors.AsType[remedied](cause); hasRemedy {
		return fmt.Errorf("%s:%d: %w", in.name, in.number, cause)
	}
	return fmt.Errorf("%s:%d: %w; mend or remove the line", in.name, in.number, cause)
}

// remedied is a cause with a remedy of its own.
type remedied struct{ cause, remedy string }

func (r remedied) Error() string { return r.cause + "; " + r.remedy }

func (in *input) warnings() []string {
	return slices.Concat(
		in.titles.warning("line", "skipped before the trace begins"),
		in.comments.warning("line", "skipped for starting with #"),
		in.emptyRecords.warning("request", "skipped for a length of 0"),
	)
}

// tally counts the lines that one warning is about.
type tally struct {
	count     uint64
	firstLine int64
}

func (t *tally) add(line int64) {
	if t.count == 0 {
		t.firstLine = line
	}
	t.count++
}

// warning returns one warning, or none if nothing was counted.
func (t *tally) warning(noun, what string) []string {
	if t.count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("%s %s (first in line %d)", units.FormatCountOf(t.count, noun), what, t.firstLine)}
}
