package manifest

import (
	"dedisbench/bench/internal/blockmap"
	"dedisbench/contentdist/payload"
)

// sampleBytes is how much of a region is read to recognise it.
const sampleBytes = 1 << 20

// ReadStart returns the first bytes of a process's region, or fewer if it ends before.
type ReadStart func(proc int, bytes int64) []byte

// IsOfOtherData reports whether the first blocks of all regions contradict the manifest,
// without a single match.
func (m *Manifest) IsOfOtherData(read ReadStart) (bool, error) {
	grain := m.Grain()
	if grain.Piece < blockmap.MinPiece {
		return false, nil
	}
	found, err := m.checkStart(min(m.RegionBytes, max(sampleBytes, grain.Granule)), read)
	return found.Mismatched > 0 && found.Good == 0, err
}

// PlaceOfTarget returns the index that a target should have among those of the run, going by the start of its
// first region. That is the index which it was given, unless its data clearly belongs to another.
func (m *Manifest) PlaceOfTarget(given int, read ReadStart) (int, error) {
	grain := m.Grain()
	if grain.Piece < blockmap.MinPiece {
		return given, nil
	}
	bytes := min(m.RegionBytes, max(sampleBytes, grain.Granule))
	start := read(given*m.TargetProcs(), bytes)
	checkAt := func(place int) (blockmap.Findings, error) {
		return m.checkStart(bytes, func(proc int, _ int64) []byte {
			if proc != place*m.TargetProcs() {
				return nil
			}
			return start
		})
	}
	asGiven, err := checkAt(given)
	if err != nil || asGiven.Mismatched <= asGiven.Good {
		return given, err
	}
	for place := range 1 + m.OtherTargets {
		found, err := checkAt(place)
		if err != nil || found.Good > asGiven.Good && found.Mismatched == 0 {
			return place, err
		}
	}
	return given, nil
}

// checkStart compares the first bytes of each region with the records.
func (m *Manifest) checkStart(bytes int64, read ReadStart) (blockmap.Findings, error) {
	var found blockmap.Findings
	grain := m.Grain()
	for proc := range m.Procs {
		data := read(proc, bytes)
		if len(data) == 0 {
			continue
		}
		blockMap, err := blockmap.Replay(grain, proc, payload.Portable, m.Records)
		if err != nil {
			return found, err
		}
		wholeGranules := int64(len(data)) / grain.Granule * grain.Granule
		checker := blockmap.NewChecker(blockMap)
		checker.Check(0, data[:wholeGranules])
		found.Add(&checker.Findings)
		blockMap.Close()
	}
	return found, nil
}
