package assess

import (
	"fmt"
	"math"
	"slices"

	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/internal/units"
	"dedisbench/report"
)

// The written shares may be off by so many percentage points before a warning.
const (
	exactPoints     = 0.1
	openEndedPoints = 1.0
)

// warnOfInexactShares says how close the duplicates came where they are not exact, and why.
func (c *conclusion) warnOfInexactShares(phase *report.Phase, dealt *source.Synthetic, record *source.Record) {
	content := phase.Content
	pointsOff := max(math.Abs(content.CopiesPct-content.Asked.CopiesPct), math.Abs(content.UniquePct-content.Asked.UniquePct))
	endedEarly := !record.IsComplete() && !dealt.HoldsRatio
	isExact := max(pointsOff, content.MisplacedPct) <= exactPoints
	isAsCloseAsPromised := endedEarly && dealt.IsOpenEnded && pointsOff <= openEndedPoints
	if isExact || isAsCloseAsPromised {
		return
	}
	shape := dealt.Shape()
	passUnits := shape.Layout.PassBlocks() * shape.UnitsPerBlock()
	if dealt.HasTwin() {
		passUnits = dealt.TwinEpoch().Layout.Blocks()
	}
	var reason string
	switch {
	case dealt.Sampling == contentdist.Random:
		reason = "--sampling random matches no distribution exactly"
	case endedEarly && !dealt.IsOpenEnded:
		reason = "the phase ended before it had written all that it was dealt"
	case endedEarly && (content.Blocks < passUnits || dealt.HasTwin()):
		reason = fmt.Sprintf("the phase ended after %s blocks, which are too few to hold the distribution", units.FormatCount(content.Blocks))
	default:
		reason = fmt.Sprintf("a pass of %s blocks is too small to hold the distribution", units.FormatCount(min(content.Blocks, passUnits)))
	}
	c.state.Warn(fmt.Sprintf("%s: wrote %.2f%% copies for the %.2f%% asked, with %.2f%% of blocks in the wrong range: %s",
		phase.Name, content.CopiesPct, content.Asked.CopiesPct, content.MisplacedPct, reason))
}

// warnOfCloseCopies names only the first phase that has them. The result has each one's window.
func (c *conclusion) warnOfCloseCopies() {
	hasWindow := func(phase report.Phase) bool { return phase.Content != nil && phase.Content.WindowBytes > 0 }
	var phases []report.Phase
	for _, phase := range c.result.Phases {
		phases = append(append(phases, phase), phase.Streams...)
	}
	first := slices.IndexFunc(phases, hasWindow)
	if first < 0 || c.result.Target == nil {
		return
	}
	phase := &phases[first]
	warning := fmt.Sprintf("%s: in a phase that may end on time, copies lie close together, here within %s of writing, which favours storage that caches recent fingerprints",
		phase.Name, units.FormatSize(phase.Content.WindowBytes))
	if c.result.Sweep == nil {
		warning += "; to spread them, give --file-size or --amount, and no --duration"
	}
	c.state.Warn(warning)
}

// warnOfBurst says where a burst limit has made the files depend on timing.
func (c *conclusion) warnOfBurst(phase *report.Phase, dealt *source.Synthetic, record *source.Record) {
	if phase.Settings.Burst == 0 || c.result.Target == nil {
		return
	}
	// A phase that ends on its amount makes up for what it missed.
	hasMissed := phase.Load != nil && phase.Load.Missed > 0 && !record.IsComplete()
	workersShareNumbers := dealt.Shape().IsOpenEnded && dealt.Layout.Workers() > 1
	if hasMissed || workersShareNumbers {
		c.state.Warn("with --burst, timing has decided which content went where, so the same seed will not give the same files")
	}
}
