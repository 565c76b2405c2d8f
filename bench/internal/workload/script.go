// Package workload says which bytes go where, and knows nothing of time or processes.
//
// A [Script] is a pure function from a lane and a count to an operation. A [Record] adds
// how far each lane came. From the records of a run follow the duplicates that it wrote,
// and a [Ledger] of what each block must hold. So data is verified without any header,
// and a manifest is only the records.
package workload

import (
	"math"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/loadctl"
)

// Script is all that decides the operations of one workload.
type Script struct {
	Layout    Layout
	BlockSize int64
	DedupUnit int64

	// Ops is the number of operations of all workers, and Writes those of them
	// that write. Without a limit, Ops is Endless.
	Ops, Writes uint64
	// Alternate spreads the writes evenly among the reads, not at random.
	Alternate bool
	// OpenEnded marks a script whose number of writes is unknown until the end. The
	// workers of a rank then claim their turns from one counter. With fixed shares, a
	// slow worker would leave out copies of what the others wrote.
	OpenEnded bool

	Access           accessgen.Pattern
	NURandA, NURandC uint64

	Content  payload.Key
	Model    payload.Model
	Rows     []contentdist.Row
	Sampling contentdist.Sampling
	// Zeros writes no content.
	Zeros bool
	// Listing, if set, gives the contents in place of Rows. Each lane writes one stretch
	// of it, sequentially from FirstBlock of its stripe.
	Listing    *Listing
	FirstBlock uint64
}

// Each random stream of a script has its own key, so that none disturbs another.
// These numbers decide the bytes that a seed produces.
const (
	dealKey = iota
	accessKey
	directionKey
	arrivalKey
)

func (s *Script) key(purpose uint64) uint64 {
	return mix.Derive(mix.Derive(s.Content.Seed, s.Content.Stream), purpose)
}

// ArrivalKey selects the times of Poisson arrivals.
func (s *Script) ArrivalKey() uint64 { return s.key(arrivalKey) }

// UnitsPerOp returns the number of content slots in one operation.
func (s *Script) UnitsPerOp() uint64 { return uint64(s.BlockSize / s.DedupUnit) }

// Endless returns more operations than any run reaches.
func (s *Script) Endless() uint64 { return contentdist.MaxSlots / s.UnitsPerOp() }

// SetOps sets the number of operations, of which readPct percent read.
func (s *Script) SetOps(ops uint64, readPct float64) {
	s.Ops = ops
	s.Writes = 0
	if readPct < 100 {
		s.Writes = ops - min(ops, uint64(math.Round(float64(ops)*readPct/100)))
	}
}

// IsSweep reports whether the script only writes, and in order.
func (s *Script) IsSweep() bool { return s.Access == accessgen.Sequential && s.Writes == s.Ops }

// A write's turn counts the writes of its lane, or if they are claimed, of its rank.
// numbering turns that into its number among all, which selects its content.
type numbering struct {
	script *Script
	turns  loadctl.Turns
	// first is the lane's first number in a listing, or else its rank's first process.
	first uint64
}

func (s *Script) numbering(lane int) numbering {
	n := numbering{script: s, turns: s.Layout.Turns(lane)}
	lanes := uint64(s.Layout.Lanes())
	if s.Listing != nil {
		n.first = uint64(lane)*(s.Ops/lanes) + min(uint64(lane), s.Ops%lanes)
	} else {
		n.first = uint64(s.Layout.Rank(lane) * s.Layout.RankProcs)
	}
	return n
}

func (n *numbering) of(turn uint64) uint64 {
	switch layout := &n.script.Layout; {
	case n.script.Listing != nil:
		return n.first + turn
	case !n.script.OpenEnded:
		return n.turns.Nth(turn)
	case layout.RankProcs == layout.Procs:
		return turn
	default:
		return turn/uint64(layout.RankProcs)*uint64(layout.Procs) + n.first + turn%uint64(layout.RankProcs)
	}
}

// Deal returns the contents of the writes, with one epoch for each pass over the data set.
func (s *Script) Deal() (*contentdist.Deal, error) {
	source, err := contentdist.New(s.Rows)
	if err != nil {
		return nil, err
	}
	return contentdist.NewDeal(contentdist.DealConfig{
		Source:       source,
		Sampling:     s.Sampling,
		Key:          s.key(dealKey),
		Slots:        max(s.Writes, 1) * s.UnitsPerOp(),
		EpochSlots:   s.Layout.PassOps() * s.UnitsPerOp(),
		MayStopEarly: s.OpenEnded,
	})
}

// Content is what the workers of a script share to make blocks.
type Content struct {
	script    *Script
	deal      *contentdist.Deal
	lastSlot  uint64
	Generator payload.Generator
	// Favourite has the ID 0.
	Favourite payload.Favourite
}

// NewContent prepares a script's content. The kernel changes only the speed.
func NewContent(script *Script, kernel payload.Kernel) (c *Content, err error) {
	c = &Content{script: script, lastSlot: max(script.Writes, 1)*script.UnitsPerOp() - 1}
	if c.deal, err = script.Deal(); err != nil {
		return nil, err
	}
	if script.Listing == nil {
		c.Favourite = payload.Favourite(c.deal.Favourite())
	}
	c.Generator, err = script.Model.NewFor(script.Content, kernel, c.Favourite)
	return c, err
}

// reader is one goroutine's way into a content.
type reader struct {
	*Content
	cursor *contentdist.Cursor
	run    int
}

func (c *Content) reader() reader { return reader{Content: c, cursor: c.deal.Cursor()} }

func (r *reader) id(slot uint64) uint64 {
	if r.script.Listing != nil {
		return r.script.Listing.id(slot, &r.run)
	}
	// Only a forged manifest has a slot beyond the deal.
	return uint64(r.cursor.ID(min(slot, r.lastSlot)))
}

func (r *reader) fill(unit []byte, slot uint64) {
	if r.script.Zeros {
		clear(unit)
	} else {
		r.Generator.Fill(unit, r.id(slot))
	}
}
