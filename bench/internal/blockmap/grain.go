package blockmap

// MinPiece is the smallest piece that can be verified.
const MinPiece = fewBytes

// Grain says how finely the regions of a run are divided. It is fixed before the first write, and
// fits every source of the run. Ranks save it in their parts, so its fields keep their names.
type Grain struct {
	RegionBytes int64
	// Granule divides every block size. A map keeps the last write for each granule.
	Granule int64
	// Piece divides every dedup unit. Verification compares and counts pieces.
	Piece int64
}

// With returns the grain that also fits a block size and a dedup unit.
func (g Grain) With(blockSize, dedupUnit int64) Grain {
	return Grain{RegionBytes: g.RegionBytes, Granule: GCD(g.Granule, blockSize), Piece: GCD(g.Piece, dedupUnit)}
}

// GCD returns the greatest common divisor. GCD(0, n) is n.
func GCD(a, b int64) int64 {
	if b == 0 {
		return a
	}
	return GCD(b, a%b)
}
