package probe

// This file reads the numbers and the settings that the systems' tools print.

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// number returns 0 for a text that is not a whole number.
func number(text string) int64 {
	value, _ := strconv.ParseInt(text, 10, 64)
	return value
}

// parseAmount reads "4096", "1.98G" or "896,17 MB", in powers of 1024. A number with a unit
// is taken to be rounded in its last digit, or in its third if it has fewer.
func parseAmount(text string) (*Amount, error) {
	pattern := regexp.MustCompile(`^([\d.,]+) *([KMGTPE]?)(?:I?B|BYTES)?$`)
	match := pattern.FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if match == nil {
		return nil, fmt.Errorf("%.40q is not a size", text)
	}
	figure := match[1]
	prefix := match[2]
	digits := strings.NewReplacer(".", "", ",", "").Replace(figure)
	steps, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return nil, fmt.Errorf("%.40q is not a size", text)
	}
	// A step is what the last digit is worth.
	step := math.Pow(10, -float64(countDecimals(figure)))
	if prefix == "" {
		return &Amount{Bytes: steps * step}, nil
	}
	step *= math.Pow(1024, float64(1+strings.Index("KMGTPE", prefix)))
	omittedZeros := max(0, 3-len(digits))
	return &Amount{Bytes: steps * step, Error: step / 2 / math.Pow(10, float64(omittedZeros))}, nil
}

// countDecimals works in any locale. The last point or comma is the decimal mark, unless three
// digits follow it: then it separates thousands.
func countDecimals(figure string) int {
	mark := strings.LastIndexAny(figure, ".,")
	following := len(figure) - mark - 1
	if mark < 0 || following == 3 {
		return 0
	}
	return following
}

// parseLabelled returns the values of lines of "label : value", by their labels in lower case.
func parseLabelled(text string) map[string]string {
	values := map[string]string{}
	for line := range strings.Lines(text) {
		if label, value, found := strings.Cut(line, ":"); found {
			values[strings.ToLower(strings.TrimSpace(label))] = strings.TrimSpace(value)
		}
	}
	return values
}

// firstAmount returns the amount under the first of some labels that has one, or nil.
func firstAmount(values map[string]string, labels ...string) *Amount {
	for _, label := range labels {
		if amount, err := parseAmount(values[label]); err == nil {
			return amount
		}
	}
	return nil
}

// pick returns the settings with some names, without those that are not set.
func pick(settings map[string]string, names ...string) map[string]string {
	picked := map[string]string{}
	for _, name := range names {
		if value := settings[name]; value != "" && value != "-" {
			picked[name] = value
		}
	}
	return picked
}
