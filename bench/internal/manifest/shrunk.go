package manifest

import (
	"errors"
	"slices"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
)

// This file migrates version 1. In the first release, a quick look whose first phase ran out of
// time gave its later phases only the start of each region, and its manifest does not say so. The
// length of those phases tells the size that they would have used. The data tells whether they did.

// These describe that release, and so never change.
const (
	quickLookBytes  = 64 << 20
	streamsPerPhase = 256
	warmupStream    = 2
)

// ErrUnknownShrink means that the data differs from a manifest which may lack its true size.
var ErrUnknownShrink = errors.New("it differs from its manifest, but the first release left out the true size for an interrupted run like this one")

// RecoverShrink corrects the manifest of a quick look that shrank, and reports whether it
// was one. It reads the data only if the manifest could be such.
func (m *Manifest) RecoverShrink(read ReadStart) (hasShrunk bool, err error) {
	first, later := m.splitQuickLook()
	if first == nil || len(later) == 0 {
		return false, nil
	}
	isMeasured := func(shape source.Shape) bool { return shape.Key.Stream%streamsPerPhase == 0 }
	measured := slices.IndexFunc(later, isMeasured)
	if measured < 0 {
		return false, m.refuseUnknownShrink(first, &later[0], read)
	}
	// Each later phase was one pass over what it took for the data set.
	pass := &later[measured]
	blocks := max(pass.BlocksToWrite/uint64(m.Procs), uint64(pass.Layout.ProcWorkers))
	if pass.BlocksToWrite >= first.BlocksToWrite || blocks >= first.Layout.Blocks {
		return false, nil
	}
	shrunk := m.withLaterBlocks(blocks)
	if shrunk == nil {
		return false, nil
	}
	asNoted, err := m.checkStart(int64(blocks)*first.BlockSize, read)
	if err != nil {
		return false, err
	}
	asShrunk, err := shrunk.checkStart(int64(blocks)*first.BlockSize, read)
	if err != nil || agreement(asShrunk) <= agreement(asNoted) {
		return false, err
	}
	m.Records = shrunk.Records
	return true, nil
}

func agreement(found blockmap.Findings) int64 { return int64(found.Good) - int64(found.Mismatched) }

// splitQuickLook returns the shape of the first phase and those of the later ones, or nil if a
// quick look cannot have made the manifest.
func (m *Manifest) splitQuickLook() (first *source.Shape, later []source.Shape) {
	if !m.mayHaveShrunk || int64(m.Procs)*m.RegionBytes > quickLookBytes {
		return nil, nil
	}
	for _, record := range m.Records {
		shape := record.Source.Shape()
		earliest := m.Records[0].Source.Shape()
		isAlike := shape.Layout == earliest.Layout && shape.BlockSize == earliest.BlockSize
		onlyWrites := shape.BlocksToWrite == shape.Ops.Total()
		switch {
		case !isAlike || !onlyWrites || shape.Layout.Ranks() > 1:
			return nil, nil
		case shape.Key.Stream >= streamsPerPhase:
			later = append(later, shape)
		case shape.Key.Stream == 0 && shape.IsSequential:
			first = &shape
		}
	}
	return first, later
}

// withLaterBlocks returns a copy whose later phases have so many blocks in each region, or
// nil if their records do not fit that.
func (m *Manifest) withLaterBlocks(blocks uint64) *Manifest {
	shrunk := *m
	shrunk.Records = slices.Clone(m.Records)
	for i, record := range m.Records {
		compact, _ := toCompact(record.Source) // Version 1 has no other form.
		if compact.synthetic.Key.Stream < streamsPerPhase {
			continue
		}
		compact.synthetic.Layout.Blocks = blocks
		shrunk.Records[i] = &source.Record{Source: compact.toSource(), Workers: record.Workers}
		if !shrunk.Records[i].IsValid(m.Procs, m.RegionBytes) {
			return nil
		}
	}
	return &shrunk
}

// refuseUnknownShrink covers a run that ended in the second phase's warm-up. The length of a
// warm-up does not tell the size that it used.
func (m *Manifest) refuseUnknownShrink(first, next *source.Shape, read ReadStart) error {
	hasQuickLookSize := int64(m.Procs)*(m.RegionBytes+first.BlockSize) > quickLookBytes
	if !hasQuickLookSize || next.Key.Stream != streamsPerPhase+warmupStream {
		return nil
	}
	found, err := m.checkStart(m.RegionBytes, read)
	if err == nil && found.Mismatched > 0 {
		return ErrUnknownShrink
	}
	return err
}
