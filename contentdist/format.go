package contentdist

import (
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"dedisbench/internal/textfile"
)

// maxFileBytes is far above any real file: a data set of N blocks has fewer
// than sqrt(2N) rows.
const maxFileBytes = 64 << 20

// ReadFile reads a distribution in the DEDISbench format; see [Read].
func ReadFile(path string) (Distribution, error) {
	text, err := textfile.ReadFile(path, maxFileBytes)
	if err != nil {
		return Distribution{}, err
	}
	return parse(text, path)
}

// Read reads a distribution in the DEDISbench format: lines of
// "<duplicates> <contents>", in any order. Blank lines and comments, which
// start with '#', are skipped. Errors begin with name and the line number.
func Read(r io.Reader, name string) (Distribution, error) {
	text, err := textfile.Read(r, name, maxFileBytes)
	if err != nil {
		return Distribution{}, err
	}
	return parse(text, name)
}

func parse(text, name string) (Distribution, error) {
	var (
		rows   []Row
		blocks uint64
		number int
	)
	for line := range strings.Lines(text) {
		number++
		line, _, _ = strings.Cut(line, "#")
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		row, err := parseRow(line)
		if err != nil {
			return Distribution{}, fmt.Errorf("%s:%d: %w", name, number, err)
		}
		var ok bool
		if blocks, ok = addBlocks(blocks, row); !ok {
			return Distribution{}, fmt.Errorf("%s:%d: %w", name, number, errTooManyBlocks)
		}
		rows = append(rows, row)
	}
	d, err := New(rows)
	if err != nil {
		return Distribution{}, fmt.Errorf("%s: %w", name, err)
	}
	return d, nil
}

func parseRow(line string) (Row, error) {
	const remedy = `write each line as "<duplicates> <contents>", such as "5 10"`
	fields := strings.Fields(line)
	if len(fields) != 2 {
		return Row{}, fmt.Errorf("%.40q is not two numbers; %s", line, remedy)
	}
	var numbers [2]uint64
	for i, field := range fields {
		var err error
		numbers[i], err = strconv.ParseUint(field, 10, 64)
		if errors.Is(err, strconv.ErrRange) {
			return Row{}, errTooManyBlocks
		}
		if err != nil {
			return Row{}, fmt.Errorf("%.40q is not a whole number of 0 or more; %s", field, remedy)
		}
	}
	return Row{Duplicates: numbers[0], Contents: numbers[1]}, nil
}

// WriteTo writes the distribution in the plain DEDISbench format, sorted.
func (d Distribution) WriteTo(w io.Writer) (int64, error) {
	var text []byte
	for _, row := range d.Rows() {
		text = fmt.Appendf(text, "%d %d\n", row.Duplicates, row.Contents)
	}
	n, err := w.Write(text)
	return int64(n), err
}
