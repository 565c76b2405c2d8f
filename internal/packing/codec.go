package packing

import (
	"strings"

	"dedisbench/internal/codec"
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

// CodecNamed returns the codec of a system's setting, such as "off", "gzip-9" or "zstd:3".
func CodecNamed(setting string) Codec {
	name := strings.ToLower(setting)
	if level := strings.IndexAny(name, "-:"); level >= 0 {
		name = name[:level]
	}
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

// compressedSize returns the unit's own length for NoCodec and OtherCodec.
func (c Codec) compressedSize(sizer *codec.Sizer, unit []byte) int64 {
	switch c {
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
