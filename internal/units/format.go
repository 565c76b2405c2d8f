package units

import (
	"strconv"
	"strings"
	"time"
)

// FormatSize prints bytes in powers of 1024, such as "4 KiB" or "1.5 GiB".
func FormatSize(bytes int64) string {
	value := float64(bytes)
	unit := "B"
	for _, larger := range []string{"KiB", "MiB", "GiB", "TiB", "PiB", "EiB"} {
		if value < 1024 {
			break
		}
		value /= 1024
		unit = larger
	}
	digits := strings.TrimRight(strconv.FormatFloat(value, 'f', 2, 64), "0")
	return strings.TrimSuffix(digits, ".") + " " + unit
}

// FormatNanos prints a time to three digits, such as "84.2 us".
func FormatNanos(nanos float64) string {
	if nanos < 999.5 {
		return strconv.FormatFloat(nanos, 'f', 0, 64) + " ns"
	}
	value := nanos / 1000
	unit := "us"
	for _, larger := range []string{"ms", "s"} {
		if value < 999.5 {
			break
		}
		value /= 1000
		unit = larger
	}
	return FormatFigure(value) + " " + unit
}

// FormatFigure prints a measured value with at least three significant digits
// and with thousands separators.
func FormatFigure(value float64) string {
	if value >= 99.95 || value <= 0 {
		return FormatCount(uint64(max(value, 0) + 0.5))
	}
	// Add a decimal for each power of ten by which the rounded value is below 10.
	decimals := 1
	for limit := 9.995; value < limit && decimals < 9; limit /= 10 {
		decimals++
	}
	return strconv.FormatFloat(value, 'f', decimals, 64)
}

// FormatCount prints a count with thousands separators.
func FormatCount(count uint64) string {
	digits := strconv.FormatUint(count, 10)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}

// FormatCountOf prints a count and its noun, whose plural ends in s.
func FormatCountOf(count uint64, noun string) string {
	if count != 1 {
		noun += "s"
	}
	return FormatCount(count) + " " + noun
}

// FormatTenths prints a percentage with one decimal.
func FormatTenths(percent float64) string { return strconv.FormatFloat(percent, 'f', 1, 64) + "%" }

// FormatPercent prints a percentage with two decimals.
func FormatPercent(percent float64) string { return strconv.FormatFloat(percent, 'f', 2, 64) + "%" }

// FormatETA prints the time that is left of a task, or "" if that is unknown. done
// is the finished fraction.
func FormatETA(elapsed time.Duration, done float64) string {
	const longest = 1e9 // seconds; more would overflow a Duration
	secondsLeft := elapsed.Seconds() * (1 - done) / done
	// With nothing done, that is infinite or not a number, and fails this test.
	if secondsLeft < longest {
		return "ETA " + (time.Duration(secondsLeft+0.999) * time.Second).String()
	}
	return ""
}
