package dedisgen

import (
	"context"
	"errors"
	"io"
	"time"

	"dedisbench/contentdist"
	"dedisbench/internal/outfile"
	"dedisbench/internal/sysinfo"
)

// Schema is the version of the JSON document. Adding a field does not raise it.
const Schema = 1

// Status says how a scan ended.
type Status string

// The statuses. After Failed or Interrupted there are totals, but no counts.
const (
	OK Status = "ok"
	// Incomplete counts are exact for what could be read.
	Incomplete  Status = "incomplete"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
)

// Heading starts every JSON document.
type Heading struct {
	Schema   int       `json:"schema"`
	Tool     Tool      `json:"tool"`
	Status   Status    `json:"status"`
	Error    string    `json:"error,omitempty"`
	Started  time.Time `json:"started"`
	Seconds  float64   `json:"seconds"`
	Warnings []string  `json:"warnings"`
}

func newHeading() Heading {
	return Heading{Schema: Schema, Tool: Tool{Name: "dedisgen", Version: sysinfo.Version()}, Status: OK, Started: time.Now(), Warnings: []string{}}
}

// conclude sets the status from the error that ended the work.
func (h *Heading) conclude(err error, hadProblems bool) {
	switch {
	case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
		h.Status = Interrupted
	case err != nil:
		h.Status = Failed
		h.Error = err.Error()
	case hadProblems:
		h.Status = Incomplete
	}
	h.Seconds = time.Since(h.Started).Seconds()
	h.Started = h.Started.UTC().Truncate(time.Second)
}

// Result is what a scan or a merge found. It is the JSON document.
type Result struct {
	Heading
	Tail   Tail    `json:"tail"`
	Inputs []Input `json:"inputs"`
	Totals Totals  `json:"totals"`
	// SharedBytes are those of the bytes read that take no space, as the files share extents
	// among themselves. The savings include them. An index does not keep this figure.
	SharedBytes uint64 `json:"shared_bytes,omitempty"`
	// SpilledBytes is what did not fit in memory.
	SpilledBytes int64 `json:"spilled_bytes"`
	// Problems are the first 1,000.
	Problems []Problem `json:"problems,omitempty"`
	Chunkers []Savings `json:"chunkers"`
	// Files is absent after a merge, as an index has no names.
	Files *Files `json:"files,omitempty"`
}

// Tool identifies the program that made a result.
type Tool struct {
	Name    string `json:"name"`
	Version string `json:"version"`
}

// Input is one path of a scan, or one index of a merge.
type Input struct {
	Path  string `json:"path"`
	Bytes uint64 `json:"bytes"`
}

// Totals count what a scan came upon.
type Totals struct {
	// Files counts each inode once, and devices and streams too.
	Files       uint64 `json:"files"`
	Directories uint64 `json:"directories"`
	// Bytes were read. ZeroBytes are those of them in aligned 4 KiB blocks of zeros.
	Bytes     uint64 `json:"bytes"`
	ZeroBytes uint64 `json:"zero_bytes"`
	// Holes and further names of a file are not read, and are no chunks.
	HoleBytes     uint64 `json:"hole_bytes"`
	HardLinks     uint64 `json:"hard_links"`
	HardLinkBytes uint64 `json:"hard_link_bytes"`
	// These were passed over on purpose.
	Symlinks    uint64 `json:"symlinks"`
	Special     uint64 `json:"special"`
	Excluded    uint64 `json:"excluded"`
	OtherMounts uint64 `json:"other_mounts"`
	// These make a scan incomplete.
	Unreadable uint64 `json:"unreadable"`
	Vanished   uint64 `json:"vanished"`
	Changed    uint64 `json:"changed"`
}

// fields are in the order of the index format.
func (t *Totals) fields() []*uint64 {
	return []*uint64{
		&t.Files, &t.Directories, &t.Bytes, &t.ZeroBytes, &t.HoleBytes, &t.HardLinks, &t.HardLinkBytes,
		&t.Symlinks, &t.Special, &t.Excluded, &t.OtherMounts, &t.Unreadable, &t.Vanished, &t.Changed,
	}
}

func (t *Totals) add(other *Totals) {
	for i, field := range t.fields() {
		*field += *other.fields()[i]
	}
}

// Problems returns the number of files and directories that were not read whole.
func (t *Totals) Problems() uint64 { return t.Unreadable + t.Vanished + t.Changed }

// Trouble is what went wrong with a file.
type Trouble string

// The kinds of trouble.
const (
	Unreadable Trouble = "unreadable"
	Vanished   Trouble = "vanished"
	Changed    Trouble = "changed"
)

// Problem is a file or directory that was not read whole. What was read of it
// counts. Its texts are safe to print.
type Problem struct {
	Path  string  `json:"path"`
	Kind  Trouble `json:"kind"`
	Error string  `json:"error"`
}

// Savings is what deduplication would save with one chunker.
type Savings struct {
	Chunker string `json:"chunker"`
	// Blocks is the number of chunks, and Contents that of different ones.
	Blocks   uint64 `json:"blocks"`
	Contents uint64 `json:"contents"`
	// The shares are of Blocks.
	UniquePct   float64 `json:"unique_pct"`
	DistinctPct float64 `json:"distinct_pct"`
	CopiesPct   float64 `json:"copies_pct"`
	Ranges      []Range `json:"ranges"`

	Bytes       uint64  `json:"bytes"`
	StoredBytes uint64  `json:"stored_bytes"`
	SavedBytes  uint64  `json:"saved_bytes"`
	SavedPct    float64 `json:"saved_pct"`
	DedupRatio  float64 `json:"dedup_ratio,omitempty"`
	IndexBytes  uint64  `json:"index_bytes"`
	// DroppedBytes are in the tails that DropTail left out.
	DroppedBytes uint64 `json:"dropped_bytes"`
	// WholeFilePct is the part of SavedBytes that whole files would save, if those
	// were counted too.
	WholeFilePct *float64 `json:"whole_file_pct,omitempty"`

	// Series and Domains are present with several inputs.
	Series  []InputSavings  `json:"series,omitempty"`
	Domains []DomainSavings `json:"domains,omitempty"`

	// Distribution is empty if there are no chunks.
	Distribution contentdist.Distribution `json:"-"`
}

// Range is the part of the chunks whose content has some number of duplicates.
type Range struct {
	Duplicates string  `json:"duplicates"`
	Blocks     uint64  `json:"blocks"`
	Contents   uint64  `json:"contents"`
	Pct        float64 `json:"pct"`
}

// InputSavings describes one input as a member of a series, such as of backups.
type InputSavings struct {
	Bytes uint64 `json:"bytes"`
	// AloneBytes would be stored for it alone, and AddedBytes after those before it.
	AloneBytes uint64 `json:"alone_bytes"`
	AddedBytes uint64 `json:"added_bytes"`
}

// DomainSavings is the saving where groups of so many inputs share their chunks:
// the exact mean over all such groups.
type DomainSavings struct {
	Inputs   int     `json:"inputs"`
	SavedPct float64 `json:"saved_pct"`
}

// Files describes the regular files.
type Files struct {
	// BySize is in powers of two. ByExtension has the most bytes first.
	BySize      []Group `json:"by_size"`
	ByExtension []Group `json:"by_extension"`
	ByDepth     []Group `json:"by_depth"`
	ByAge       []Group `json:"by_age"`
	// ByFragments has the files whose file system tells where they lie.
	ByFragments []Group `json:"by_fragments"`
}

// Group is a class of files. Its bytes include their holes.
type Group struct {
	Name  string `json:"name"`
	Files uint64 `json:"files"`
	Bytes uint64 `json:"bytes"`
	// SavedBytes has an entry for each chunker, by size and by extension. All
	// occurrences of a content have an equal part in its saving.
	SavedBytes []uint64 `json:"saved_bytes,omitempty"`
}

func newResult(paths []string) *Result {
	result := &Result{Heading: newHeading(), Chunkers: []Savings{}}
	for _, path := range paths {
		result.Inputs = append(result.Inputs, Input{Path: path})
	}
	return result
}

// WriteJSON writes the result as one JSON document.
func (r *Result) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, r) }

func (r *Result) finish(err error) {
	r.conclude(err, r.Totals.Problems() > 0)
	if err != nil {
		r.Chunkers = []Savings{}
	}
}
