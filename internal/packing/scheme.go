// Package packing predicts the space that a storage system needs for some data, from its
// unit, its codec and its way of packing. It touches no storage.
package packing

import (
	"fmt"
	"strings"

	"dedisbench/internal/units"
)

// Family is a way of laying data out. The zero value is an unknown one.
type Family string

// The families.
const (
	// Plain stores every byte as it is.
	Plain  Family = "plain"
	ZFS    Family = "zfs"
	VDO    Family = "vdo"
	Btrfs  Family = "btrfs"
	SDFS   Family = "sdfs"
	LessFS Family = "lessfs"
)

// Codec is a compressor, whatever its level. The zero value is none.
type Codec string

// The codecs.
const (
	NoCodec Codec = ""
	LZ4     Codec = "lz4"
	LZJB    Codec = "lzjb"
	Zlib    Codec = "zlib"
	Zstd    Codec = "zstd"
	// OtherCodec is one whose sizes are not known here.
	OtherCodec Codec = "other"
)

// CodecNamed takes a system's setting, such as "off", "gzip-9" or "zstd:3".
func CodecNamed(setting string) Codec {
	name, _, _ := strings.Cut(strings.ReplaceAll(strings.ToLower(setting), ":", "-"), "-")
	switch name {
	case "", "off", "no", "none", "disabled":
		return NoCodec
	case "gzip", "deflate", "zlib":
		return Zlib
	case "lz4", "lzjb", "zstd":
		return Codec(name)
	}
	return OtherCodec
}

// Scheme says how one system, with its settings, stores data. Ranks save it in their parts.
type Scheme struct {
	Family Family
	// UnitBytes is 0 if the system takes extents of any length.
	UnitBytes int64
	Dedups    bool
	Codec     Codec

	// SectorBytes and Stripe are those of a ZFS pool.
	SectorBytes int64
	Stripe      Stripe
	// ForcesCompression means that btrfs tries it on all data.
	ForcesCompression bool
	// LeastChunk and MostChunk bound the chunks into which SDFS cuts each unit.
	LeastChunk, MostChunk int64
}

// IsValid reports whether a prediction can be made with it, as one from a file may be damaged.
func (s *Scheme) IsValid() bool {
	const largest = 1 << 30
	within := func(value, least int64) bool { return least <= value && value <= largest }
	switch s.Family {
	case ZFS:
		hasStripe := s.Stripe.Parity == 0 || within(s.Stripe.Data, 1) && within(s.Stripe.Parity, 1)
		return within(s.UnitBytes, 1) && within(s.SectorBytes, 1) && hasStripe
	case SDFS:
		return within(s.UnitBytes, 1) && within(s.LeastChunk, 1) && within(s.MostChunk, 1)
	default:
		return within(s.UnitBytes, 0)
	}
}

// Saves reports whether the system may store less than it is given.
func (s *Scheme) Saves() bool { return s.Dedups || s.Codec != NoCodec }

// Assumptions returns what a prediction rests on, as the rest of a sentence.
func (s *Scheme) Assumptions() string {
	if !s.Saves() && s.Family != ZFS {
		return "every byte is stored"
	}
	var parts []string
	switch {
	case s.Family == SDFS:
		parts = append(parts, fmt.Sprintf("pages of %s cut by content", units.FormatSize(s.UnitBytes)))
	case s.UnitBytes > 0:
		parts = append(parts, "units of "+units.FormatSize(s.UnitBytes))
	case s.Dedups:
		parts = append(parts, "offline dedup of every copy")
	}
	if !s.Dedups {
		parts = append(parts, "no dedup")
	}
	if s.Dedups && s.Family == VDO {
		parts = append(parts, fmt.Sprintf("%d references to a block", vdoMostReferences))
	}
	parts = append(parts, s.describeCompression())
	if s.Stripe.Parity > 0 {
		parts = append(parts, "the padding of raidz")
	}
	return strings.Join(parts, ", ") + ", and typical metadata"
}

func (s *Scheme) describeCompression() string {
	switch {
	case s.Codec == NoCodec:
		return "no compression"
	case s.Codec == OtherCodec:
		return "data that does not compress"
	case s.Family == ZFS:
		return fmt.Sprintf("%s where it saves an eighth, in sectors of %s", s.Codec, units.FormatSize(s.SectorBytes))
	case s.Family == VDO:
		return "lz4 with 2 to 14 fragments in a block"
	case s.Family == Btrfs && s.ForcesCompression:
		return fmt.Sprintf("%s on extents of 128 KiB", s.Codec)
	case s.Family == Btrfs:
		return fmt.Sprintf("%s on the extents of 128 KiB that look compressible", s.Codec)
	}
	return string(s.Codec)
}
