package bench

import (
	"fmt"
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
		figure, most, found := strings.Cut(part, "=")
		l := limit{text: part}
		figure = strings.ToLower(strings.TrimSpace(figure))
		switch figure {
		case "mean":
		case "max":
			l.percent = 100
		default:
			digits, isPercentile := strings.CutPrefix(figure, "p")
			l.percent, err = strconv.ParseFloat(digits, 64)
			found = found && isPercentile && err == nil && l.percent > 0 && l.percent <= 100
		}
		if l.most, err = units.ParseDuration(most); !found || err != nil || l.most == 0 {
			return Objective{}, fmt.Errorf("%.40q is not an objective; write a percentile up to p100, mean or max, and a time, as in p99=2ms or p99.9=10ms,mean=300us", part)
		}
		objective.limits = append(objective.limits, l)
	}
	return objective, nil
}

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
		if !(figure <= float64(l.most)) {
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
