package contentdist

import (
	"fmt"
	"io"

	"dedisbench/contentdist/internal/sheet"
	"dedisbench/internal/duptable"
	"dedisbench/internal/textfile"
)

// maxFileBytes is far above any real file: a data set of N blocks has fewer
// than sqrt(2N) rows.
const maxFileBytes = 32 << 20

// ReadFile reads a distribution in the DEDISbench format; see [Read].
func ReadFile(path string) (Distribution, error) {
	text, err := textfile.ReadFile(path, maxFileBytes)
	if err != nil {
		return Distribution{}, err
	}
	return parse(text.Body, path)
}

// Read reads a distribution in the DEDISbench format: lines of "<duplicates> <contents>",
// in any order, also as a spreadsheet saves them. It also reads ZFS's table of reference counts,
// and a file of DEDISbench++. Errors begin with name and the line number.
func Read(r io.Reader, name string) (Distribution, error) {
	text, err := textfile.Read(r, name, maxFileBytes)
	if err != nil {
		return Distribution{}, err
	}
	return parse(text.Body, name)
}

func parse(text, name string) (Distribution, error) {
	table, err := duptable.Parse(text)
	if err != nil {
		return Distribution{}, fmt.Errorf("%s:%w", name, err)
	}
	if table == nil {
		return parseSheet(text, name)
	}
	var rows []Row
	for _, row := range table.ByBlocks {
		rows = append(rows, Row{Duplicates: row.Occurrences - 1, Contents: row.Contents})
	}
	return newNamed(rows, name)
}

func parseSheet(text, name string) (Distribution, error) {
	var rows []Row
	var blocks uint64
	// The total is checked row by row, so that the error can name the line.
	addRow := func(duplicates, contents uint64) error {
		row := Row{Duplicates: duplicates, Contents: contents}
		total, ok := addBlocks(blocks, row)
		if !ok {
			return errTooManyBlocks
		}
		blocks = total
		rows = append(rows, row)
		return nil
	}
	if err := sheet.Read(text, addRow); err != nil {
		return Distribution{}, textfile.Explain(fmt.Errorf("%s:%w", name, err), text, name, textfile.Distribution)
	}
	return newNamed(rows, name)
}

func newNamed(rows []Row, name string) (Distribution, error) {
	d, err := New(rows)
	if err != nil {
		return Distribution{}, fmt.Errorf("%s: %w", name, err)
	}
	return d, nil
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
