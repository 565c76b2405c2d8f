package deal

import (
	"dedisbench/contentdist"
	"dedisbench/internal/twin"
	"dedisbench/internal/wide"
)

// A part is some runs of one length, and all their copies.
type part struct {
	// group is nil for a part of zeros.
	group *twin.Group
	// Pattern is the group's, cut down to this part's length of run.
	twin.Pattern
	runs uint64
	// slots counts the runs with their copies. If that does not divide evenly, the first runs have one more.
	slots uint64
	// firstContent numbers the part's first block among the different blocks of the epoch.
	firstContent uint64
}

// contentLevel returns the level of the blocks in a run that are not in its gaps.
func (p *part) contentLevel() twin.Level {
	if p.HasGaps {
		return p.Run - 1
	}
	return p.Run
}

// finePerMille is how short a run must be, in thousandths of the epoch, for its number to be rounded
// freely. The share of copies is then off by at most half of that.
const finePerMille = 1

// scaler cuts the groups of a model into parts.
type scaler struct {
	epochBlocks  uint64
	mayStopEarly bool
	parts        []part
	contents     uint64
	zerosLeft    uint64
	// missingContents is how many fewer contents the parts have than they should. The next makes up for it.
	missingContents int64
	// spare holds the blocks that were too few for another content of their range.
	spare [contentdist.NumRanges]spareBlocks
}

type spareBlocks struct {
	blocks uint64
	// group is the last that had some.
	group *twin.Group
}

// remainder is what a group has not yet given to a part.
type remainder struct {
	blocks   uint64
	contents uint64
	// Each content must occur from least to most times.
	least, most uint64
}

// scale returns parts that hold exactly so many blocks.
func scale(model *twin.Model, blocks uint64, mayStopEarly bool) []part {
	s := scaler{epochBlocks: blocks, mayStopEarly: mayStopEarly}
	// Scaling the running totals leaves no error of rounding in the sums.
	all := model.Blocks()
	scaled := func(count uint64) uint64 { return wide.MulDiv(count, blocks, all) }
	blocksBefore := model.ZeroBlocks
	var contentsBefore uint64
	s.zerosLeft = scaled(blocksBefore)
	for i := range model.Groups {
		group := &model.Groups[i]
		s.addGroup(group,
			scaled(blocksBefore+group.Blocks)-scaled(blocksBefore),
			scaled(contentsBefore+group.Contents)-scaled(contentsBefore))
		blocksBefore += group.Blocks
		contentsBefore += group.Contents
	}
	// What is spare in the end becomes one content of a lower range, which keeps the share of copies.
	for _, spare := range s.spare {
		s.add(part{group: spare.group, Pattern: twin.Plain(0), runs: 1, slots: spare.blocks})
	}
	s.addZeros()
	return s.parts
}

// longestRun is shorter in an epoch that may stop early, where a part of a long run's copies would be missing.
func (s *scaler) longestRun() twin.Level {
	if s.mayStopEarly {
		return twin.AlignedLevel
	}
	return twin.MaxLevel
}

func (s *scaler) addGroup(group *twin.Group, blocks, contents uint64) {
	duplicates := group.Range()
	left := remainder{blocks: blocks + s.spare[duplicates].blocks, contents: contents}
	left.least, left.most = duplicates.Limits()
	run := min(group.Run, s.longestRun())
	for ; left.blocks > 0; run-- {
		next := s.newPart(group, run, left.blocks)
		length := next.contentLevel().Blocks()
		if length > 1 && length*1000 > s.epochBlocks*finePerMille {
			next.runs, next.slots = left.takeExactly(length, next.Variants)
		} else {
			next.runs, next.slots = left.takeRounded(length, &s.missingContents)
		}
		s.add(next)
		if run == 0 {
			break
		}
	}
	s.missingContents += int64(left.contents)
	s.spare[duplicates] = spareBlocks{blocks: left.blocks, group: group}
}

// newPart returns a part without runs, which will get at most so many blocks.
func (s *scaler) newPart(group *twin.Group, run twin.Level, blocks uint64) part {
	p := part{group: group, Pattern: group.Pattern}
	p.Run = run
	p.HasGaps = p.HasGaps && p.Gap < run && blocks>>(run-1)<<(run-1) <= s.zerosLeft
	p.Piece = min(p.Piece, p.contentLevel())
	p.Step = min(p.Step, p.Piece)
	return p
}

func (s *scaler) add(p part) {
	if p.slots == 0 {
		return
	}
	if p.HasGaps {
		s.zerosLeft -= p.slots << p.contentLevel()
	}
	p.firstContent = s.contents
	s.contents += p.runs << p.contentLevel()
	s.parts = append(s.parts, p)
}

// addZeros gives the zeros that are in no gap the longest runs that they fill.
func (s *scaler) addZeros() {
	const longestZeros twin.Level = 11
	for run := min(longestZeros, s.longestRun()); s.zerosLeft > 0; run-- {
		if slots := s.zerosLeft >> run; slots > 0 {
			s.parts = append(s.parts, part{Pattern: twin.Plain(run), runs: 1, slots: slots})
			s.zerosLeft -= slots << run
		}
	}
}

// takeExactly takes as many runs of a length as leave a remainder that the range can still hold. The
// runs come in whole sets of variants.
func (r *remainder) takeExactly(length, variants uint64) (runs, slots uint64) {
	contents := min(r.contents, r.blocks/r.least)
	runs = contents / length / variants * variants
	if runs == 0 {
		return 0, 0
	}
	contentsLeft := contents - runs*length
	mostSlots := min((r.blocks-contentsLeft*r.least)/length, mulCapped(runs, r.most))
	// A few blocks too many are tolerated, or an odd number of blocks could never be taken as pairs.
	tolerated := mulCapped(contentsLeft, r.most) + r.least - 1
	fewestSlots := max(ceilDiv(r.blocks-min(r.blocks, tolerated), length), runs*r.least)
	if fewestSlots > mostSlots {
		return 0, 0
	}
	slots = min(max(wide.MulDiv(runs, r.blocks, contents), fewestSlots), mostSlots)
	r.blocks -= slots * length
	r.contents -= runs * length
	return runs, slots
}

// takeRounded takes about as many blocks as fill whole runs of a length. It rounds the number of different
// runs, but never so that missingContents grows beyond half a run.
func (r *remainder) takeRounded(length uint64, missingContents *int64) (runs, slots uint64) {
	allowed := max(abs(*missingContents), int64(length/2))
	mostSlots := r.blocks / length
	for slots = mostSlots; slots >= r.least && slots+2*r.least > mostSlots; slots-- {
		fewestRuns := ceilDiv(slots, r.most)
		mostRuns := slots / r.least
		contents := wide.MulDiv(r.contents, slots*length, r.blocks)
		wanted := int64(contents) + *missingContents
		runs = min(max((uint64(max(0, wanted))+length/2)/length, fewestRuns), mostRuns)
		missing := wanted - int64(runs*length)
		if fewestRuns <= mostRuns && (length == 1 || abs(missing) <= allowed) {
			*missingContents = missing
			r.blocks -= slots * length
			r.contents -= contents
			return runs, slots
		}
	}
	return 0, 0
}

func abs(number int64) int64 { return max(number, -number) }

func ceilDiv(a, b uint64) uint64 { return (a + b - 1) / b }

// mulCapped returns a*b, or the most blocks of an epoch if that is less.
func mulCapped(a, b uint64) uint64 {
	if a > contentdist.MaxBlocks/b {
		return contentdist.MaxBlocks
	}
	return a * b
}
