package findings

import (
	"dedisbench/contentdist"
	"dedisbench/internal/walk"
)

// MaxProblems is the most problems that a result lists. It counts all of them.
const MaxProblems = 1000

// Result is what a scan or a merge found. Its fields are those of the JSON document.
type Result struct {
	Heading
	Tail   Tail    `json:"tail"`
	Inputs []Input `json:"inputs"`
	Totals Totals  `json:"totals"`
	// SharedBytes is the part of the bytes read that takes no space, because the files already
	// share extents with each other. The savings include it. An index does not keep this figure.
	SharedBytes uint64 `json:"shared_bytes,omitempty"`
	// SpilledBytes is the size of the fingerprints that went to disk for lack of memory.
	SpilledBytes int64 `json:"spilled_bytes"`
	// Problems holds the first 1,000 files that were not read whole. Totals counts all of them.
	Problems []walk.Problem `json:"problems,omitempty"`
	// Chunkers holds the counts of each chunker, in the order of the options.
	Chunkers []Savings `json:"chunkers"`
	// Files is nil after a merge, because an index has no names.
	Files *Files `json:"files,omitempty"`
	// Trace is nil unless the hashes of a trace were counted. Totals and Inputs then hold the
	// bytes that its writes stand for, and Files is nil.
	Trace *Trace `json:"trace,omitempty"`
}

// Trace describes a block trace whose writes were counted.
type Trace struct {
	Format string `json:"format"`
	// HashBytes is how much data each hash stands for.
	HashBytes int64 `json:"hash_bytes"`
	// Requests counts those of every kind, and Writes those whose hashes were counted.
	Requests uint64 `json:"requests"`
	Writes   uint64 `json:"writes"`
	// Devices counts those with any request. Their writes are counted together.
	Devices int `json:"devices"`
}

// NewResult returns the empty result of a scan or merge that starts now.
func NewResult(paths []string) *Result {
	result := &Result{Heading: NewHeading(), Chunkers: []Savings{}}
	for _, path := range paths {
		result.Inputs = append(result.Inputs, Input{Path: path})
	}
	return result
}

// Finish sets the status from the error that ended the work, if any. After an error the
// counts would be wrong, so it drops them.
func Finish(r *Result, err error) {
	Conclude(&r.Heading, err, r.Totals.Problems() > 0)
	if err != nil {
		r.Chunkers = []Savings{}
	}
}

// Tail says what becomes of a file's last block, if that is short.
type Tail string

// The choices. They apply to fixed blocks only.
const (
	KeepTail Tail = "keep"
	DropTail Tail = "drop"
)

// IsKnownTail reports whether tail is one of the choices.
func IsKnownTail(tail Tail) bool { return tail == KeepTail || tail == DropTail }

// Input is one path of a scan, or one index of a merge.
type Input struct {
	Path string `json:"path"`
	// Bytes is how much of it was read.
	Bytes uint64 `json:"bytes"`
}

// Savings is what deduplication would save with one chunker.
type Savings struct {
	Chunker string `json:"chunker"`
	// Blocks is the number of chunks, and Contents the number of different ones.
	Blocks   uint64 `json:"blocks"`
	Contents uint64 `json:"contents"`
	// These three are percentages of Blocks, and add up to 100.
	UniquePct   float64 `json:"unique_pct"`
	DistinctPct float64 `json:"distinct_pct"`
	CopiesPct   float64 `json:"copies_pct"`
	Ranges      []Range `json:"ranges"`

	// Bytes is the size of all chunks, and StoredBytes the size of one chunk of each content.
	Bytes       uint64  `json:"bytes"`
	StoredBytes uint64  `json:"stored_bytes"`
	SavedBytes  uint64  `json:"saved_bytes"`
	SavedPct    float64 `json:"saved_pct"`
	DedupRatio  float64 `json:"dedup_ratio,omitempty"`
	// IndexBytes is Contents times the option IndexEntryBytes. The savings do not subtract it.
	IndexBytes uint64 `json:"index_bytes"`
	// DroppedBytes is the size of the short last blocks that DropTail left out.
	DroppedBytes uint64 `json:"dropped_bytes"`
	// WholeFilePct is what deduplicating whole files would save, as a percentage of SavedBytes.
	// It is nil unless whole files were counted too.
	WholeFilePct *float64 `json:"whole_file_pct,omitempty"`

	// Series and Domains are present if there are several inputs. Series has an entry for each.
	Series  []InputSavings  `json:"series,omitempty"`
	Domains []DomainSavings `json:"domains,omitempty"`

	// Distribution is for the benchmark and for dedisgen.Generate. It is empty if there are no chunks.
	Distribution contentdist.Distribution `json:"-"`
}

// Range is the part of the chunks whose content has some number of duplicates.
type Range struct {
	Duplicates string  `json:"duplicates"`
	Blocks     uint64  `json:"blocks"`
	Contents   uint64  `json:"contents"`
	Pct        float64 `json:"pct"`
}

// InputSavings describes one input as a member of a series, such as a series of backups.
type InputSavings struct {
	Bytes uint64 `json:"bytes"`
	// AloneBytes would be stored if this input were the only one.
	AloneBytes uint64 `json:"alone_bytes"`
	// AddedBytes would be stored for it after the inputs before it.
	AddedBytes uint64 `json:"added_bytes"`
}

// DomainSavings is the saving if the inputs are deduplicated in separate groups, each of so
// many Inputs. It is the exact mean over all ways to form such a group.
type DomainSavings struct {
	Inputs   int     `json:"inputs"`
	SavedPct float64 `json:"saved_pct"`
}

// Files describes the regular files.
type Files struct {
	// BySize has a group for each power of two.
	BySize []Group `json:"by_size"`
	// ByExtension has the extension with the most bytes first.
	ByExtension []Group `json:"by_extension"`
	ByDepth     []Group `json:"by_depth"`
	ByAge       []Group `json:"by_age"`
	// ByFragments has only the files whose file system tells where their data lies.
	ByFragments []Group `json:"by_fragments"`
}

// Group is a class of files.
type Group struct {
	Name  string `json:"name"`
	Files uint64 `json:"files"`
	// Bytes is the size of the files, with their holes.
	Bytes uint64 `json:"bytes"`
	// SavedBytes has an entry for each chunker, but only in the groups by size and by extension.
	// Every occurrence of a content has an equal part in that content's saving.
	SavedBytes []uint64 `json:"saved_bytes,omitempty"`
}

// Percent returns part as a percentage of whole. It takes a whole of 0 for 1.
func Percent(part, whole uint64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }
