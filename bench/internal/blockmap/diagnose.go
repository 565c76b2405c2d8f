package blockmap

import (
	"bytes"
	"cmp"
	"context"
	"slices"
	"sort"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
)

// History is all that a run has written.
type History struct {
	Grain   Grain
	CPUPath payload.Kernel
	Records []*source.Record
}

// Diagnose names the damage of each mismatch, in the order of their places. It replays the writes
// in search of the bytes that were read. Cancelling ctx leaves some damage unknown.
func Diagnose(ctx context.Context, history History, mismatches []Mismatch) ([]*Diagnosis, error) {
	diagnoses, err := history.compareWithExpected(mismatches)
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(diagnoses, func(a, b *Diagnosis) int {
		return cmp.Or(cmp.Compare(a.Proc, b.Proc), cmp.Compare(a.Offset, b.Offset))
	})
	for rest := diagnoses; len(rest) > 0; {
		inRegion := sort.Search(len(rest), func(i int) bool { return rest[i].Proc > rest[0].Proc })
		if err := history.searchEarlierVersions(ctx, rest[:inRegion]); err != nil {
			return nil, err
		}
		rest = rest[inRegion:]
	}
	for _, diagnosis := range diagnoses {
		diagnosis.compareWithZeros()
	}
	if err := history.searchOtherBlocks(ctx, diagnoses); err != nil {
		return nil, err
	}
	for _, diagnosis := range diagnoses {
		diagnosis.considerFlippedBits()
	}
	return diagnoses, nil
}

func (h *History) compareWithExpected(mismatches []Mismatch) ([]*Diagnosis, error) {
	var diagnoses []*Diagnosis
	for _, mismatch := range mismatches {
		if !h.canExplain(&mismatch) {
			continue
		}
		entry, err := h.entryOf(mismatch.Record, mismatch.Proc)
		if err != nil {
			return nil, err
		}
		shape := &entry.payload.Shape
		location := shape.Layout.Locate(uint64(mismatch.Offset / shape.BlockSize))
		version := entry.version(location.Local, mismatch.Sequence, false)
		expected := regenerator{pieceBytes: h.Grain.Piece}
		diagnoses = append(diagnoses, newDiagnosis(mismatch, expected.piece(&version, mismatch.Offset)))
	}
	return diagnoses, nil
}

// canExplain is false if the part of the rank that wrote the piece is missing or damaged.
func (h *History) canExplain(m *Mismatch) bool {
	if m.Record < 0 || m.Record >= len(h.Records) {
		return false
	}
	shape := h.Records[m.Record].Source.Shape()
	hasRegion := shape.Layout.Uses(m.Proc)
	isInRegion := m.Offset >= 0 && uint64(m.Offset/shape.BlockSize) < shape.Layout.Blocks
	isOnePiece := m.Offset%h.Grain.Piece == 0 && (len(m.Got) == 0 || int64(len(m.Got)) == h.Grain.Piece)
	return hasRegion && isInRegion && isOnePiece
}

// entryOf returns one record as a process saw it, without the cost of a whole map.
func (h *History) entryOf(record, proc int) (*Entry, error) {
	payload, err := source.NewPayload(h.Records[record].Source, h.CPUPath)
	if err != nil {
		return nil, err
	}
	return &Entry{payload: payload, workers: h.Records[record].WorkersOf(proc)}, nil
}

// writtenBlock is one block of one write, in a replay.
type writtenBlock struct {
	version
	record   int
	offset   int64
	end      int64
	expected *regenerator
}

// replayWrites visits each write to each block of a region, for as long as visit returns true and
// ctx lasts. The writes to any one block come in their true order.
func (h *History) replayWrites(ctx context.Context, proc int, visit func(*writtenBlock) bool) error {
	const blocksBetweenLooks = 1 << 16
	kinds := operation.Table()
	goesOn := true
	var visited uint64
	for record := 0; record < len(h.Records) && goesOn; record++ {
		entry, err := h.entryOf(record, proc)
		if err != nil {
			return err
		}
		block := writtenBlock{record: record, expected: &regenerator{pieceBytes: h.Grain.Piece}}
		for local, worker := range entry.workers {
			err := source.Replay(entry.payload.Source, worker, func(op *operation.Operation) bool {
				if !kinds[op.Kind].HasContent {
					return goesOn
				}
				block.version = entry.version(local, op.Content.Sequence, false)
				for block.offset = op.Offset; block.offset < op.End() && goesOn; block.offset = block.end {
					block.end = block.offset + entry.payload.Shape.BlockSize
					visited++
					isCancelled := visited%blocksBetweenLooks == 0 && ctx.Err() != nil
					goesOn = !isCancelled && visit(&block)
					block.sequence++
				}
				return goesOn
			})
			if err != nil {
				return err
			}
		}
		goesOn = goesOn && ctx.Err() == nil
	}
	return nil
}

// searchEarlierVersions compares each piece with what its block held before. The diagnoses are
// those of one region, in order.
func (h *History) searchEarlierVersions(ctx context.Context, diagnoses []*Diagnosis) error {
	return h.replayWrites(ctx, diagnoses[0].Proc, func(block *writtenBlock) bool {
		first := sort.Search(len(diagnoses), func(i int) bool { return diagnoses[i].Offset >= block.offset })
		for _, d := range diagnoses[first:] {
			if d.Offset >= block.end {
				break
			}
			if block.record > d.Record || block.record == d.Record && block.sequence == d.Sequence {
				d.isHistoryOver = true
			}
			if !d.isHistoryOver && d.Damage != Missing {
				earlier := block.expected.piece(&block.version, d.Offset)
				d.compareWithEarlier(earlier, block.entry.payload.Shape.WritesZeros)
			}
		}
		return true
	})
}

// pieceStart is enough of a piece to tell it from nearly all others.
type pieceStart [fewBytes]byte

// searchOtherBlocks looks for the pieces that are still unexplained among all that was written.
func (h *History) searchOtherBlocks(ctx context.Context, diagnoses []*Diagnosis) error {
	unexplained := map[pieceStart][]*Diagnosis{}
	for _, d := range diagnoses {
		if d.Damage == Unknown && d.WrongBytes > fewBytes {
			unexplained[pieceStart(d.Got)] = append(unexplained[pieceStart(d.Got)], d)
		}
	}
	scratch := make([]byte, fewBytes)
	for proc := 0; len(unexplained) > 0 && proc < h.Records[0].Source.Shape().Layout.Regions(); proc++ {
		err := h.replayWrites(ctx, proc, func(block *writtenBlock) bool {
			for offset := block.offset; offset < block.end; offset += h.Grain.Piece {
				start := block.startOfPiece(offset, scratch)
				if unexplained[start] == nil {
					continue
				}
				written := block.expected.piece(&block.version, offset)
				unexplained[start] = explainAsMisplaced(unexplained[start], written, proc, offset)
				if len(unexplained[start]) == 0 {
					delete(unexplained, start)
				}
			}
			return len(unexplained) > 0
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// startOfPiece avoids making a whole unit where the piece is at its start, and a short unit is the start
// of a long one.
func (b *writtenBlock) startOfPiece(offset int64, scratch []byte) pieceStart {
	shape := &b.entry.payload.Shape
	if shape.DedupUnit != b.expected.pieceBytes || !shape.Model.HasPrefixes() {
		return pieceStart(b.expected.piece(&b.version, offset))
	}
	b.expected.fillerOf(b.entry).FillUnit(b.placeOf(offset), scratch)
	return pieceStart(scratch)
}

// explainAsMisplaced marks the pieces that hold what was written at a place, and returns the rest.
func explainAsMisplaced(diagnoses []*Diagnosis, written []byte, proc int, offset int64) []*Diagnosis {
	var rest []*Diagnosis
	for _, d := range diagnoses {
		if !bytes.Equal(d.Got, written) {
			rest = append(rest, d)
			continue
		}
		d.Damage = Misplaced
		d.FromProc = proc
		d.FromOffset = offset
	}
	return rest
}
