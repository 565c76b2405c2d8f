package trace

import (
	"bytes"
	"unicode/utf8"
)

// splitRow appends the fields of a CSV row, without the blanks and quotes around them.
// Package encoding/csv would allocate for every row.
func splitRow(fields [][]byte, row []byte, separator byte) [][]byte {
	start := 0
	isQuoted := false
	for i, b := range row {
		if b == '"' {
			isQuoted = !isQuoted
		} else if b == separator && !isQuoted {
			fields = append(fields, bare(row[start:i]))
			start = i + 1
		}
	}
	return append(fields, bare(row[start:]))
}

func bare(field []byte) []byte {
	isPlain := func(b byte) bool { return b > '"' && b < utf8.RuneSelf }
	if len(field) == 0 || isPlain(field[0]) && isPlain(field[len(field)-1]) {
		return field
	}
	return bytes.TrimSpace(bytes.Trim(bytes.TrimSpace(field), `"`))
}

// filled returns the number of fields up to the last one that is not empty.
func filled(fields [][]byte) int {
	count := len(fields)
	for count > 0 && len(fields[count-1]) == 0 {
		count--
	}
	return count
}
