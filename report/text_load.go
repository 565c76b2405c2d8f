package report

import (
	"fmt"

	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

// serviceTable covers the phases at a nominal rate. Only there does the service time differ from
// the latency, which includes the wait in the queue.
func (r *Result) serviceTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 2}
	table.Add("service time", "op", "p50", "p99", "p99.9", "max")
	for _, phase := range r.Phases {
		name := phase.Name
		for _, ops := range phase.operations() {
			if phase.Load != nil && ops.kind.HasRange() {
				table.Add(append([]string{name, ops.name}, ops.Service.cells()...)...)
				name = ""
			}
		}
	}
	return table
}

// loadTable says how well each phase at a nominal rate kept to it.
func (r *Result) loadTable() *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("nominal load", "asked", "reached", "held", "missed", "unissued", "own lateness p50", "p99")
	for _, phase := range r.Phases {
		load := phase.Load
		if load == nil {
			continue
		}
		latenessP50, latenessP99 := load.latenessCells()
		asked := units.FormatFigure(phase.Settings.Rate)
		if phase.Settings.Trace != "" {
			asked = "speed " + phase.Settings.Speed
		}
		table.Add(phase.Name, asked, units.FormatFigure(load.Reached), yesOrNo(load.Held),
			units.FormatCount(load.Missed), units.FormatCount(load.Unissued), latenessP50, latenessP99)
	}
	return table
}

func (l *Load) latenessCells() (p50, p99 string) {
	cells := l.Lateness.cells()
	return cells[0], cells[1]
}

// sweepTable has a row for each rate of the sweep.
func (r *Result) sweepTable() *terminal.Table {
	sweep := r.Sweep
	table := new(terminal.Table)
	heading := []string{"op/s", "of peak", "reached", "held", "p50", "p99", "p99.9", "max", "own lateness p99"}
	if sweep.Objective != "" {
		heading = append(heading, "meets")
	}
	table.Add(heading...)
	for _, step := range sweep.Steps {
		ofPeak := fmt.Sprintf("%.0f%%", 100*step.Rate/sweep.PeakIOPS)
		_, latenessP99 := r.Phases[step.Phase].Load.latenessCells()
		row := []string{units.FormatFigure(step.Rate), ofPeak, units.FormatFigure(step.Reached), yesOrNo(step.Held)}
		row = append(row, step.Latency.cells()...)
		row = append(row, latenessP99)
		if step.Meets != nil {
			row = append(row, yesOrNo(*step.Meets))
		}
		table.Add(row...)
	}
	return table
}

// sweepText returns latency against load, and the answer to any objective.
func (r *Result) sweepText() string {
	sweep := r.Sweep
	text := fmt.Sprintf("The peak under stress is %s op/s.\n\n%s", units.FormatFigure(sweep.PeakIOPS), r.sweepTable())
	objective := terminal.Printable(sweep.Objective)
	switch {
	case objective == "" || r.Status != OK:
		return text
	case sweep.HighestRate == 0:
		return text + fmt.Sprintf("\nEven the lowest rate tried does not meet %s.\n", objective)
	default:
		return text + fmt.Sprintf("\nThe highest rate that meets %s is %s op/s.\n", objective, units.FormatFigure(sweep.HighestRate))
	}
}

func yesOrNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "NO"
}
