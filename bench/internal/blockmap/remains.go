package blockmap

import (
	"context"
	"iter"
	"slices"

	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/packing"
)

// Remains is what some tasks have left on a target, after any overwrites. It implements
// [packing.Data], so that a storage system's saving can be predicted for it.
type Remains struct {
	grain   Grain
	cpuPath payload.Kernel
	regions []*Map
	// expected is indexed like regions.
	expected []regenerator
	records  []*source.Record
}

// NewRemains starts with an empty target. The caller must call Close.
func NewRemains(grain Grain, regions int, cpuPath payload.Kernel) *Remains {
	r := &Remains{grain: grain, cpuPath: cpuPath}
	for region := range regions {
		r.regions = append(r.regions, New(grain, region, cpuPath))
		r.expected = append(r.expected, regenerator{pieceBytes: grain.Piece})
	}
	return r
}

// Close releases the memory.
func (r *Remains) Close() {
	for _, region := range r.regions {
		region.Close()
	}
}

// Add replays the next task.
func (r *Remains) Add(ctx context.Context, record *source.Record) error {
	r.records = append(r.records, record)
	payload, err := source.NewPayload(record.Source, r.cpuPath)
	if err != nil {
		return err
	}
	for _, region := range r.regions {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := region.add(record, payload); err != nil {
			return err
		}
	}
	return nil
}

// Shape implements [packing.Data].
func (r *Remains) Shape() (regions int, regionBytes, pieceBytes int64) {
	return len(r.regions), r.grain.RegionBytes, r.grain.Piece
}

// Written implements [packing.Data].
func (r *Remains) Written(region int) iter.Seq2[int64, int64] {
	return func(yield func(start, end int64) bool) {
		for _, span := range mayHaveWritten(r.records, region) {
			if !yield(int64(span.First), int64(span.End)) {
				return
			}
		}
	}
}

// Origin implements [packing.Data].
func (r *Remains) Origin(region int, offset int64) (origin packing.Origin, isWritten bool) {
	restOfGranule := r.grain.Granule - offset%r.grain.Granule
	version := r.regions[region].versionAt(offset)
	if !version.hasContent() {
		return packing.Origin{Key: packing.ZeroKey, Length: restOfGranule}, false
	}
	origin = r.expected[region].fillerOf(version.entry).Origin(version.placeOf(offset))
	origin.Length = min(origin.Length, restOfGranule)
	return origin, true
}

// IsVaried implements [packing.Data].
func (r *Remains) IsVaried() bool {
	return slices.ContainsFunc(r.records, func(record *source.Record) bool {
		dealt := source.Dealt(record.Source)
		return dealt != nil && dealt.HasTwin()
	})
}

// Read implements [packing.Data].
func (r *Remains) Read(region int, offset int64, into []byte) {
	clear(into)
	for len(into) > 0 {
		inPiece := offset % r.grain.Piece
		pieceOffset := offset - inPiece
		if version := r.regions[region].versionAt(pieceOffset); version.hasContent() {
			copy(into, r.expected[region].piece(&version, pieceOffset)[inPiece:])
		}
		length := min(int64(len(into)), r.grain.Piece-inPiece)
		offset += length
		into = into[length:]
	}
}

// Census returns the duplicates among the pieces. It takes 8 bytes for each.
func (r *Remains) Census(ctx context.Context) (contentdist.Tally, error) {
	var keys []uint64
	for region := range r.regions {
		for start, end := range r.Written(region) {
			for offset := start; offset < end; offset += r.grain.Piece {
				if err := ctx.Err(); err != nil {
					return contentdist.Tally{}, err
				}
				if key, isWritten := packing.KeyOf(r, region, offset, offset+r.grain.Piece); isWritten {
					keys = append(keys, key)
				}
			}
		}
	}
	var tally contentdist.Tally
	source.CountEqual(keys, func(occurrences uint64) { tally.Add(occurrences, 1) })
	return tally, nil
}
