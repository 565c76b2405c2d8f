package sheet

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
)

// longestNumber is far longer than 2^64 written with all its marks.
const longestNumber = 64

// numbers reads the cells of one file. A point or a comma may either group digits or start the
// decimals. A cell such as "5.000" does not tell which, but other cells of the file may.
type numbers struct {
	// syntax matches a number, and captures the three fields of numberParts.
	syntax *regexp.Regexp
	// ambiguous matches a number such as "5.000" or "5,000".
	ambiguous *regexp.Regexp
	// These hold the marks that the file has plainly used for each purpose.
	groupMarks   map[byte]bool
	decimalMarks map[byte]bool
}

// numberParts is a number in pieces. For "1,234.50" they are "1,234", ".50" and "".
type numberParts struct {
	whole    string
	decimals string
	exponent string
}

func newNumbers() numbers {
	var wholeForms []string
	for _, mark := range []string{`,`, `\.`, `[ '_\x{2019}\x{a0}\x{202f}\x{2009}]`} {
		wholeForms = append(wholeForms, `[1-9]\d{0,2}(?:`+mark+`\d{3})+`)
	}
	// In India, the digits before the last three are grouped in pairs.
	const indianForm = `[1-9]\d?(?:,\d\d)+,\d{3}`
	wholeForms = append(wholeForms, indianForm, `\d+`)
	return numbers{
		syntax:       regexp.MustCompile(`^\+?(` + strings.Join(wholeForms, "|") + `)([.,]\d*)?([eE][+-]?\d\d?)?$`),
		ambiguous:    regexp.MustCompile(`^\+?[1-9]\d{0,2}[.,]\d{3}$`),
		groupMarks:   map[byte]bool{},
		decimalMarks: map[byte]bool{},
	}
}

// isDigits reports whether a text has no other characters than digits.
func isDigits(text string) bool { return strings.Trim(text, "0123456789") == "" }

// cut takes a cell apart. It reports false if the cell is not a number.
func (n *numbers) cut(cell string) (parts numberParts, ok bool) {
	if len(cell) > longestNumber {
		return numberParts{}, false
	}
	match := n.syntax.FindStringSubmatch(cell)
	if match == nil {
		return numberParts{}, false
	}
	parts = numberParts{whole: match[1], decimals: match[2], exponent: match[3]}
	// Nobody groups the digits before an exponent, so the mark in "1.205e6" starts the decimals.
	if parts.exponent != "" && !isDigits(parts.whole) {
		at := strings.IndexAny(parts.whole, ".,")
		if at < 0 || parts.decimals != "" || !isDigits(parts.whole[at+1:]) {
			return numberParts{}, false
		}
		parts.decimals = parts.whole[at:]
		parts.whole = parts.whole[:at]
	}
	// One mark cannot both group digits and start the decimals, and "5," is a cell and a separator.
	markDoesBoth := parts.decimals != "" && strings.Contains(parts.whole, parts.decimals[:1])
	if markDoesBoth || parts.decimals == "," {
		return numberParts{}, false
	}
	return parts, true
}

func (n *numbers) isNumber(cell string) bool {
	if isDigits(cell) {
		return true
	}
	_, ok := n.cut(cell)
	return ok
}

// isWhole reports whether a cell could be a count.
func (n *numbers) isWhole(cell string) bool {
	parts, ok := n.cut(cell)
	return ok && strings.Trim(parts.decimals, ".,0") == ""
}

// learnMarks notes how a cell, which must be a number, uses points and commas.
func (n *numbers) learnMarks(cell string) {
	if isDigits(cell) {
		return
	}
	// "5.123" and "5,000" prove nothing. "5,123" is taken as grouped, since hardly anybody writes a
	// count with a decimal comma and three decimals.
	if n.ambiguous.MatchString(cell) && (strings.Contains(cell, ".") || strings.HasSuffix(cell, ",000")) {
		return
	}
	parts, _ := n.cut(cell)
	if at := strings.IndexAny(parts.whole, ".,"); at >= 0 {
		n.groupMarks[parts.whole[at]] = true
	}
	if parts.decimals != "" {
		n.decimalMarks[parts.decimals[0]] = true
	}
}

// isGroupMark decides what the mark means in a cell such as "5.000".
func (n *numbers) isGroupMark(mark byte, separator rune) (isGroupMark, isKnown bool) {
	otherMark := byte('.')
	if mark == '.' {
		otherMark = ','
	}
	seenAsGroup := n.groupMarks[mark] || n.decimalMarks[otherMark]
	seenAsDecimal := n.decimalMarks[mark] || n.groupMarks[otherMark]
	if seenAsGroup || seenAsDecimal {
		return seenAsGroup, seenAsGroup != seenAsDecimal
	}
	// The file gives no example. Spreadsheets separate cells by semicolons in the countries that
	// group digits with a point.
	usualGroupMark := byte(',')
	if separator == ';' {
		usualGroupMark = '.'
	}
	isUsual := mark == usualGroupMark
	return isUsual, isUsual
}

// value returns the count in a cell, which must be a number. One that is too large for 64 bits
// gives the largest count, so that the caller's own limit refuses it.
func (n *numbers) value(cell string, separator rune) (uint64, error) {
	if isDigits(cell) {
		value, _ := strconv.ParseUint(cell, 10, 64) // On overflow it returns the largest number.
		return value, nil
	}
	parts, _ := n.cut(cell)
	if n.ambiguous.MatchString(cell) {
		markAt := len(parts.whole) - len(".000")
		isGroupMark, isKnown := n.isGroupMark(parts.whole[markAt], separator)
		if !isKnown {
			return 0, fmt.Errorf("%q is ambiguous, as its mark could group thousands or start decimals; write the number in plain digits", cell)
		}
		if !isGroupMark {
			parts.decimals = parts.whole[markAt:]
			parts.whole = parts.whole[:markAt]
		}
	}
	// The added 0 makes the decimals valid where there are none.
	value, ok := new(big.Rat).SetString(digitsOf(parts.whole) + "." + digitsOf(parts.decimals) + "0" + parts.exponent)
	if !ok || !value.IsInt() {
		return 0, errNotWhole(cell)
	}
	if !value.Num().IsUint64() {
		return math.MaxUint64, nil
	}
	return value.Num().Uint64(), nil
}

// digitsOf drops every other character.
func digitsOf(text string) string {
	return strings.Map(func(r rune) rune {
		if r < '0' || r > '9' {
			return -1
		}
		return r
	}, text)
}
