package dedisgen

import (
	"fmt"
	"io"
	"slices"
	"time"

	"dedisbench/contentdist"
	"dedisbench/dedisgen/internal/render"
	"dedisbench/internal/outfile"
	"dedisbench/internal/textfile"
	"dedisbench/internal/walk"
)

// Schema is the version of the JSON documents. Adding a field does not raise it.
const Schema = 1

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
	Problems []Problem `json:"problems,omitempty"`
	// Chunkers holds the counts of each chunker, in the order of [Options.Chunkers].
	Chunkers []Savings `json:"chunkers"`
	// Files is nil after a merge, because an index has no names.
	Files *Files `json:"files,omitempty"`
}

// WriteJSON writes the result as one JSON document.
func (r *Result) WriteJSON(w io.Writer) error { return outfile.WriteJSON(w, r) }

// WriteText writes the result as tables for a person to read. With details it adds the tables
// of the files.
func (r *Result) WriteText(w io.Writer, details bool) error {
	return render.Text(w, innerResult(r), details)
}

// WriteHTML writes the result as one page that needs no network.
func (r *Result) WriteHTML(w io.Writer) error { return render.HTML(w, innerResult(r)) }

// ParseResult reads what WriteJSON wrote, in this release or an earlier one. Errors begin with name.
func ParseResult(text, name string) (*Result, error) {
	r := new(Result)
	if err := textfile.DecodeResult(text, name, "dedisgen", Schema, r); err != nil {
		return nil, err
	}
	if !r.isWhole() {
		return nil, fmt.Errorf("%s is not the whole result of a scan; give the file that \"dedisgen scan --json\" wrote", name)
	}
	return r, nil
}

// isWhole reports whether the result has every input and chunker that its figures refer to.
func (r *Result) isWhole() bool {
	if r.Chunkers == nil {
		return false
	}
	for _, savings := range r.Chunkers {
		if len(savings.Series) > len(r.Inputs) {
			return false
		}
	}
	if f := r.Files; f != nil {
		for _, group := range slices.Concat(f.BySize, f.ByExtension, f.ByDepth, f.ByAge, f.ByFragments) {
			if len(group.SavedBytes) > len(r.Chunkers) {
				return false
			}
		}
	}
	return true
}

// Status says how a scan, a merge or a characterisation ended.
type Status string

// The statuses. After Failed or Interrupted there are totals, but no counts.
const (
	OK Status = "ok"
	// Incomplete means that some files were not read whole. The counts are exact for what was read.
	Incomplete  Status = "incomplete"
	Failed      Status = "failed"
	Interrupted Status = "interrupted"
)

// Heading holds the fields that start every JSON document.
type Heading struct {
	Schema int    `json:"schema"`
	Tool   Tool   `json:"tool"`
	Status Status `json:"status"`
	// Error is the cause of the status Failed.
	Error    string    `json:"error,omitempty"`
	Started  time.Time `json:"started"`
	Seconds  float64   `json:"seconds"`
	Warnings []string  `json:"warnings"`
}

// Tool identifies the program that made a result.
type Tool struct {
	Name    string `json:"name"`
	Version string `json:"version"`
}

// Input is one path of a scan, or one index of a merge.
type Input struct {
	Path string `json:"path"`
	// Bytes is how much of it was read.
	Bytes uint64 `json:"bytes"`
}

// Totals count what a scan came upon.
type Totals struct {
	// Files counts each inode once. It counts devices and streams too.
	Files       uint64 `json:"files"`
	Directories uint64 `json:"directories"`
	// Bytes is how much was read. ZeroBytes is the part of it in aligned 4 KiB blocks of zeros.
	Bytes     uint64 `json:"bytes"`
	ZeroBytes uint64 `json:"zero_bytes"`
	// Holes, and all but the first name of a file, are not read and give no chunks.
	HoleBytes     uint64 `json:"hole_bytes"`
	HardLinks     uint64 `json:"hard_links"`
	HardLinkBytes uint64 `json:"hard_link_bytes"`
	// These entries were passed over on purpose.
	Symlinks    uint64 `json:"symlinks"`
	Special     uint64 `json:"special"`
	Excluded    uint64 `json:"excluded"`
	OtherMounts uint64 `json:"other_mounts"`
	// These entries make a scan incomplete.
	Unreadable uint64 `json:"unreadable"`
	Vanished   uint64 `json:"vanished"`
	Changed    uint64 `json:"changed"`
}

// Problems returns the number of files and directories that were not read whole.
func (t *Totals) Problems() uint64 { return t.Unreadable + t.Vanished + t.Changed }

// Trouble is what went wrong with a file.
type Trouble string

// The kinds of trouble.
const (
	Unreadable Trouble = walk.Unreadable
	Vanished   Trouble = walk.Vanished
	Changed    Trouble = walk.Changed
)

// Problem is a file or directory that was not read whole. The part that was read is counted.
// Its texts are safe to print.
type Problem struct {
	Path  string  `json:"path"`
	Kind  Trouble `json:"kind"`
	Error string  `json:"error"`
}

// NewProblem describes the failure to read a file.
//
// Deprecated: It was exported only for package fstree. Scans make their own problems, and pass
// them to [Options.Problem].
func NewProblem(path string, err error) Problem { return publicProblem(walk.NewProblem(path, err)) }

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
	// IndexBytes is Contents times [Output.IndexEntryBytes]. The savings do not subtract it.
	IndexBytes uint64 `json:"index_bytes"`
	// DroppedBytes is the size of the short last blocks that DropTail left out.
	DroppedBytes uint64 `json:"dropped_bytes"`
	// WholeFilePct is what deduplicating whole files would save, as a percentage of SavedBytes.
	// It is nil unless whole files were counted too.
	WholeFilePct *float64 `json:"whole_file_pct,omitempty"`

	// Series and Domains are present if there are several inputs. Series has an entry for each.
	Series  []InputSavings  `json:"series,omitempty"`
	Domains []DomainSavings `json:"domains,omitempty"`

	// Distribution is for the benchmark and for [Generate]. It is empty if there are no chunks.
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
