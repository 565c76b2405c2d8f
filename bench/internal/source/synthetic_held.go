package source

import (
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/internal/packing"
)

// With a held ratio, the contents are dealt to the places of the data set once for the whole run, as
// vdbench does. A place whose content is unique gets fresh bytes from each write. Any other place gets
// the same bytes again. So no overwrite changes which places are equal.

// heldStream is the stream of the contents that all phases share. No phase's own key has it.
const heldStream = 1<<64 - 1

// contentKey selects the contents that the source deals.
func (s *Synthetic) contentKey() payload.Key {
	if s.HoldsRatio {
		return payload.Key{Seed: s.Key.Seed, Stream: heldStream}
	}
	return s.Key
}

// heldContents holds the ratio of a distribution. twinContents holds that of a twin.
type heldContents struct {
	*Synthetic
	// deal has a slot for each dedup unit of the data set.
	deal *contentdist.Deal
}

func (s *Synthetic) newHeldContents() (*heldContents, error) {
	deal, err := s.Deal()
	return &heldContents{Synthetic: s, deal: deal}, err
}

func (h *heldContents) newPlacers(cpuPath payload.Kernel) (func() Placer, error) {
	favourite := payload.Favourite(h.deal.Favourite())
	repeated, err := h.Model.NewFor(h.contentKey(), cpuPath, favourite)
	if err != nil {
		return nil, err
	}
	favourite.Contents = 0 // No fresh content is the favourite, whatever its ID.
	fresh, err := h.Model.NewFor(h.Key, cpuPath, favourite)
	return func() Placer {
		return &heldPlacer{contents: h, cursor: h.deal.Cursor(), repeated: repeated, fresh: fresh}
	}, err
}

func (h *heldContents) censusBytes(*Record) uint64 { return 0 }

// distribution returns that of the data set, whatever the record has written.
func (h *heldContents) distribution(*Record) (contentdist.Distribution, error) {
	return h.deal.FirstEpoch()
}

type heldPlacer struct {
	contents *heldContents
	cursor   *contentdist.Cursor
	repeated payload.Generator
	fresh    payload.Generator
}

// contentAt returns the content of the unit that holds a byte. A fresh one has an ID of the source's own key.
func (p *heldPlacer) contentAt(at Place) (id uint64, isFresh bool) {
	h := p.contents
	unitsPerBlock := h.unitsPerBlock()
	inRegion := uint64(at.Offset / h.DedupUnit)
	dealt := p.cursor.ID(uint64(h.Layout.Proc(at.Worker))*h.Layout.Blocks*unitsPerBlock + inRegion)
	if !h.deal.IsUnique(dealt) {
		return uint64(dealt), false
	}
	return h.writeNumber(at.Worker, at.Sequence)*unitsPerBlock + inRegion%unitsPerBlock, true
}

func (p *heldPlacer) Fill(at Place, buffer []byte) {
	for len(buffer) > 0 {
		unit := buffer[:min(len(buffer), int(p.contents.DedupUnit))]
		id, isFresh := p.contentAt(at)
		if isFresh {
			p.fresh.Fill(unit, id)
		} else {
			fillContent(p.repeated, unit, id)
		}
		buffer = buffer[len(unit):]
		at.Offset += int64(len(unit))
	}
}

func (p *heldPlacer) Origin(at Place) packing.Origin {
	id, isFresh := p.contentAt(at)
	key := p.contents.contentKey()
	if isFresh {
		key = p.contents.Key
	}
	return originIn(key, id, at.Offset, p.contents.DedupUnit)
}

func (p *heldPlacer) isRenewed(at Place) (isRenewed bool, length int64) {
	_, isFresh := p.contentAt(at)
	return isFresh, p.contents.DedupUnit
}

// originIn returns the origin of the byte at an offset of a region, which lies in a unit with some content.
func originIn(key payload.Key, id uint64, offset, unitBytes int64) packing.Origin {
	origin := packing.Origin{Key: mix.Derive(key.Stream, id), Offset: offset % unitBytes}
	origin.Length = unitBytes - origin.Offset
	if id == uint64(contentdist.ZeroID) {
		origin.Key = packing.ZeroKey
	}
	return origin
}

// ChangingShare returns the share of a held source's writes that gave their block other bytes than it had.
// It replays each worker's first writes, up to about four million in all. If the record fills the
// data set, each write of its first pass changes a block.
func (r *Record) ChangingShare(fillsDataSet bool, cpuPath payload.Kernel) (float64, error) {
	const mostWrites = 1 << 22
	contents, err := NewPayload(r.Source, cpuPath)
	if err != nil {
		return 0, err
	}
	placer := contents.newPlacer()
	all := float64(r.WrittenBlocks())
	var writes, changing float64
	for i := range r.Workers {
		worker := &r.Workers[i]
		// Each worker has its share of the sample.
		enough := writes + float64(worker.WriteBlocks)*min(1, mostWrites/all)
		firstPassEnd := r.Source.Shape().Layout.Stripe(worker.Worker).Len()
		err := Replay(r.Source, worker, func(op *operation.Operation) bool {
			if op.Kind == operation.Write && !worker.Failed.Has(op.Content.Sequence) {
				writes++
				isFirstWrite := fillsDataSet && op.Content.Sequence < firstPassEnd
				if isFirstWrite || changesAnyByte(placer, worker.Worker, op) {
					changing++
				}
			}
			return writes < enough
		})
		if err != nil {
			return 0, err
		}
	}
	return changing / max(1, writes), nil
}

func changesAnyByte(placer Placer, worker int, op *operation.Operation) bool {
	at := Place{Worker: worker, Sequence: op.Content.Sequence, Offset: op.Offset}
	for at.Offset < op.End() {
		isRenewed, length := placer.isRenewed(at)
		if isRenewed {
			return true
		}
		at.Offset += length
	}
	return false
}
