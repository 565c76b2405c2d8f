package sheet

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// longestNumber is far above 2^64 with all its marks.
const longestNumber = 64

// numbers reads cells. A point or a comma may group digits or start decimals, and "5.000"
// does not tell which.
type numbers struct {
	// form captures the whole part, and the decimals with their mark and any exponent.
	form, either *regexp.Regexp
	// groups and parts hold the marks that the file has used for each.
	groups, parts map[byte]bool
}

func newNumbers() numbers {
	var grouped []string
	for _, mark := range []string{`,`, `\.`, `[ '_\x{2019}\x{a0}\x{202f}\x{2009}]`} {
		grouped = append(grouped, `[1-9]\d{0,2}(?:`+mark+`\d{3})+`)
	}
	return numbers{
		// The Indian way has pairs before the last three digits.
		form:   regexp.MustCompile(`^\+?(` + strings.Join(grouped, "|") + `|[1-9]\d?(?:,\d\d)+,\d{3}|\d+)([.,]\d*)?([eE][+-]?\d\d?)?$`),
		either: regexp.MustCompile(`^\+?[1-9]\d{0,2}[.,]\d{3}$`),
		groups: map[byte]bool{}, parts: map[byte]bool{},
	}
}

func isPlain(cell string) bool { return strings.Trim(cell, "0123456789") == "" }

// cut returns nil for what is no number.
func (n *numbers) cut(cell string) (parts []string) {
	if len(cell) <= longestNumber {
		parts = n.form.FindStringSubmatch(cell)
	}
	// No one groups the digits before an exponent.
	if parts != nil && parts[3] != "" && !isPlain(parts[1]) {
		at := strings.IndexAny(parts[1], ".,")
		if at < 0 || parts[2] != "" || !isPlain(parts[1][at+1:]) {
			return nil
		}
		parts[1], parts[2] = parts[1][:at], parts[1][at:]
	}
	// One mark cannot do both.
	if parts != nil && parts[2] != "" && (strings.Contains(parts[1], parts[2][:1]) || parts[2] == ",") {
		return nil
	}
	return parts
}

func (n *numbers) isNumber(cell string) bool { return isPlain(cell) || n.cut(cell) != nil }

// isWhole reports whether a cell could be a count.
func (n *numbers) isWhole(cell string) bool {
	parts := n.cut(cell)
	return parts != nil && strings.Trim(parts[2], ".,0") == ""
}

func (n *numbers) learn(cell string) {
	if isPlain(cell) {
		return
	}
	parts := n.cut(cell)
	// Few write a count with three decimals, and fewer with a comma before them.
	if n.either.MatchString(cell) && (strings.Contains(cell, ".") || strings.HasSuffix(cell, ",000")) {
		return
	}
	if at := strings.IndexAny(parts[1], ".,"); at >= 0 {
		n.groups[parts[1][at]] = true
	}
	if parts[2] != "" {
		n.parts[parts[2][0]] = true
	}
}

// isGrouping settles the mark of a cell like "5.000". Spreadsheets part cells by semicolons
// where the comma is the decimal mark.
func (n *numbers) isGrouping(mark byte, separator rune) (isGrouping, isKnown bool) {
	other := '.' + ',' - mark
	groups, parts := n.groups[mark] || n.parts[other], n.parts[mark] || n.groups[other]
	if groups || parts {
		return groups, groups != parts
	}
	isUsual := (mark == '.') == (separator == ';')
	return isUsual, isUsual
}

// value returns the largest number for one that does not fit.
func (n *numbers) value(cell string, separator rune) (uint64, error) {
	if isPlain(cell) {
		value, _ := strconv.ParseUint(cell, 10, 64)
		return value, nil
	}
	parts := n.cut(cell)
	whole := parts[1]
	decimals := parts[2]
	if n.either.MatchString(cell) {
		isGrouping, isKnown := n.isGrouping(cell[len(cell)-4], separator)
		if !isKnown {
			return 0, fmt.Errorf("%q is ambiguous, as its mark could group thousands or start decimals; write the number in plain digits", cell)
		} else if !isGrouping {
			whole, decimals = whole[:len(whole)-4], whole[len(whole)-4:]
		}
	}
	digits := strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, whole)
	value, ok := new(big.Rat).SetString(digits + "." + strings.TrimLeft(decimals, ".,") + "0" + parts[3])
	switch {
	case !ok || !value.IsInt():
		return 0, errNotWhole(cell)
	case !value.Num().IsUint64():
		return math.MaxUint64, nil
	}
	return value.Num().Uint64(), nil
}
