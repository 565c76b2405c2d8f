package report

import (
	"cmp"
	"fmt"
	"slices"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// Rank is one rank's part in a phase.
type Rank struct {
	Rank    int     `json:"rank"`
	Host    string  `json:"host"`
	Seconds float64 `json:"seconds"`
	// These cover reads and writes together.
	Ops  uint64  `json:"ops"`
	IOPS float64 `json:"iops,omitempty"`
	P99  int64   `json:"p99_ns,omitempty"`
	// Straggler marks a rate that is over a fifth below the median.
	Straggler bool `json:"straggler,omitempty"`
}

// ranksTable has a row for each rank in each phase. Of many ranks it shows only the slowest.
func (r *Result) ranksTable() *terminal.Table {
	const mostRows = 16
	table := &terminal.Table{TextColumns: 3}
	table.Add("by rank", "rank", "host", "IOPS", "p99", "time", "")
	for _, phase := range r.Phases {
		ranks := slices.Clone(phase.Ranks)
		leftOut := len(ranks) - mostRows
		if leftOut > 0 {
			slices.SortStableFunc(ranks, func(a, b Rank) int { return cmp.Compare(a.IOPS, b.IOPS) })
			ranks = ranks[:mostRows]
		}
		name := phase.Name
		for _, rank := range ranks {
			var mark string
			if rank.Straggler {
				mark = "STRAGGLER"
			}
			table.Add(name, fmt.Sprint(rank.Rank), rank.Host, units.FormatFigure(rank.IOPS),
				formatSeconds(float64(rank.P99)/1e9), formatSeconds(rank.Seconds), mark)
			name = "" // Only the first row of a phase names it.
		}
		if leftOut > 0 {
			table.Add("", "", fmt.Sprintf("and %d faster", leftOut))
		}
	}
	return table
}
