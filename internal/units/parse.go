// Package units reads and prints sizes, times and counts as people write them.
//
// The errors of the Parse functions quote the text and say how to write it, so a caller only adds
// the name of the flag or key.
package units

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// longestValue is far longer than any number with its unit. A longer text is refused.
const longestValue = 64

// ungrouped removes the underscores that may group digits. Commas and points are not taken for that,
// because either can also start the decimals.
func ungrouped(text string) string { return strings.ReplaceAll(strings.TrimSpace(text), "_", "") }

// ParseSize reads a number of bytes. "4096", "4k" and "4KiB" are the same;
// "4KB" is 4,000. A fraction is rounded down to whole bytes.
func ParseSize(text string) (int64, error) {
	text = strings.TrimSpace(text)
	errNotSize := fmt.Errorf("%.40q is not a size; write it like 4096, 4k, 4KiB or 1.5GB", text)
	if len(text) > longestValue {
		return 0, errNotSize
	}
	suffix := strings.TrimLeft(text, "0123456789._")
	number := strings.TrimSuffix(text, suffix)
	size, isNumber := new(big.Rat).SetString(ungrouped(number))
	unit, isUnit := sizeUnit(strings.ToLower(strings.TrimSpace(suffix)))
	if !isNumber || !isUnit {
		return 0, errNotSize
	}
	if unit == 1 && strings.Contains(text, ".") {
		return 0, fmt.Errorf("%.40q is not a whole number of bytes; drop the point or add a unit", text)
	}
	size.Mul(size, new(big.Rat).SetInt64(unit))
	bytes := new(big.Int).Quo(size.Num(), size.Denom())
	if !bytes.IsInt64() {
		return 0, fmt.Errorf("%.40q is too large; give less than 8EiB", text)
	}
	return bytes.Int64(), nil
}

func sizeUnit(suffix string) (bytes int64, ok bool) {
	if suffix == "" || suffix == "b" || suffix == "byte" || suffix == "bytes" {
		return 1, true
	}
	binary := int64(1)
	decimal := int64(1)
	for _, prefix := range []string{"k", "m", "g", "t", "p", "e"} {
		binary *= 1024
		decimal *= 1000
		switch suffix {
		case prefix, prefix + "i", prefix + "ib":
			return binary, true
		case prefix + "b":
			return decimal, true
		}
	}
	return 0, false
}

// ParseDuration reads a time with a unit, such as "90s", "10 min" or "1h 30m".
func ParseDuration(text string) (time.Duration, error) {
	errNotTime := fmt.Errorf("%.40q is not a time; write it with a unit, like 500ms, 90s, 10m or 2h", text)
	if len(text) > longestValue {
		return 0, errNotTime
	}
	numberAndUnit := regexp.MustCompile(`([\d.]*)\s*(\pL+)[\s,]*`)
	goSyntax := numberAndUnit.ReplaceAllStringFunc(strings.ToLower(text), toGoDuration)
	d, err := time.ParseDuration(strings.TrimSpace(goSyntax))
	if err != nil || d < 0 {
		return 0, errNotTime
	}
	return d, nil
}

// toGoDuration rewrites one number and its unit, such as "10 minutes", for [time.ParseDuration].
func toGoDuration(part string) string {
	rest := strings.TrimLeft(part, "0123456789.")
	number := strings.TrimSuffix(part, rest)
	word := strings.TrimFunc(rest, func(r rune) bool { return !unicode.IsLetter(r) })
	unit := timeUnit(word)
	if unit == "d" {
		// The time package has no days. It adds up the parts, so this is exact even for "1.5d".
		return strings.Repeat(number+"h", 24)
	}
	return number + unit
}

// timeUnit returns the symbol for the name of a unit, and any other word unchanged.
func timeUnit(word string) string {
	switch strings.TrimSuffix(word, "s") {
	case "nsec", "nanosecond":
		return "ns"
	case "usec", "microsecond":
		return "us"
	case "msec", "millisecond":
		return "ms"
	case "sec", "second":
		return "s"
	case "min", "minute":
		return "m"
	case "hr", "hour":
		return "h"
	case "day":
		return "d"
	}
	return word
}

// ParseSwitch reads on or off, in any of their usual forms.
func ParseSwitch(text string) (bool, error) {
	switch strings.ToLower(strings.TrimSpace(text)) {
	case "true", "yes", "y", "on", "1":
		return true, nil
	case "false", "no", "n", "off", "0":
		return false, nil
	}
	return false, fmt.Errorf("%.40q is neither on nor off; write true or false", text)
}

// ParseCount reads a whole number.
func ParseCount(text string) (uint64, error) {
	count, err := strconv.ParseUint(ungrouped(text), 10, 64)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a whole number from 0 to 2^64-1; write it in plain digits", text)
	}
	return count, nil
}

// ParseInt reads a count of things, such as processes.
func ParseInt(text string) (int, error) {
	count, err := ParseCount(text)
	if err != nil || count > math.MaxInt32 {
		return 0, fmt.Errorf("%.40q is not a count; give a whole number such as 4", text)
	}
	return int(count), nil
}

// ParseNumber reads a finite number.
func ParseNumber(text string) (float64, error) {
	number, err := strconv.ParseFloat(ungrouped(text), 64)
	if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
		return 0, fmt.Errorf("%.40q is not a number; write it like 4 or 2.5", text)
	}
	return number, nil
}

// ParseRatio reads "2.5", "2.5x" or "2.5:1".
func ParseRatio(text string) (float64, error) {
	number := strings.TrimSuffix(strings.ToLower(text), "x")
	return ParseNumber(strings.TrimSuffix(number, ":1"))
}

// ParsePercent reads a number from 0 to 100, with or without a percent sign.
func ParsePercent(text string) (float64, error) {
	percent, err := ParseNumber(strings.TrimSuffix(text, "%"))
	if err != nil || percent < 0 || percent > 100 {
		return 0, fmt.Errorf("%.40q is not a percentage; give a number from 0 to 100", text)
	}
	return percent, nil
}
