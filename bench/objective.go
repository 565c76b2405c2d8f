package bench

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"dedisbench/internal/hdr"
	"dedisbench/internal/units"
)

// Objective is a set of limits on latency. The zero value has none.
type Objective struct {
	limits []limit
}

type limit struct {
	text string
	// percent is the percentile that is limited, or 0 for the mean.
	percent float64
	most    time.Duration
}

// ParseObjective reads limits such as "p99=2ms" or "mean=300us,p99.9=10ms,max=1s".
func ParseObjective(text string) (objective Objective, err error) {
	for part := range strings.SplitSeq(text, ",") {
		part = strings.TrimSpace(part)
		parsed, isValid := parseLimit(part)
		if !isValid {
			return Objective{}, fmt.Errorf("%.40q is not an objective; write a percentile up to p100, mean or max, and a time, as in p99=2ms or p99.9=10ms,mean=300us", part)
		}
		objective.limits = append(objective.limits, parsed)
	}
	return objective, nil
}

func parseLimit(text string) (limit, bool) {
	figure, duration, hasBoth := strings.Cut(text, "=")
	most, err := units.ParseDuration(duration)
	if !hasBoth || err != nil || most == 0 {
		return limit{}, false
	}
	figure = strings.ToLower(strings.TrimSpace(figure))
	switch figure {
	case "mean":
		return limit{text: text, most: most}, true
	case "max":
		return limit{text: text, percent: 100, most: most}, true
	}
	digits, isPercentile := strings.CutPrefix(figure, "p")
	percent, err := strconv.ParseFloat(digits, 64)
	isValid := isPercentile && err == nil && percent > 0 && percent <= 100
	return limit{text: text, percent: percent, most: most}, isValid
}

func (o Objective) isEmpty() bool { return len(o.limits) == 0 }

// String returns the objective as it was given.
func (o Objective) String() string {
	var parts []string
	for _, l := range o.limits {
		parts = append(parts, l.text)
	}
	return strings.Join(parts, ",")
}

func (o Objective) metBy(latency hdr.Histogram) bool {
	for _, l := range o.limits {
		figure := latency.Mean()
		if l.percent > 0 {
			figure = float64(latency.Percentile(l.percent))
		}
		// The mean of no latencies is not a number, and meets nothing.
		if math.IsNaN(figure) || figure > float64(l.most) {
			return false
		}
	}
	return true
}

// samplesNeeded returns how many latencies it takes for one to lie beyond every
// limited percentile.
func (o Objective) samplesNeeded() float64 {
	needed := 10.0
	for _, l := range o.limits {
		if l.percent < 100 {
			needed = max(needed, 100/(100-l.percent))
		}
	}
	return needed
}
