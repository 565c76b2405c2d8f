package findings

import (
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/internal/walk"
)

// Characterisation says how some data compresses. Its fields are those of the JSON document.
type Characterisation struct {
	Heading
	// Problems holds the first 1,000 files that were not read whole.
	Problems   []walk.Problem `json:"problems,omitempty"`
	ChunkBytes int64          `json:"chunk_bytes"`
	// Chunks is the number of chunks in the data, and Characterised the number in the sample.
	Chunks        uint64 `json:"chunks"`
	Characterised uint64 `json:"characterised"`
	// Classes is the number of kinds of chunk that the profile tells apart.
	Classes int `json:"classes"`
	// DedupRatio is 0 unless all data was read.
	DedupRatio  float64        `json:"dedup_ratio,omitempty"`
	Compression []codec.Saving `json:"compression"`
	// Profile is for [payload.Mimic]. It is nil after a failure or an interruption.
	Profile *payload.Profile `json:"-"`
}
