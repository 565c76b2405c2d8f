package packing

import (
	"dedisbench/internal/codec"
)

// sizedUnit is a unit of a sample, with the size that the system's codec leaves of it.
type sizedUnit struct {
	bytes          []byte
	compressedSize int64
}

// StoredShare returns the space that some different units take, as a share of their length,
// without metadata. It reports false if that depends on a codec that is not known here.
func (s *Scheme) StoredShare(sample [][]byte) (share float64, isKnown bool) {
	sizer := codec.NewSizer()
	sized := make([]sizedUnit, len(sample))
	var length, stored float64
	for i, unit := range sample {
		if s.Codec == OtherCodec && isCompressible(sizer, unit) {
			return 0, false
		}
		sized[i] = sizedUnit{bytes: unit, compressedSize: s.Codec.compressedSize(sizer, unit)}
		length += float64(len(unit))
		stored += float64(sized[i].compressedSize)
	}
	if storedBytes := s.rules().storedBytes; storedBytes != nil {
		stored = storedBytes(sized)
	}
	return stored / max(1, length), true
}

// isCompressible assumes that no codec shrinks a unit that zstd cannot.
func isCompressible(sizer *codec.Sizer, unit []byte) bool {
	const incompressibleShare = 0.99
	return float64(sizer.Size(codec.Zstd, unit)) < incompressibleShare*float64(len(unit))
}

// CompressionRatio returns how far this system's compression shrinks the space of some units.
func (s *Scheme) CompressionRatio(sample [][]byte) (ratio float64, isKnown bool) {
	withoutCodec := *s
	withoutCodec.Codec = NoCodec
	uncompressed, _ := withoutCodec.StoredShare(sample)
	compressed, isKnown := s.StoredShare(sample)
	if !isKnown {
		return 0, false
	}
	return uncompressed / compressed, true
}

func divideRoundingUp(value, divisor int64) int64 { return (value + divisor - 1) / divisor }

func roundUp(value, step int64) int64 { return divideRoundingUp(value, step) * step }
