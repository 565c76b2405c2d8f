package workload

import (
	"context"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
)

// Remains returns the duplicates among the pieces that the records left on the target.
// It takes 8 bytes for each, beside one region's ledger. It makes no bytes.
func Remains(ctx context.Context, grain Grain, records []*Record) (tally contentdist.Tally, err error) {
	var keys []uint64
	for proc := 0; err == nil && proc < records[0].Script.Layout.Procs; proc++ {
		keys, err = appendRemains(ctx, keys, grain, records, proc)
	}
	if err != nil {
		return tally, err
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

// appendRemains hashes each content to 64 bits. Among a billion, one pair in thirty
// runs collides, which no share shows.
func appendRemains(ctx context.Context, keys []uint64, grain Grain, records []*Record, proc int) ([]uint64, error) {
	ledger := NewLedger(grain, proc, payload.Portable)
	defer ledger.Close()
	for _, record := range records {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err := ledger.Add(record); err != nil {
			return nil, err
		}
	}
	checker := NewChecker(ledger)
	for offset := int64(0); offset < grain.RegionBytes; offset += grain.Piece {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if v := ledger.at(offset); v.entry != nil && !v.inDoubt {
			var key uint64
			if script := v.entry.content.script; !script.Zeros {
				slot, within := v.slotAt(offset)
				key = mix.Derive(mix.Derive(script.Content.Stream, checker.readerOf(v.entry).id(slot)), uint64(within))
			}
			keys = append(keys, key)
		}
	}
	return keys, nil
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
