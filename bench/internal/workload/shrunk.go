package workload

import (
	"errors"
	"slices"

	"dedisbench/accessgen"
)

// In the first release, a quick look whose first phase ran out of time gave its later phases
// only the start of each region. Its manifest does not say so. The length of those phases
// tells the size that they used, and the data tells whether they did.

// These describe that release, and so never change.
const (
	quickLookBytes       = 64 << 20
	quickLookPhaseStream = 256
	quickLookWarmup      = 2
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
	at := slices.IndexFunc(later, func(r *Record) bool { return r.Script.Content.Stream%quickLookPhaseStream == 0 })
	if at < 0 {
		return false, m.refuseUnknownShrink(first, later[0].Script, read)
	}
	// Each later phase was one pass.
	pass := later[at].Script
	blocks := max(pass.Ops/uint64(m.Procs), uint64(pass.Layout.Workers))
	if pass.Ops >= first.Ops || blocks >= first.Layout.Blocks {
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
	score := func(f Findings) int64 { return int64(f.Good) - int64(f.Bad) }
	if err != nil || score(asShrunk) <= score(asNoted) {
		return false, err
	}
	m.Records = shrunk.Records
	return true, nil
}

// splitQuickLook returns the first phase's script and the records of the later phases, or
// nil if a quick look cannot have made the manifest.
func (m *Manifest) splitQuickLook() (first *Script, later []*Record) {
	if !m.mayHaveShrunk || int64(m.Procs)*m.RegionBytes > quickLookBytes {
		return nil, nil
	}
	for _, record := range m.Records {
		script := record.Script
		like := m.Records[0].Script
		isAlike := script.Layout == like.Layout && script.BlockSize == like.BlockSize
		switch stream := script.Content.Stream; {
		case !isAlike || script.Layout.Ranks() > 1 || script.Writes != script.Ops:
			return nil, nil
		case stream >= quickLookPhaseStream:
			later = append(later, record)
		case stream == 0 && script.Access == accessgen.Sequential:
			first = script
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
		if record.Script.Content.Stream < quickLookPhaseStream {
			continue
		}
		script := *record.Script
		script.Layout.Blocks = blocks
		shrunk.Records[i] = &Record{Script: &script, Lanes: record.Lanes}
		if !script.isValid(m.RegionBytes) || !shrunk.Records[i].isValid() {
			return nil
		}
	}
	return &shrunk
}

// refuseUnknownShrink covers a run that ended in the second phase's warm-up, whose length
// tells nothing.
func (m *Manifest) refuseUnknownShrink(first, next *Script, read ReadStart) error {
	hasQuickSize := int64(m.Procs)*(m.RegionBytes+first.BlockSize) > quickLookBytes
	if !hasQuickSize || next.Content.Stream != quickLookPhaseStream+quickLookWarmup {
		return nil
	}
	found, err := m.checkStart(m.RegionBytes, read)
	if err == nil && found.Bad > 0 {
		return ErrUnknownShrink
	}
	return err
}
