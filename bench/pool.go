package bench

import (
	"cmp"
	"slices"
	"time"

	"dedisbench/internal/hdr"
	"dedisbench/report"
)

// The functions here add up the phases of several runs, by their histograms.

func poolLatency(all ...*report.Latency) hdr.Histogram {
	var sum hdr.Histogram
	for _, l := range all {
		if l != nil {
			sum = sum.Merge(hdr.Decode(l.Histogram, time.Duration(l.Min), time.Duration(l.Max), l.Mean))
		}
	}
	return sum
}

func each[Whole, Part any](wholes []Whole, part func(Whole) *Part) (parts []*Part) {
	for _, whole := range wholes {
		if p := part(whole); p != nil {
			parts = append(parts, p)
		}
	}
	return parts
}

// poolOperations leaves the rates out if any part does.
func poolOperations(parts []*report.Operations, seconds float64) *report.Operations {
	if len(parts) == 0 {
		return nil
	}
	sum := new(report.Operations)
	hasRates := seconds > 0
	for _, part := range parts {
		sum.Ops += part.Ops
		sum.Bytes += part.Bytes
		sum.Errors += part.Errors
		hasRates = hasRates && (part.IOPS > 0 || part.Ops == 0)
	}
	if hasRates {
		sum.IOPS = float64(sum.Ops) / seconds
		sum.BytesPerSecond = float64(sum.Bytes) / seconds
	}
	sum.Latency = summariseWithCounts(poolLatency(each(parts, func(o *report.Operations) *report.Latency { return o.Latency })...))
	sum.Service = summariseWithCounts(poolLatency(each(parts, func(o *report.Operations) *report.Latency { return o.Service })...))
	return sum
}

// poolPhases takes phases that ran side by side, or else one after the other. What cannot
// be added up is that of the first.
func poolPhases(parts []*report.Phase, sideBySide bool) report.Phase {
	sum := *parts[0]
	sum.Accesses = slices.Clone(sum.Accesses)
	for _, part := range parts[1:] {
		if sideBySide {
			sum.Seconds = max(sum.Seconds, part.Seconds)
			sum.FlushSeconds = max(sum.FlushSeconds, part.FlushSeconds)
		} else {
			sum.Seconds += part.Seconds
			sum.FlushSeconds += part.FlushSeconds
		}
		for i := range min(len(sum.Accesses), len(part.Accesses)) {
			sum.Accesses[i] += part.Accesses[i]
		}
		sum.Unlogged += part.Unlogged
	}
	sum.Write = poolOperations(each(parts, func(p *report.Phase) *report.Operations { return p.Write }), sum.Seconds)
	sum.Read = poolOperations(each(parts, func(p *report.Phase) *report.Operations { return p.Read }), sum.Seconds)
	sum.Fsync = poolOperations(each(parts, func(p *report.Phase) *report.Operations { return p.Fsync }), sum.Seconds)
	if loads := each(parts, func(p *report.Phase) *report.Load { return p.Load }); len(loads) > 0 {
		sum.Load = &report.Load{Held: len(loads) == len(parts), Lateness: summariseWithCounts(poolLatency(each(loads, func(l *report.Load) *report.Latency { return l.Lateness })...))}
		for _, l := range loads {
			s := sum.Load
			s.Reached += l.Reached
			s.Held = s.Held && l.Held
			s.LongestWaitSeconds = max(s.LongestWaitSeconds, l.LongestWaitSeconds)
			s.Due += l.Due
			s.Missed += l.Missed
			s.Unissued += l.Unissued
		}
		if !sideBySide {
			sum.Load.Reached /= float64(len(loads))
		}
	}
	return sum
}

// poolIntervals adds up the rows of ranks, which count from their common start. The rows
// keep their histograms.
func poolIntervals(parts []*report.Phase) (rows []report.Interval) {
	for row := 0; ; row++ {
		intervals := each(parts, func(p *report.Phase) *report.Interval {
			if row < len(p.Intervals) {
				return &p.Intervals[row]
			}
			return nil
		})
		if len(intervals) == 0 {
			return rows
		}
		sum := *slices.MaxFunc(intervals, func(a, b *report.Interval) int { return cmp.Compare(a.Seconds, b.Seconds) })
		direction := func(all []*report.IntervalOperations) *report.IntervalOperations {
			if len(all) == 0 {
				return nil
			}
			ops := &report.IntervalOperations{
				Latency: summariseWithCounts(poolLatency(each(all, func(o *report.IntervalOperations) *report.Latency { return o.Latency })...)),
				Service: summarise(poolLatency(each(all, func(o *report.IntervalOperations) *report.Latency { return o.Service })...)),
			}
			for _, part := range all {
				ops.Ops += part.Ops
			}
			ops.IOPS = float64(ops.Ops) / max(sum.Seconds, 1e-9)
			ops.BytesPerSecond = ops.IOPS * float64(parts[0].Settings.BlockSize)
			return ops
		}
		sum.Write = direction(each(intervals, func(i *report.Interval) *report.IntervalOperations { return i.Write }))
		sum.Read = direction(each(intervals, func(i *report.Interval) *report.IntervalOperations { return i.Read }))
		sum.Fsync = direction(each(intervals, func(i *report.Interval) *report.IntervalOperations { return i.Fsync }))
		if sum.Fsync != nil {
			sum.Fsync.BytesPerSecond = 0
		}
		sum.Lateness = summarise(poolLatency(each(intervals, func(i *report.Interval) *report.Latency { return i.Lateness })...))
		rows = append(rows, sum)
	}
}

// phasesAt returns the phase with an index from each result that has it.
func phasesAt(results []*report.Result, index int) []*report.Phase {
	return each(results, func(r *report.Result) *report.Phase {
		if index < len(r.Phases) {
			return &r.Phases[index]
		}
		return nil
	})
}

func addVerification(sum *report.Verification, other *report.Verification) {
	for _, pair := range [][2]**report.Checked{{&sum.Reads, &other.Reads}, {&sum.AtEnd, &other.AtEnd}} {
		if a, b := *pair[0], *pair[1]; a == nil || b == nil {
			*pair[0] = nil
		} else {
			*pair[0] = &report.Checked{
				Good: a.Good + b.Good, Mismatched: a.Mismatched + b.Mismatched, Unwritten: a.Unwritten + b.Unwritten,
				InDoubt: a.InDoubt + b.InDoubt, Unreadable: a.Unreadable + b.Unreadable, Seconds: max(a.Seconds, b.Seconds),
			}
		}
	}
}
