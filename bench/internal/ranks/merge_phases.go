package ranks

import (
	"fmt"
	"slices"

	"dedisbench/bench/internal/assess"
	"dedisbench/bench/internal/runstate"
	"dedisbench/internal/rendezvous"
	"dedisbench/report"
)

// stragglerShare is the part of the median rate below which a rank stands out.
const stragglerShare = 0.8

// mergePhases gives the result each phase that any rank has run.
func mergePhases(parts []*part, state *runstate.State) {
	var results []*report.Result
	var longest int
	for _, p := range parts {
		results = append(results, p.Result)
		longest = max(longest, len(p.Result.Phases))
	}
	merged := []report.Phase{}
	for index := range longest {
		phase := assess.CombineRanks(assess.PhasesAt(results, index))
		phase.Ranks = describeRanks(parts, index)
		tellIntervals(&phase, report.PhaseRef{Number: index + 1, Name: phase.Name, Started: phase.Started}, state.Observer)
		assess.DropHistogramsOfRows(&phase)
		warnOfStragglers(&phase, state)
		merged = append(merged, phase)
	}
	state.Result.Phases = merged
}

// tellIntervals gives the observer the rows of a phase, or else of each of its streams.
func tellIntervals(phase *report.Phase, ref report.PhaseRef, observer runstate.Observer) {
	for i := range phase.Streams {
		stream := &phase.Streams[i]
		tellIntervals(stream, ref.OfStream(i+1, stream.Name), observer)
	}
	if observer.Interval == nil || len(phase.Streams) > 0 {
		return
	}
	for _, interval := range phase.Intervals {
		observer.Interval(ref, interval)
	}
}

// describeRanks returns the own figures of each rank that has run the phase with an index.
func describeRanks(parts []*part, index int) []report.Rank {
	var ranks []report.Rank
	var rates []float64
	for _, p := range parts {
		if index >= len(p.Result.Phases) {
			continue
		}
		phase := &p.Result.Phases[index]
		rank := report.Rank{Rank: p.Rank, Host: p.Host, Seconds: phase.Seconds}
		if total := assess.TotalOf(phase); total != nil && total.Latency != nil {
			rank.Ops = total.Ops
			rank.IOPS = total.IOPS
			rank.P99 = total.Latency.P99
		}
		ranks = append(ranks, rank)
		rates = append(rates, rank.IOPS)
	}
	slices.Sort(rates)
	median := rates[len(rates)/2]
	for i := range ranks {
		ranks[i].Straggler = ranks[i].IOPS < stragglerShare*median
	}
	return ranks
}

func warnOfStragglers(phase *report.Phase, state *runstate.State) {
	var slow []int
	for _, rank := range phase.Ranks {
		if rank.Straggler {
			slow = append(slow, rank.Rank)
		}
	}
	if len(slow) > 0 {
		state.Warn(fmt.Sprintf("%s: %s ran over a fifth slower than the median", phase.Name, rendezvous.NameRanks(slow)))
	}
}
