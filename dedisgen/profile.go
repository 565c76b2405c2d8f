package dedisgen

import (
	"context"
	"io"

	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen/internal/profile"
	"dedisbench/dedisgen/internal/render"
	"dedisbench/internal/codec"
	"dedisbench/internal/outfile"
	"dedisbench/internal/walk"
)

// ProfileOptions describe a characterisation. Start from [DefaultProfileOptions].
type ProfileOptions struct {
	Selection
	// ChunkSize is the unit that the storage compresses.
	ChunkSize int64
	// Samples is the number of chunks to characterise, or 0 for all. If an input is a stream,
	// all are characterised.
	Samples int
	// DedupUpTo is a number of bytes. If there is no more data than that, all of it is read to
	// count its duplicates too.
	DedupUpTo int64
	// Workers is the number of goroutines that read and compress.
	Workers int
	// Problem and Progress are as in a scan, but Progress may run on any goroutine.
	Problem  func(Problem)
	Progress func(Progress)
}

// DefaultProfileOptions returns the sample that SDGen takes: 3,500 chunks of 32 KiB.
func DefaultProfileOptions() ProfileOptions {
	return ProfileOptions{ChunkSize: 32 << 10, Samples: 3500, DedupUpTo: 16 << 30, Workers: DefaultOptions().Workers}
}

// Characterise learns how the data under some paths compresses. Each file is cut from its
// start, as a file system cuts it. The error and the status are as for [Scan].
func Characterise(ctx context.Context, paths []string, options ProfileOptions) (*Characterisation, error) {
	found, err := profile.Characterise(ctx, paths, profile.Options{
		Selection: walk.Options(options.Selection),
		ChunkSize: options.ChunkSize,
		Samples:   options.Samples,
		DedupUpTo: options.DedupUpTo,
		Workers:   options.Workers,
		Problem:   adapt(options.Problem, publicProblem),
		Progress:  adapt(options.Progress, publicProgress),
	})
	if err != nil {
		return nil, err
	}
	return publicCharacterisation(found), nil
}

// Characterisation is what [Characterise] found. Its fields are those of the JSON document.
type Characterisation struct {
	Heading
	// Problems holds the first 1,000 files that were not read whole.
	Problems   []Problem `json:"problems,omitempty"`
	ChunkBytes int64     `json:"chunk_bytes"`
	// Chunks is the number of chunks in the data, and Characterised the number in the sample.
	Chunks        uint64 `json:"chunks"`
	Characterised uint64 `json:"characterised"`
	// Classes is the number of kinds of chunk that the profile tells apart.
	Classes int `json:"classes"`
	// DedupRatio is 0 unless all data was read.
	DedupRatio  float64       `json:"dedup_ratio,omitempty"`
	Compression []Compression `json:"compression"`
	// Profile is for [payload.Mimic]. It is nil after a failure or an interruption.
	Profile *payload.Profile `json:"-"`
}

// Compression is what one codec saves if space is allocated in sectors of one size. Its fields are:
//
//	Codec             string
//	UnitBytes         int64     the size of the chunks that are compressed
//	SectorBytes       int64     1, 512 or 4096
//	Ratio, SavedPct   float64   for compression alone
//	WithDedupRatio    float64   with deduplication too; 0 if duplicates were not counted
//	WithDedupSavedPct *float64  the same as a percentage, or nil
type Compression = codec.Saving

// WriteJSON writes the characterisation as one JSON document.
func (c *Characterisation) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, c) }

// WriteText writes the characterisation as tables for a person to read.
func (c *Characterisation) WriteText(w io.Writer) error {
	return render.Characterisation(w, innerCharacterisation(c))
}
