package trace

import (
	"bytes"
	"strconv"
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

// cell is [values.number] for a table, in which a whole number may be saved as 4096.0 or 4.096E+03.
func (v *values) cell(what string, field []byte) int64 {
	point := bytes.IndexByte(field, '.')
	if point < 1 {
		return v.number(what, field)
	}
	whole := field[:point]
	decimals := field[point+1:]
	// Three zeros could also be thousands.
	if string(decimals) == "0" || string(decimals) == "00" {
		return v.number(what, whole)
	}
	mark := bytes.IndexAny(decimals, "Ee")
	if mark < 0 {
		return v.number(what, field)
	}
	exponent, err := strconv.Atoi(string(decimals[mark+1:]))
	// With fewer decimals than the exponent, digits have been rounded away.
	if err != nil || exponent < 0 || exponent > mark || len(bytes.Trim(decimals[exponent:mark], "0")) > 0 {
		return v.number(what, field)
	}
	var digits [24]byte
	return v.number(what, append(append(digits[:0], whole...), decimals[:exponent]...))
}
