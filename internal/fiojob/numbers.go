package fiojob

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// maxNumber leaves room for sums within 64 bits.
const maxNumber = 1 << 60

// product returns a*b for numbers that are not negative, or maxNumber+1 if that is too large.
func product(a, b int64) int64 {
	if a != 0 && b > maxNumber/a {
		return maxNumber + 1
	}
	return a * b
}

// splitUnit cuts a text after its leading digits.
func splitUnit(text string) (digits, unit string) {
	rest := strings.TrimLeft(text, "0123456789")
	return strings.TrimSuffix(text, rest), strings.ToLower(strings.TrimSpace(rest))
}

// parseNumber reads a count or a size: a whole number with a unit, or arithmetic in parentheses.
func parseNumber(text string, kilo int64) (int64, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "(") {
		return evaluate(text, kilo)
	}
	digits, unit := splitUnit(text)
	base := 10
	if hex, isHex := strings.CutPrefix(strings.ToLower(text), "0x"); isHex {
		digits = hex
		unit = ""
		base = 16
	}
	number, err := strconv.ParseUint(digits, base, 63)
	factor, isUnit := sizeUnit(unit, kilo)
	if err != nil || !isUnit {
		return 0, fmt.Errorf("%.40q is not a whole number with a unit of fio's; write it like 4096, 4k or 1536m", text)
	}
	size := product(int64(number), factor)
	if size > maxNumber {
		return 0, fmt.Errorf("%.40q is too large; give at most 1024p", text)
	}
	return size, nil
}

// sizeUnit follows fio, where KiB is whichever of 1000 and 1024 kb_base is not. By default, 4KiB is
// therefore 4,000 bytes, and 4kB is 4,096.
func sizeUnit(unit string, kilo int64) (factor int64, isUnit bool) {
	if unit == "" || unit == "b" {
		return 1, true
	}
	switch unit[1:] {
	case "", "b", "i":
	case "ib":
		kilo = 1000 + 1024 - kilo
	default:
		return 0, false
	}
	power := strings.IndexByte("kmgtp", unit[0]) + 1
	factor = 1
	for range power {
		factor *= kilo
	}
	return factor, power > 0
}

// parseTime reads a time, which is in seconds unless it has a unit.
func parseTime(text string) (time.Duration, error) {
	lengths := map[string]time.Duration{
		"us": time.Microsecond, "usec": time.Microsecond,
		"ms": time.Millisecond, "msec": time.Millisecond,
		"": time.Second, "s": time.Second, "sec": time.Second,
		"m": time.Minute, "h": time.Hour, "d": 24 * time.Hour,
	}
	digits, unit := splitUnit(text)
	number, err := strconv.ParseInt(digits, 10, 64)
	length, isUnit := lengths[unit]
	nanoseconds := product(number, int64(length))
	if err != nil || !isUnit || nanoseconds > maxNumber {
		return 0, fmt.Errorf("%.40q is not a time of fio's; write it like 60, 500ms, 10m or 2h", text)
	}
	return time.Duration(nanoseconds), nil
}

// formatSize prints bytes exactly, as a bench.yaml reads them.
func formatSize(bytes int64) string {
	unit := ""
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB", "PiB"} {
		if bytes == 0 || bytes%1024 != 0 {
			break
		}
		bytes /= 1024
		unit = larger
	}
	return strconv.FormatInt(bytes, 10) + unit
}

func formatCount(count int64) string { return strconv.FormatInt(count, 10) }

// formatFigure keeps nine digits, so that a third does not fill a line.
func formatFigure(figure float64) string { return strconv.FormatFloat(figure, 'g', 9, 64) }
