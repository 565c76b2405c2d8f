package trace

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

func isBlank(b byte) bool { return b == ' ' || b == '\t' }

func isDigit(b byte) bool { return b-'0' <= 9 }

// cutFirst returns the first word of a text, and what follows it.
func cutFirst(text []byte) (word, rest []byte) {
	start := 0
	for start < len(text) && isBlank(text[start]) {
		start++
	}
	end := start
	for end < len(text) && !isBlank(text[end]) {
		end++
	}
	return text[start:end], text[end:]
}

// cutLast returns the last word of a text, and what precedes it.
func cutLast(text []byte) (word, rest []byte) {
	end := len(text)
	for end > 0 && isBlank(text[end-1]) {
		end--
	}
	start := end
	for start > 0 && !isBlank(text[start-1]) {
		start--
	}
	return text[start:end], text[:start]
}

// values converts the fields of one line. It keeps the first error, so that the caller checks once.
type values struct{ err error }

func (v *values) fail(err error) {
	if v.err == nil {
		v.err = err
	}
}

// number reads a whole number that is not negative.
func (v *values) number(what string, field []byte) int64 {
	const safeDigits = 18 // So many cannot overflow.
	if len(field) == 0 || len(field) > safeDigits {
		return v.unusualNumber(what, field)
	}
	var number int64
	for _, b := range field {
		if !isDigit(b) {
			return v.unusualNumber(what, field)
		}
		number = 10*number + int64(b-'0')
	}
	return number
}

func (v *values) unusualNumber(what string, field []byte) int64 {
	text := string(field)
	number, err := strconv.ParseUint(text, 10, 63)
	switch {
	case err == nil:
		return int64(number)
	case text == "":
		v.fail(fmt.Errorf("the %s is missing", what))
	case errors.Is(err, strconv.ErrRange):
		v.fail(fmt.Errorf("the %s %.40s is too large", what, string(field)))
	default:
		v.fail(errNotWhole(what, string(field)))
	}
	return 0
}

// scaled reads a number, and multiplies it by its unit.
func (v *values) scaled(what string, field []byte, unit int64) int64 {
	number := v.number(what, field)
	if number > math.MaxInt64/unit {
		v.fail(fmt.Errorf("the %s %d is too large", what, number))
		return 0
	}
	return number * unit
}

// checkRange holds a read, write or discard to the limits.
func (v *values) checkRange(kind Kind, offset, length int64) {
	if kind != Discard && length > MaxTransferBytes {
		v.fail(fmt.Errorf("the length of %d bytes is above the limit of 1 GiB for a read or write", length))
	}
	if offset >= MaxOffset || length > MaxOffset-offset {
		v.fail(fmt.Errorf("the request of %d bytes at byte %d ends beyond the limit of 2^60", length, offset))
	}
}

func errNotWhole(what, text string) error {
	cause := fmt.Sprintf("the %s %.40q is not a whole number of 0 or more", what, text)
	if regexp.MustCompile(`^\d[.,]\d+[Ee]\+?\d+$`).MatchString(text) {
		return remedied{cause: cause, remedy: "a spreadsheet has rounded it, so use the original file"}
	}
	return errors.New(cause)
}
