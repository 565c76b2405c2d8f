// Package units reads and prints sizes, times and counts as people write them.
package units

import (
	"fmt"
	"math"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"
)

// longestValue is far above any number with its unit.
const longestValue = 64

// ungrouped takes underscores out, the one mark between digits that means nothing else.
func ungrouped(text string) string { return strings.ReplaceAll(strings.TrimSpace(text), "_", "") }

// ParseSize reads a number of bytes. "4096", "4k" and "4KiB" are the same;
// "4KB" is 4,000. A fraction is rounded down to whole bytes.
func ParseSize(text string) (int64, error) {
	text = strings.TrimSpace(text)
	rest := strings.TrimLeft(text[:min(len(text), longestValue)], "0123456789._")
	size, isNumber := new(big.Rat).SetString(ungrouped(text[:min(len(text), longestValue)-len(rest)]))
	unit, isUnit := sizeUnit(strings.ToLower(strings.TrimSpace(rest)))
	if !isNumber || !isUnit || len(text) > longestValue {
		return 0, fmt.Errorf("%.40q is not a size; write it like 4096, 4k, 4KiB or 1.5GB", text)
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
		binary = binary * 1024
		decimal = decimal * 1000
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
	// The time package has no days, so those become as many hours, 24 times.
	short := regexp.MustCompile(`([\d.]*)\s*(\pL+)[\s,]*`).ReplaceAllStringFunc(strings.ToLower(text[:min(len(text), longestValue)]), func(part string) string {
		word := strings.TrimLeft(part, "0123456789.")
		number := part[:len(part)-len(word)]
		word = strings.TrimFunc(word, func(r rune) bool { return !unicode.IsLetter(r) })
		unit := timeUnit(word)
		if unit == "d" {
			return strings.Repeat(number+"h", 24)
		}
		return number + unit
	})
	d, err := time.ParseDuration(strings.TrimSpace(short))
	if err != nil || d < 0 || len(text) > longestValue {
		return 0, fmt.Errorf("%.40q is not a time; write it with a unit, like 500ms, 90s, 10m or 2h", text)
	}
	return d, nil
}

func timeUnit(word string) string {
	for unit, words := range map[string]string{
		"ns": "nsec nanosecond", "us": "usec microsecond", "ms": "msec millisecond", "s": "sec second", "m": "min minute", "h": "hr hour", "d": "day",
	} {
		if slices.Contains(strings.Fields(words), strings.TrimSuffix(word, "s")) {
			return unit
		}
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
	return ParseNumber(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(text), "x"), ":1"))
}

// ParsePercent reads a number from 0 to 100, with or without its sign.
func ParsePercent(text string) (float64, error) {
	percent, err := ParseNumber(strings.TrimSuffix(text, "%"))
	if err != nil || percent < 0 || percent > 100 {
		return 0, fmt.Errorf("%.40q is not a percentage; give a number from 0 to 100", text)
	}
	return percent, nil
}
