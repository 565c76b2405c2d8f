package workload

import "dedisbench/contentdist/payload"

// ReadStart returns the first bytes of a region, or fewer if it ends before.
type ReadStart func(proc int, bytes int64) []byte

// IsOfOtherData reports whether the first blocks of all regions contradict the manifest,
// without a single match.
func (m *Manifest) IsOfOtherData(read ReadStart) (bool, error) {
	const sampleBytes = 1 << 20
	if m.Grain().Piece < LeastPiece {
		return false, nil
	}
	found, err := m.checkStart(min(m.RegionBytes, max(sampleBytes, m.Grain().Granule)), read)
	return found.Bad > 0 && found.Good == 0, err
}

// checkStart compares the first bytes of each region with the records.
func (m *Manifest) checkStart(bytes int64, read ReadStart) (Findings, error) {
	var found Findings
	for proc := range m.Procs {
		if err := m.checkRegionStart(proc, read(proc, bytes), &found); err != nil {
			return found, err
		}
	}
	return found, nil
}

func (m *Manifest) checkRegionStart(proc int, data []byte, found *Findings) error {
	ledger := NewLedger(m.Grain(), proc, payload.Portable)
	defer ledger.Close()
	for _, record := range m.Records {
		if err := ledger.Add(record); err != nil {
			return err
		}
	}
	checker := NewChecker(ledger)
	checker.Check(0, int64(len(data))/ledger.Granule*ledger.Granule, data)
	found.Add(&checker.Findings)
	return nil
}
