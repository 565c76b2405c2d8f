package execute

import (
	"dedisbench/bench/internal/target"
	"dedisbench/report"
)

// directMeter compares the bytes of the phases with those that the storage system says went past
// its cache. It does nothing on a system that keeps no such count.
type directMeter struct {
	target *target.Target
	reads  directShare
	writes directShare
}

// directShare counts the bytes of one direction in all phases so far.
type directShare struct {
	all    uint64
	direct uint64
	// counterAtBegin is the system's count when the present phase began.
	counterAtBegin uint64
}

// begin comes before a phase.
func (m *directMeter) begin() {
	if count := m.target.System.CountDirect; count != nil {
		m.reads.counterAtBegin, m.writes.counterAtBegin = count()
	}
}

// end takes the finished phase, and corrects the modes in the description of the target.
func (m *directMeter) end(phase *report.Phase, described *report.Target) {
	count := m.target.System.CountDirect
	// The first of several targets has only a part of the bytes.
	if count == nil || len(m.target.Members) > 1 {
		return
	}
	read, written := count()
	m.reads.add(phase.Read, read)
	m.writes.add(phase.Write, written)

	notDirect := report.Buffered
	if m.target.Info.Direct {
		notDirect = report.Cached
	}
	described.ReadMode = m.reads.mode(notDirect)
	described.WriteMode = m.writes.mode(notDirect)
	described.Direct = isDirect(described.ReadMode) || isDirect(described.WriteMode)
}

func (s *directShare) add(ops *report.Operations, counter uint64) {
	if ops == nil {
		return
	}
	counted := counter - min(counter, s.counterAtBegin)
	s.all += ops.Bytes
	// The system also counts other ranks and any cool-down, which behave as this phase does.
	s.direct += min(ops.Bytes, counted)
}

// mode returns "" if there were no bytes.
func (s *directShare) mode(notDirect report.Mode) report.Mode {
	const margin = 0.01
	share := float64(s.direct) / float64(s.all)
	switch {
	case s.all == 0:
		return ""
	case share < margin:
		return notDirect
	case share < 1-margin:
		return report.PartlyDirect
	}
	return report.Direct
}

func isDirect(mode report.Mode) bool { return mode == report.Direct || mode == report.PartlyDirect }
