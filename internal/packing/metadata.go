package packing

import "math"

// metadataBytes returns what a system typically spends on its maps and its index, for so many
// references to so many stored units in some files. The figures were fitted to the live tests' runs.
func (s *Scheme) metadataBytes(references, stored, dataBytes, files float64) float64 {
	switch s.Family {
	case ZFS:
		return s.zfsMetadata(references, stored)
	case VDO:
		// Each of the block map's trees has three pages above its first leaf. The index has a fixed size.
		const entriesPerPage, trees = 812, 60
		leaves := math.Ceil(references / entriesPerPage)
		return vdoBlockBytes * (leaves + 3*min(leaves, trees))
	case Btrfs:
		return 8 * stored // The checksums.
	case SDFS:
		// Each file has archives of its own for its chunks, and each archive two maps of a fixed size.
		const archiveBytes, archiveMapBytes = 45 << 20, 1400 << 10
		return 250*references + archiveMapBytes*files*math.Ceil(dataBytes/files/archiveBytes)
	case LessFS:
		return 64*references + 160*stored
	default:
		return 0
	}
}

func (s *Scheme) zfsMetadata(references, stored float64) float64 {
	if !s.Dedups {
		return 80 * references
	}
	// A block pointer that holds a long checksum compresses less.
	return 130*references + 270*stored
}
