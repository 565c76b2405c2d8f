package source

import (
	"dedisbench/accessgen"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/internal/packing"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
)

// twinContents gives the writes of a [Synthetic] the bytes of a twin.
//
// Each pass over the data set is an epoch. A worker's writes in it take the bytes that a sequential pass
// would put in its stripe, one after the other. So a random write keeps the runs within its own length.
// There are three exceptions:
//
//   - In a whole shuffled pass, each write takes the bytes of its own place, and the runs are whole again.
//   - In an open-ended source each worker has epochs of its own, so a slow one leaves out no one else's copies.
//   - With a held ratio, the whole data set is one epoch for good; see synthetic_held.go.
type twinContents struct {
	*Synthetic
	// full describes each of the first fullPasses, and last the one after those. Both are indexed by worker.
	full, last []twinStretch
	fullPasses uint64
	// passBlocks is the number of the twin's blocks in a full pass.
	passBlocks  uint64
	isWriteOnly bool
}

// twinStretch is a stretch, and the epoch that its chain is.
type twinStretch struct {
	stretch
	// epoch has the Start that it would have in the first pass.
	epoch deal.Epoch
}

func (s *Synthetic) newTwinContents() *twinContents {
	t := &twinContents{Synthetic: s, isWriteOnly: s.onlyWrites()}
	layout := s.Layout
	if s.HoldsRatio {
		regions := make([]Span, layout.Procs)
		for proc := range regions {
			regions[proc].End = layout.Blocks * uint64(s.BlockSize)
		}
		t.full, t.passBlocks = t.layOut(regions, false)
		return t
	}
	t.fullPasses = s.Writes / layout.PassBlocks()
	t.full, t.passBlocks = t.layOut(t.rangesOf(layout.PassBlocks()), s.IsOpenEnded)
	t.last, _ = t.layOut(t.rangesOf(s.Writes%layout.PassBlocks()), s.IsOpenEnded)
	return t
}

// rangesOf returns the bytes that each worker would pass over in so many sequential writes.
func (t *twinContents) rangesOf(writes uint64) []Span {
	ranges := make([]Span, t.Layout.Workers())
	for worker := range ranges {
		first := t.Layout.Stripe(worker).First
		end := first + t.Layout.Share(writes, worker)
		ranges[worker] = Span{First: first * uint64(t.BlockSize), End: end * uint64(t.BlockSize)}
	}
	return ranges
}

// layOut makes one epoch of all ranges, or one of each if they may stop early.
func (t *twinContents) layOut(ranges []Span, mayStopEarly bool) (placed []twinStretch, blocks uint64) {
	inEpoch := len(ranges)
	if mayStopEarly {
		inEpoch = 1
	}
	layouts := map[uint64]*deal.Layout{}
	for ; len(ranges) > 0; ranges = ranges[inEpoch:] {
		stretches, bytes := alignStretches(ranges[:inEpoch], uint64(twin.AlignedLevel.Bytes()))
		epochBlocks := twin.BlocksIn(int64(bytes))
		if layouts[epochBlocks] == nil && epochBlocks > 0 {
			layouts[epochBlocks] = deal.NewLayout(t.Twin.Model, epochBlocks, mayStopEarly)
		}
		for _, s := range stretches {
			placed = append(placed, twinStretch{stretch: s, epoch: deal.Epoch{Layout: layouts[epochBlocks], Start: blocks}})
		}
		blocks += epochBlocks
	}
	return placed, blocks
}

// followsOffsets reports whether the writes of a pass take the bytes of their own places.
func (t *twinContents) followsOffsets(pass uint64) bool {
	return t.Access == accessgen.Shuffled && t.isWriteOnly && !t.IsOpenEnded && pass < t.fullPasses
}

// inPass returns a worker's stretch in a pass, and its epoch.
func (t *twinContents) inPass(worker int, pass uint64) (*stretch, deal.Epoch) {
	own := &t.last[worker]
	if pass < t.fullPasses {
		own = &t.full[worker]
	}
	return &own.stretch, deal.Epoch{Layout: own.epoch.Layout, Start: pass*t.passBlocks + own.epoch.Start}
}

// locate returns where a byte of a write lies in the twin's data, and for how many bytes both go on together.
func (t *twinContents) locate(at Place) (epoch deal.Epoch, position, together uint64) {
	if t.HoldsRatio {
		region := &t.full[t.Layout.Proc(at.Worker)]
		position, together = region.place(uint64(at.Offset))
		return region.epoch, position, together
	}
	blockSize := uint64(t.BlockSize)
	stripe := t.Layout.Stripe(at.Worker)
	pass := at.Sequence / stripe.Len()
	inStripe := at.Sequence%stripe.Len()*blockSize + uint64(at.Offset)%blockSize
	if t.followsOffsets(pass) {
		inStripe = uint64(at.Offset) - stripe.First*blockSize
	}
	own, epoch := t.inPass(at.Worker, pass)
	position, together = own.place(inStripe)
	return epoch, position, together
}

func (t *twinContents) newCursor() *deal.Cursor {
	return deal.NewCursor(t.Twin.Model, deriveKey(t.contentKey(), dealKey))
}

func (t *twinContents) newPlacers(cpuPath payload.Kernel) (func() Placer, error) {
	generator, err := deal.NewGenerator(t.Twin.Model, t.contentKey(), cpuPath)
	return func() Placer { return &twinPlacer{contents: t, cursor: t.newCursor(), filler: generator.NewFiller()} }, err
}

type twinPlacer struct {
	contents *twinContents
	cursor   *deal.Cursor
	filler   *deal.Filler
}

// blockAt returns the twin's block that holds a byte, the byte's offset in it, and how many follow it there.
func (p *twinPlacer) blockAt(at Place) (block deal.Block, offset, length int) {
	epoch, position, together := p.contents.locate(at)
	block = p.cursor.Block(epoch, position/twin.BlockBytes)
	if p.contents.HoldsRatio && block.IsUnique {
		block.Renew(mix.Derive(p.contents.Key.Stream, p.contents.writeNumber(at.Worker, at.Sequence)))
	}
	inBlock := position % twin.BlockBytes
	return block, int(inBlock), int(min(together, twin.BlockBytes-inBlock))
}

func (p *twinPlacer) Fill(at Place, buffer []byte) {
	for len(buffer) > 0 {
		block, offset, length := p.blockAt(at)
		length = min(length, len(buffer))
		p.filler.Fill(&block, offset, buffer[:length])
		buffer = buffer[length:]
		at.Offset += int64(length)
	}
}

func (p *twinPlacer) Origin(at Place) packing.Origin {
	block, offset, length := p.blockAt(at)
	if block.ID == deal.ZeroID {
		return packing.Origin{Key: packing.ZeroKey, Length: int64(length)}
	}
	original := block.First
	offset += block.Shift
	if offset >= twin.BlockBytes {
		original = block.Second
		offset -= twin.BlockBytes
	}
	key := mix.Derive(p.contents.contentKey().Stream, original.ID)
	return packing.Origin{Key: key, Offset: int64(offset), Length: int64(min(length, twin.BlockBytes-offset))}
}

func (p *twinPlacer) isRenewed(at Place) (isRenewed bool, length int64) {
	block, _, inBlock := p.blockAt(at)
	return block.IsUnique, int64(inBlock)
}
