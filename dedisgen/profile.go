package dedisgen

import (
	"context"

	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/profile"
	"dedisbench/internal/codec"
)

// ProfileOptions describe a characterisation. Start from [DefaultProfileOptions]. They embed a
// [Selection]. See [profile.Options] for the other fields.
type ProfileOptions = profile.Options

// DefaultProfileOptions returns the sample that SDGen takes: 3,500 chunks of 32 KiB.
func DefaultProfileOptions() ProfileOptions { return profile.DefaultOptions() }

// Characterise learns how the data under some paths compresses. Each file is cut from its
// start, as a file system cuts it. The error and the status are as for [Scan].
func Characterise(ctx context.Context, paths []string, options ProfileOptions) (*Characterisation, error) {
	return profile.Characterise(ctx, paths, options)
}

// Characterisation is what [Characterise] found. Its methods WriteJSON and WriteText write it,
// and its field Profile is for [dedisbench/contentdist/payload.Mimic].
// See [findings.Characterisation] for the other fields.
type Characterisation = findings.Characterisation

// Compression is what one codec saves if space is allocated in sectors of one size. Its fields are:
//
//	Codec             string
//	UnitBytes         int64     the size of the chunks that are compressed
//	SectorBytes       int64     1, 512 or 4096
//	Ratio, SavedPct   float64   for compression alone
//	WithDedupRatio    float64   with deduplication too; 0 if duplicates were not counted
//	WithDedupSavedPct *float64  the same as a percentage, or nil
type Compression = codec.Saving
