package packing

import (
	"fmt"

	"dedisbench/internal/units"
)

// ZFS is the family of OpenZFS and zfs-fuse. It stores each record in whole sectors.
const ZFS Family = "zfs"

func zfsRules(s *Scheme) rules {
	zfs := rules{
		hasBadSettings:    !isValidSize(s.UnitBytes) || !isValidSize(s.SectorBytes) || !s.Stripe.isValid(),
		padsData:          true,
		alwaysHasOverhead: true,
		storedBytes:       s.zfsStoredBytes,
		metadataBytes:     s.zfsMetadataBytes,
		assumedCompression: fmt.Sprintf("%s where it saves an eighth, in sectors of %s",
			s.Codec, units.FormatSize(s.SectorBytes)),
	}
	if s.Codec != NoCodec {
		zfs.zeros = zerosBecomeHoles
	}
	if s.Stripe.Parity > 0 {
		zfs.assumedPadding = "the padding of raidz"
	}
	return zfs
}

// zfsStoredBytes returns the usable space that some records take.
func (s *Scheme) zfsStoredBytes(sample []sizedUnit) float64 {
	const headerBytes = 4
	var total float64
	for _, record := range sample {
		// A record stays uncompressed unless that saves an eighth of it.
		length := int64(len(record.bytes))
		if compressed := record.compressedSize + headerBytes; compressed <= length-length/8 {
			length = compressed
		}
		sectors := s.Stripe.allocated(divideRoundingUp(length, s.SectorBytes))
		total += float64(sectors*s.SectorBytes) * s.Stripe.UsableShare(s.SectorBytes)
	}
	return total
}

func (s *Scheme) zfsMetadataBytes(t totals) float64 {
	if !s.Dedups {
		return 80 * t.references
	}
	// A block pointer that holds a long checksum compresses less, and each stored record has an
	// entry in the dedup table.
	return 130*t.references + 270*t.storedUnits
}

// Stripe is the shape of a raidz or dRAID group. The zero value is any other vdev.
type Stripe struct {
	// Data and Parity count disks.
	Data, Parity int64
	// IsDistributed means dRAID, which allocates only whole stripes.
	IsDistributed bool
}

func (s Stripe) isValid() bool {
	return s.Parity == 0 || isValidSize(s.Data) && isValidSize(s.Parity)
}

// allocated returns the sectors that a block takes with its parity and padding.
func (s Stripe) allocated(sectors int64) int64 {
	if s.Parity == 0 {
		return sectors
	}
	rows := divideRoundingUp(sectors, s.Data)
	if s.IsDistributed {
		return rows * (s.Data + s.Parity)
	}
	// ZFS leaves no gap that is too small for the smallest block.
	return roundUp(sectors+rows*s.Parity, s.Parity+1)
}

// UsableShare returns the part of the raw space that "zfs list" counts. ZFS assumes that every
// block has the share of parity that one of 128 KiB has, so smaller blocks seem to take more.
func (s Stripe) UsableShare(sectorBytes int64) float64 {
	sectors := max(1, 128<<10/sectorBytes)
	return float64(sectors) / float64(s.allocated(sectors))
}
