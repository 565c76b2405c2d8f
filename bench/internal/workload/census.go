package workload

import (
	"math"
	"slices"

	"dedisbench/contentdist"
)

// series is the turns of a lane, or of a rank that claims them: those below end, but for
// the gaps.
type series struct {
	end  uint64
	gaps Spans
}

// Census returns the duplicates among the blocks that were really written. The script
// must have no listing.
func (r *Record) Census() (contentdist.Tally, error) {
	deal, err := r.Script.Deal()
	if err != nil {
		return contentdist.Tally{}, err
	}
	return deal.Census(r.slots()), nil
}

// WindowBytes returns within how much writing the copies of a content lay, or 0 if they
// were spread over a pass.
func (r *Record) WindowBytes() int64 {
	script := r.Script
	deal, err := script.Deal()
	if err != nil || script.Sampling != contentdist.Exact {
		return 0
	}
	window := deal.Window(r.Written() * script.UnitsPerOp())
	if window >= min(script.Writes, script.Layout.PassOps())*script.UnitsPerOp() {
		return 0
	}
	return int64(window) * script.DedupUnit
}

// Rows is Census row by row, at 8 bytes for each block.
func (r *Record) Rows() (contentdist.Distribution, error) {
	deal, err := r.Script.Deal()
	if err != nil {
		return contentdist.Distribution{}, err
	}
	written := r.slots()
	cursor := deal.Cursor()
	ids := make([]contentdist.ID, 0, written.Count)
	for slot := range written.End {
		if slot < written.Complete || written.Has(slot) {
			ids = append(ids, cursor.ID(slot))
		}
	}
	slices.Sort(ids)
	contents := map[uint64]uint64{}
	first := 0
	for i, id := range ids {
		if i+1 == len(ids) || ids[i+1] != id {
			contents[uint64(i-first)]++
			first = i + 1
		}
	}
	var rows []contentdist.Row
	for duplicates, count := range contents {
		rows = append(rows, contentdist.Row{Duplicates: duplicates, Contents: count})
	}
	return contentdist.New(rows)
}

func (r *Record) slots() contentdist.Written {
	script := r.Script
	layout := r.Script.Layout
	all, lanesApart := r.series()
	writes := contentdist.Written{Complete: math.MaxUint64}
	for i, s := range all {
		numbering := script.numbering(i * lanesApart)
		whole := s.end
		if len(s.gaps) > 0 {
			whole = s.gaps[0].First
		}
		writes.Count = writes.Count + s.end - s.gaps.count()
		writes.Complete = min(writes.Complete, numbering.of(whole))
		if s.end > 0 {
			writes.End = max(writes.End, numbering.of(s.end-1)+1)
		}
	}
	has := func(write uint64) bool {
		lane := layout.laneOf(write)
		s := &all[layout.Rank(lane)]
		turn := write/uint64(layout.Procs)*uint64(layout.RankProcs) + write%uint64(layout.RankProcs)
		if !script.OpenEnded {
			s = &all[lane]
			turn = layout.Share(write, lane)
		}
		return turn < s.end && !s.gaps.has(turn)
	}
	units := script.UnitsPerOp()
	return contentdist.Written{
		Count:    writes.Count * units,
		Complete: min(writes.Complete, writes.End) * units,
		End:      writes.End * units,
		Has:      func(slot uint64) bool { return has(slot / units) },
	}
}

// series returns one for each lane or rank, and how far their first lanes are apart.
func (r *Record) series() (all []series, lanesApart int) {
	layout := r.Script.Layout
	if !r.Script.OpenEnded {
		all = make([]series, layout.Lanes())
		for _, lane := range r.Lanes {
			all[lane.Lane] = series{lane.Writes, lane.Failed}
		}
		return all, 1
	}
	all = make([]series, layout.Ranks())
	for _, lane := range r.Lanes {
		s := &all[layout.Rank(lane.Lane)]
		s.end = max(s.end, lane.Unused.End)
		s.gaps = append(append(s.gaps, lane.Failed...), lane.Unused)
	}
	for i := range all {
		all[i].gaps = all[i].gaps.Sorted()
	}
	return all, layout.RankProcs
}
