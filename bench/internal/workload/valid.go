package workload

import (
	"slices"

	"dedisbench/accessgen"
)

// What a file says is checked here, so that no index can leave its range.

func (s *Script) isValid(regionBytes int64) bool {
	l := s.Layout
	if s.DedupUnit < minUnit || s.BlockSize < s.DedupUnit || s.BlockSize%s.DedupUnit != 0 || regionBytes%s.BlockSize != 0 ||
		l.Workers < 1 || l.Blocks < uint64(l.Workers) || l.RankProcs < 1 || l.Procs%l.RankProcs != 0 || l.RankProcs*l.Workers > maxWorkers {
		return false
	}
	_, errAccess := accessgen.New(accessgen.Config{Pattern: s.Access, Blocks: l.Blocks, A: s.NURandA, C: s.NURandC})
	if errAccess != nil || s.Writes > s.Ops || s.Ops > s.Endless() {
		return false
	}
	_, errDeal := s.Deal()
	return errDeal == nil && s.listingIsValid()
}

func (s *Script) listingIsValid() bool {
	l := s.Listing
	if l == nil {
		return s.FirstBlock == 0
	}
	for i, run := range l.Runs {
		end := l.Slots
		if i+1 < len(l.Runs) {
			end = l.Runs[i+1].Slot
		}
		if run.Slot >= end || run.ID+end-run.Slot > l.Contents {
			return false
		}
	}
	return len(l.Runs) > 0 && l.Runs[0].Slot == 0 && s.IsSweep() && !s.OpenEnded &&
		s.FirstBlock <= s.Layout.Blocks/uint64(s.Layout.Workers) && s.Ops <= s.Layout.PassOps()-s.FirstBlock*uint64(s.Layout.Lanes())
}

func (r *Record) isValid() bool {
	for i := range r.Lanes {
		if lane := r.Lanes[i].Lane; lane >= r.Script.Layout.Lanes() || i > 0 && lane <= r.Lanes[i-1].Lane || !r.Lanes[i].isValid(r.Script) {
			return false
		}
	}
	return true
}

func (l *LaneRecord) isValid(s *Script) bool {
	turns := s.Layout.Share(s.Writes, l.Lane)
	if s.OpenEnded {
		turns = s.Writes/uint64(s.Layout.Procs)*uint64(s.Layout.RankProcs) + uint64(s.Layout.RankProcs)
	}
	lastFailed := uint64(0)
	if len(l.Failed) > 0 {
		lastFailed = l.Failed[len(l.Failed)-1].End
	}
	return l.Ops <= s.Layout.Share(s.Ops, l.Lane) && l.Writes <= min(l.Ops, turns) && l.Unused.First <= l.Unused.End && l.Unused.End <= turns &&
		slices.Equal(l.Failed, l.Failed.Sorted()) && lastFailed <= max(l.Writes, l.Unused.End) && (s.OpenEnded || len(l.Claims) == 0)
}
