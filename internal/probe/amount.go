package probe

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// Amount is a number of bytes, and how far rounding may have moved it.
type Amount struct{ Bytes, Error float64 }

func exactly(bytes int64) *Amount { return &Amount{Bytes: float64(bytes)} }

func (a *Amount) add(other *Amount) {
	a.Bytes += other.Bytes
	a.Error += other.Error
}

func (a *Amount) times(factor float64) *Amount {
	return &Amount{Bytes: a.Bytes * factor, Error: a.Error * factor}
}

// parseAmount reads "4096", "1.98G" or "896,17 MB", in powers of 1024. A number with a unit
// is taken to be rounded in its last digit, or its third where zeros were left out.
func parseAmount(text string) (*Amount, error) {
	parts := regexp.MustCompile(`^([\d.,]+) *([KMGTPE]?)(?:I?B|BYTES)?$`).FindStringSubmatch(strings.ToUpper(strings.TrimSpace(text)))
	if parts == nil {
		return nil, fmt.Errorf("%.40q is not a size", text)
	}
	// The last mark is the decimal one, unless three digits follow it.
	digits := strings.NewReplacer(".", "", ",", "").Replace(parts[1])
	decimals := 0
	if mark := strings.LastIndexAny(parts[1], ".,"); mark >= 0 && len(parts[1])-mark != 4 {
		decimals = len(parts[1]) - mark - 1
	}
	number, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return nil, fmt.Errorf("%.40q is not a size", text)
	}
	step := math.Pow(10, -float64(decimals))
	if parts[2] == "" {
		return &Amount{Bytes: number * step}, nil
	}
	step *= math.Pow(1024, float64(1+strings.Index("KMGTPE", parts[2])))
	return &Amount{Bytes: number * step, Error: step / 2 / math.Pow(10, float64(max(0, 3-len(digits))))}, nil
}

// labelled returns the values of lines of "label : value", by their labels in lower case.
func labelled(text string) map[string]string {
	values := map[string]string{}
	for line := range strings.Lines(text) {
		if label, value, found := strings.Cut(line, ":"); found {
			values[strings.ToLower(strings.TrimSpace(label))] = strings.TrimSpace(value)
		}
	}
	return values
}

// firstOf returns the amount under the first of some labels that is there, or nil.
func firstOf(values map[string]string, labels ...string) *Amount {
	for _, label := range labels {
		if amount, err := parseAmount(values[label]); err == nil {
			return amount
		}
	}
	return nil
}
