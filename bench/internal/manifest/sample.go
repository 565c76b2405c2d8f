package manifest

import (
	"dedisbench/bench/internal/blockmap"
	"dedisbench/contentdist/payload"
)

// ReadStart returns the first bytes of a process's region, or fewer if it ends before.
type ReadStart func(proc int, bytes int64) []byte

// IsOfOtherData reports whether the first blocks of all regions contradict the manifest,
// without a single match.
func (m *Manifest) IsOfOtherData(read ReadStart) (bool, error) {
	const sampleBytes = 1 << 20
	grain := m.Grain()
	if grain.Piece < blockmap.MinPiece {
		return false, nil
	}
	found, err := m.checkStart(min(m.RegionBytes, max(sampleBytes, grain.Granule)), read)
	return found.Mismatched > 0 && found.Good == 0, err
}

// checkStart compares the first bytes of each region with the records.
func (m *Manifest) checkStart(bytes int64, read ReadStart) (blockmap.Findings, error) {
	var found blockmap.Findings
	grain := m.Grain()
	for proc := range m.Procs {
		blockMap, err := blockmap.Replay(grain, proc, payload.Portable, m.Records)
		if err != nil {
			return found, err
		}
		data := read(proc, bytes)
		wholeGranules := int64(len(data)) / grain.Granule * grain.Granule
		checker := blockmap.NewChecker(blockMap)
		checker.Check(0, data[:wholeGranules])
		found.Add(&checker.Findings)
		blockMap.Close()
	}
	return found, nil
}
