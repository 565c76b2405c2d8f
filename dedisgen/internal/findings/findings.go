// Package findings holds what a scan, a merge or a characterisation found, as plain data.
// The other inner packages of dedisgen fill it in, and package render prints it.
//
// Package dedisgen declares the public form of each type under the same name, and documents
// the fields there. The inner packages cannot use those types, because dedisgen imports them.
// To add a figure, add it in both places and in dedisgen/convert.go. A test fails if one of
// the three is missing.
package findings

import (
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/codec"
	"dedisbench/internal/walk"
)

// MaxProblems is the most problems that a result lists. It counts all of them.
const MaxProblems = 1000

// Result is what a scan or a merge found.
type Result struct {
	Heading
	Tail         Tail
	Inputs       []Input
	Totals       Totals
	SharedBytes  uint64
	SpilledBytes int64
	Problems     []walk.Problem
	Chunkers     []Savings
	Files        *Files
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
func (r *Result) Finish(err error) {
	r.Conclude(err, r.Totals.Problems() > 0)
	if err != nil {
		r.Chunkers = []Savings{}
	}
}

// Tail says what becomes of a file's last block, if that is short.
type Tail string

// The choices.
const (
	KeepTail Tail = "keep"
	DropTail Tail = "drop"
)

// IsKnown reports whether it is one of the choices.
func (t Tail) IsKnown() bool { return t == KeepTail || t == DropTail }

// Input is one path of a scan, or one index of a merge. Ranks send it to each other as JSON.
type Input struct {
	Path  string `json:"path"`
	Bytes uint64 `json:"bytes"`
}

// Totals count what a scan came upon.
type Totals struct {
	Files         uint64
	Directories   uint64
	Bytes         uint64
	ZeroBytes     uint64
	HoleBytes     uint64
	HardLinks     uint64
	HardLinkBytes uint64
	Symlinks      uint64
	Special       uint64
	Excluded      uint64
	OtherMounts   uint64
	Unreadable    uint64
	Vanished      uint64
	Changed       uint64
}

// Fields returns the totals in the order in which an index stores them.
func (t *Totals) Fields() []*uint64 {
	return []*uint64{
		&t.Files, &t.Directories, &t.Bytes, &t.ZeroBytes, &t.HoleBytes, &t.HardLinks, &t.HardLinkBytes,
		&t.Symlinks, &t.Special, &t.Excluded, &t.OtherMounts, &t.Unreadable, &t.Vanished, &t.Changed,
	}
}

// Add adds the totals of another scan, or of another part of this one.
func (t *Totals) Add(other *Totals) {
	addends := other.Fields()
	for i, field := range t.Fields() {
		*field += *addends[i]
	}
}

// Problems returns the number of files and directories that were not read whole.
func (t *Totals) Problems() uint64 { return t.Unreadable + t.Vanished + t.Changed }

// Savings is what deduplication would save with one chunker.
type Savings struct {
	Chunker      string
	Blocks       uint64
	Contents     uint64
	UniquePct    float64
	DistinctPct  float64
	CopiesPct    float64
	Ranges       []Range
	Bytes        uint64
	StoredBytes  uint64
	SavedBytes   uint64
	SavedPct     float64
	DedupRatio   float64
	IndexBytes   uint64
	DroppedBytes uint64
	WholeFilePct *float64
	Series       []InputSavings
	Domains      []DomainSavings
	Distribution contentdist.Distribution
}

// Range is the part of the chunks whose content has some number of duplicates.
type Range struct {
	Duplicates string
	Blocks     uint64
	Contents   uint64
	Pct        float64
}

// InputSavings describes one input as a member of a series, such as a series of backups.
type InputSavings struct {
	Bytes      uint64
	AloneBytes uint64
	AddedBytes uint64
}

// DomainSavings is the mean saving when the inputs are deduplicated in groups of one size.
type DomainSavings struct {
	Inputs   int
	SavedPct float64
}

// Files describes the regular files.
type Files struct {
	BySize      []Group
	ByExtension []Group
	ByDepth     []Group
	ByAge       []Group
	ByFragments []Group
}

// Group is a class of files.
type Group struct {
	Name       string
	Files      uint64
	Bytes      uint64
	SavedBytes []uint64
}

// Count adds a file of that size to the group.
func (g *Group) Count(size int64) {
	g.Files++
	g.Bytes += uint64(size)
}

// Characterisation says how some data compresses.
type Characterisation struct {
	Heading
	Problems      []walk.Problem
	ChunkBytes    int64
	Chunks        uint64
	Characterised uint64
	Classes       int
	DedupRatio    float64
	Compression   []codec.Saving
	Profile       *payload.Profile
}

// Percent returns part as a percentage of whole. It takes a whole of 0 for 1.
func Percent(part, whole uint64) float64 { return 100 * float64(part) / float64(max(whole, 1)) }
