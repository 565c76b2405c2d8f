package packing

import (
	"dedisbench/internal/codec"
)

// incompressibleShare is the part of its length that zstd leaves of data that no codec shrinks.
const incompressibleShare = 0.99

// StoredShare returns the space that some different units take, as a share of their length,
// without metadata. It reports false if that depends on a codec that is not known here.
func (s *Scheme) StoredShare(sample [][]byte) (share float64, isKnown bool) {
	sizer := codec.NewSizer()
	var length, stored float64
	var packer vdoPacker
	for _, unit := range sample {
		if s.Codec == OtherCodec && float64(sizer.Size(codec.Zstd, unit)) < incompressibleShare*float64(len(unit)) {
			return 0, false
		}
		length += float64(len(unit))
		compressed := s.compressedSize(sizer, unit)
		switch s.Family {
		case ZFS:
			stored += s.zfsStored(int64(len(unit)), compressed)
		case Btrfs:
			stored += s.btrfsStored(unit, compressed)
		case VDO:
			packer.add(compressed)
		default:
			stored += float64(compressed)
		}
	}
	if s.Family == VDO {
		stored = packer.storedBytes()
	}
	return stored / max(1, length), true
}

// CompressionRatio returns how far this system's compression shrinks the space of some units.
func (s *Scheme) CompressionRatio(sample [][]byte) (ratio float64, isKnown bool) {
	without := *s
	without.Codec = NoCodec
	uncompressed, _ := without.StoredShare(sample)
	compressed, isKnown := s.StoredShare(sample)
	if !isKnown {
		return 0, false
	}
	return uncompressed / compressed, true
}

func (s *Scheme) compressedSize(sizer *codec.Sizer, unit []byte) int64 {
	switch s.Codec {
	case LZ4:
		return int64(sizer.Size(codec.LZ4, unit))
	case Zstd:
		return int64(sizer.Size(codec.Zstd, unit))
	case Zlib:
		return int64(sizer.Size(codec.Zlib, unit))
	case LZJB:
		return int64(codec.LZJBSize(unit))
	default:
		return int64(len(unit))
	}
}

func roundUp(value, step int64) int64 { return (value + step - 1) / step * step }
