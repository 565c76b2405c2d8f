package report

import "dedisbench/internal/codec"

// Compression is what one codec saves on storage that allocates sectors of one size.
type Compression = codec.Saving

// Content compares the duplicates that a phase wrote with those asked for. Its
// blocks are dedup units, which for a twin are 4 KiB.
type Content struct {
	Blocks uint64 `json:"blocks"`
	Shares
	Asked Shares `json:"asked"`
	// MisplacedPct is the share of blocks in the wrong range of duplicates.
	MisplacedPct float64      `json:"misplaced_pct"`
	Ranges       []RangeShare `json:"ranges"`
	// WindowBytes is present where the copies are not spread over a whole pass. All copies of
	// one content are then written within about this many bytes of each other.
	WindowBytes int64 `json:"window_bytes,omitempty"`
	// DedupRatio and Compression predict what storage saves on these blocks.
	DedupRatio  float64       `json:"dedup_ratio"`
	Compression []Compression `json:"compression,omitempty"`
	// Units is present for a twin. It tells what each unit and chunker saves on one epoch, or on as
	// much of it as a phase wrote that ended on time.
	Units []UnitSaving `json:"units,omitempty"`
	// ChangingPct is present with a held ratio. It is the share of the writes that gave a block other bytes
	// than it had. The other fields then describe the data set, whose duplicates no write changes.
	ChangingPct *float64 `json:"changing_pct,omitempty"`
}

// UnitSaving is the share of the bytes that deduplication with one chunker removes.
type UnitSaving struct {
	Chunker  string  `json:"chunker"`
	SavedPct float64 `json:"saved_pct"`
	// SourceSavedPct is for the real data. It is absent if the twin does not know it.
	SourceSavedPct *float64 `json:"source_saved_pct,omitempty"`
}

// Shares divide all blocks into three kinds, in percent.
type Shares struct {
	// UniquePct is for blocks whose content occurs once.
	UniquePct float64 `json:"unique_pct"`
	// DistinctPct is for the first occurrence of each repeated content.
	DistinctPct float64 `json:"distinct_pct"`
	// CopiesPct is for the rest, which deduplication removes.
	CopiesPct float64 `json:"copies_pct"`
}

// RangeShare is the part of the blocks whose content has some range of
// duplicates, such as "2-4".
type RangeShare struct {
	Duplicates string  `json:"duplicates"`
	Blocks     uint64  `json:"blocks"`
	Contents   uint64  `json:"contents"`
	Pct        float64 `json:"pct"`
	AskedPct   float64 `json:"asked_pct"`
}

// Holding describes the duplicates among some stored blocks.
type Holding struct {
	Blocks    uint64 `json:"blocks"`
	UnitBytes int64  `json:"unit_bytes"`
	Shares
	DedupRatio float64 `json:"dedup_ratio"`
}
