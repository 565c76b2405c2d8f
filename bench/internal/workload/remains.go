package workload

import (
	"context"
	"iter"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/internal/packing"
)

// Remains is what some records have left on a target. It is a [packing.Data].
type Remains struct {
	grain  Grain
	kernel payload.Kernel
	// regions has a checker, with its ledger, for each process.
	regions []*Checker
	records []*Record
}

// NewRemains returns those of an empty target. They must be closed.
func NewRemains(grain Grain, procs int, kernel payload.Kernel) *Remains {
	r := &Remains{grain: grain, kernel: kernel}
	for proc := range procs {
		r.regions = append(r.regions, NewChecker(NewLedger(grain, proc, kernel)))
	}
	return r
}

// Close releases the memory.
func (r *Remains) Close() {
	for _, region := range r.regions {
		region.ledger.Close()
	}
}

// Add plays the writes of the next record.
func (r *Remains) Add(ctx context.Context, record *Record) error {
	r.records = append(r.records, record)
	content, err := NewContent(record.Script, r.kernel)
	for i := 0; err == nil && i < len(r.regions); i++ {
		if err = ctx.Err(); err == nil {
			err = r.regions[i].ledger.addWith(content, record)
		}
	}
	return err
}

// Shape is that of [packing.Data].
func (r *Remains) Shape() (regions int, regionBytes, pieceBytes int64) {
	return len(r.regions), r.grain.RegionBytes, r.grain.Piece
}

// Written is that of [packing.Data].
func (r *Remains) Written(region int) iter.Seq2[int64, int64] {
	return func(yield func(start, end int64) bool) {
		for _, span := range reach(r.grain, r.records, region) {
			if !yield(int64(span.First), int64(span.End)) {
				return
			}
		}
	}
}

// reach returns the bytes of a region that some records may have written. On a large device
// that is often a small part.
func reach(grain Grain, records []*Record, proc int) Spans {
	var spans Spans
	for _, record := range records {
		script := record.Script
		if !script.IsSweep() {
			return Spans{{End: uint64(grain.RegionBytes)}}
		}
		for _, lane := range record.lanesOf(proc) {
			first, blocks := script.Layout.Stripe(lane.Lane)
			end := first + min(blocks, script.FirstBlock+lane.Ops)
			spans = append(spans, Span{(first + script.FirstBlock) * uint64(script.BlockSize), end * uint64(script.BlockSize)})
		}
	}
	return spans.Sorted()
}

// PiecesInReach returns how many pieces a count of the records' remains must look at.
func PiecesInReach(grain Grain, records []*Record) (pieces int64) {
	for proc := range records[0].Script.Layout.Procs {
		pieces += int64(reach(grain, records, proc).count()) / grain.Piece
	}
	return pieces
}

// Key hashes a piece's content to 64 bits, without making its bytes. Among a billion, one
// pair in thirty runs collides, which no share shows.
func (r *Remains) Key(region int, offset int64) (key uint64, isWritten bool) {
	checker := r.regions[region]
	v := checker.ledger.at(offset)
	if v.entry == nil || v.inDoubt {
		return packing.ZeroKey, false
	}
	script := v.entry.content.script
	if script.Zeros {
		return packing.ZeroKey, true
	}
	slot, within := v.slotAt(offset)
	return mix.Derive(mix.Derive(script.Content.Stream, checker.readerOf(v.entry).id(slot)), uint64(within)), true
}

// Read is that of [packing.Data].
func (r *Remains) Read(region int, offset int64, into []byte) {
	checker := r.regions[region]
	clear(into)
	for len(into) > 0 {
		within := offset % r.grain.Piece
		length := min(int64(len(into)), r.grain.Piece-within)
		if v := checker.ledger.at(offset - within); v.entry != nil && !v.inDoubt {
			copy(into, checker.expected(&v, offset-within)[within:])
		}
		offset += length
		into = into[length:]
	}
}

// Tally returns the duplicates among the pieces. It takes 8 bytes for each.
func (r *Remains) Tally(ctx context.Context) (tally contentdist.Tally, err error) {
	var keys []uint64
	for region := range r.regions {
		for start, end := range r.Written(region) {
			for offset := start; offset < end; offset += r.grain.Piece {
				if ctx.Err() != nil {
					return tally, ctx.Err()
				}
				if key, isWritten := r.Key(region, offset); isWritten {
					keys = append(keys, key)
				}
			}
		}
	}
	slices.Sort(keys)
	for start, end := 0, 0; start < len(keys); start = end {
		for end < len(keys) && keys[end] == keys[start] {
			end++
		}
		tally.Add(uint64(end-start), 1)
	}
	return tally, nil
}

// CoversAll reports whether one of the records is sure to have written every block.
func CoversAll(records []*Record) bool {
	return slices.ContainsFunc(records, func(r *Record) bool {
		script := r.Script
		return script.IsSweep() && !script.OpenEnded && r.IsWhole() && script.Writes >= script.Layout.PassOps()
	})
}

// Overwrites reports whether any block may have been written twice.
func Overwrites(records []*Record) bool {
	var wrote *Script
	for _, record := range records {
		script := record.Script
		if record.Written() == 0 {
			continue
		}
		// The generations of a series lie side by side.
		follows := wrote != nil && script.Listing != nil && script.Content == wrote.Content
		if wrote != nil && !follows || script.Access != accessgen.Sequential || slices.ContainsFunc(record.Lanes, func(l LaneRecord) bool {
			_, stripe := script.Layout.Stripe(l.Lane)
			return l.Ops > stripe
		}) {
			return true
		}
		wrote = script
	}
	return false
}
