package packing

// Stripe is the shape of a raidz or dRAID group, in disks. The zero value is any other vdev.
type Stripe struct {
	Data, Parity int64
	// IsDistributed means dRAID, which allocates only whole stripes.
	IsDistributed bool
}

// allocated returns the sectors that a block takes with its parity and padding.
func (s Stripe) allocated(sectors int64) int64 {
	if s.Parity == 0 {
		return sectors
	}
	rows := (sectors + s.Data - 1) / s.Data
	if s.IsDistributed {
		return rows * (s.Data + s.Parity)
	}
	// ZFS leaves no gap that is too small for the smallest block.
	return roundUp(sectors+rows*s.Parity, s.Parity+1)
}

// UsableShare returns the part of the raw space that "zfs list" counts. ZFS takes the
// parity of a block of 128 KiB for that of all, so smaller blocks seem to take more.
func (s Stripe) UsableShare(sectorBytes int64) float64 {
	sectors := max(1, 128<<10/sectorBytes)
	return float64(sectors) / float64(s.allocated(sectors))
}

// zfsStored returns the usable space that a record takes.
func (s *Scheme) zfsStored(length, compressed int64) float64 {
	const header = 4
	stored := length
	if compressed+header <= length-length/8 {
		stored = compressed + header
	}
	sectors := roundUp(stored, s.SectorBytes) / s.SectorBytes
	return float64(s.Stripe.allocated(sectors)*s.SectorBytes) * s.Stripe.UsableShare(s.SectorBytes)
}
