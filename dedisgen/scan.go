package dedisgen

import (
	"context"
	"io"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
	"dedisbench/dedisgen/internal/ranks"
	"dedisbench/dedisgen/internal/scan"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/walk"
)

// ErrNoData is the cause of the refusal of inputs that hold no chunk.
var ErrNoData = findings.ErrNoData

// Tail says what becomes of a file's last block, if that is short.
type Tail string

// The choices. They apply to fixed blocks only.
const (
	KeepTail Tail = "keep"
	DropTail Tail = "drop"
)

// Selection says which files under the inputs are read.
type Selection struct {
	// Excludes are glob patterns, in which ** stands for any directories. A pattern without a
	// slash matches a name at any depth. Any other matches the path below the input, or the
	// absolute path.
	Excludes []string
	// OneFileSystem keeps the scan on the file system of each input.
	OneFileSystem bool
}

// Options describe a scan. Start from [DefaultOptions].
type Options struct {
	Selection
	Output
	// Chunkers are the ways to cut the data. Each gets its own counts.
	Chunkers []chunk.Spec
	Tail     Tail
	// Memory is the most bytes to use. Fingerprints that do not fit go to a file in TempDir.
	Memory  int64
	TempDir string
	// Workers is the number of goroutines that read.
	Workers int
	// Salt, unless it is empty, is a secret that the fingerprints are encrypted with.
	Salt string
	// Problem, if set, is called for each file that could not be read whole.
	Problem func(Problem)
	Ranks   Ranks
	// Merged, if set, is called on rank 0 with the result of all ranks, while the others still
	// wait. Save the result there: a job starter such as mpirun may kill all ranks as soon as
	// one has ended.
	Merged func(*Result)
}

// Output holds the options that a scan and a merge share.
type Output struct {
	// IndexEntryBytes is the space that a deduplicating system's own index needs for each
	// content. It is used only for [Savings.IndexBytes].
	IndexEntryBytes int64
	// SaveIndex, if set, is called once with a function that writes the index. It is not
	// called if there is no data.
	SaveIndex func(write func(io.Writer) error) error
	// Progress, if set, is called a few times a second. A scan then walks the inputs twice, to
	// know their size.
	Progress func(Progress)
}

// Ranks makes a scan one of several that divide the files among them. The zero value is a scan
// that works alone. Its fields are:
//
//	Dir     string         a directory that all ranks share
//	Rank    int            the number of this rank, from 0
//	Size    int            the number of ranks
//	Job     string         tells apart the jobs that use Dir at the same time; may be empty
//	Timeout time.Duration  how long a rank may take to come, or be silent; 0 is two minutes
type Ranks = rendezvous.Config

// DefaultOptions returns a scan in blocks of 4 KiB.
func DefaultOptions() Options {
	defaults := scan.DefaultOptions()
	return Options{
		Output:   Output{IndexEntryBytes: defaults.Count.IndexEntryBytes},
		Chunkers: defaults.Chunkers,
		Tail:     Tail(defaults.Tail),
		Memory:   defaults.Memory,
		TempDir:  defaults.TempDir,
		Workers:  defaults.Workers,
	}
}

// Scan counts the duplicates in directories, files, block devices and, as "-", standard input.
// Cancelling ctx interrupts it. Its callbacks run on the calling goroutine.
//
// An error means that the scan was refused. Otherwise there is a result, whose status says
// whether it is complete. Of several ranks, rank 0 returns the counts of all.
func Scan(ctx context.Context, paths []string, options Options) (*Result, error) {
	inner := scan.Options{
		Selection: walk.Options(options.Selection),
		Count:     options.inner(),
		Chunkers:  options.Chunkers,
		Tail:      findings.Tail(options.Tail),
		Memory:    options.Memory,
		TempDir:   options.TempDir,
		Workers:   options.Workers,
		Salt:      options.Salt,
		Problem:   adapt(options.Problem, publicProblem),
	}
	if options.Ranks.Dir != "" {
		return scanAsRank(ctx, paths, inner, options.Ranks, options.Merged)
	}
	result, err := scan.Run(ctx, paths, inner)
	if err != nil {
		return nil, err
	}
	return publicResult(result), nil
}

func scanAsRank(
	ctx context.Context, paths []string, options scan.Options, config Ranks, onMerged func(*Result),
) (*Result, error) {
	var merged *Result
	result, err := ranks.Scan(ctx, paths, options, config, func(all *findings.Result) {
		merged = publicResult(all)
		if onMerged != nil {
			onMerged(merged)
		}
	})
	if err != nil {
		return nil, err
	}
	if merged != nil {
		return merged, nil // The caller gets the very result that its callback has seen.
	}
	return publicResult(result), nil
}

// Merge counts the duplicates of several saved indexes together. It reads each once, and needs
// about 100 KiB of memory for each. Each index is one input of the result.
//
// An error means that an index was refused. Otherwise there is a result, whose status says
// whether it is complete.
func Merge(ctx context.Context, paths []string, output Output) (*Result, error) {
	result, err := count.Merge(ctx, paths, output.inner())
	if err != nil {
		return nil, err
	}
	return publicResult(result), nil
}

func (o *Output) inner() count.Options {
	return count.Options{
		IndexEntryBytes: o.IndexEntryBytes,
		SaveIndex:       o.SaveIndex,
		Progress:        adapt(o.Progress, publicProgress),
	}
}

// IsIndex reports whether a file that starts with head is an index.
//
// Deprecated: It was exported only for the dedisgen command. [Merge] itself refuses a file
// that is no index.
func IsIndex(head []byte) bool { return index.Format().Recognise(head) }
