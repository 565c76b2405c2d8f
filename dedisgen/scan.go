package dedisgen

import (
	"context"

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

// Tail says what becomes of a file's last block, if that is short. See [findings.Tail].
type Tail = findings.Tail

// The choices. They apply to fixed blocks only.
const (
	KeepTail Tail = findings.KeepTail
	DropTail Tail = findings.DropTail
)

// Selection says which files under the inputs are read. In its patterns, ** stands for any
// directories. See [walk.Options] for its fields.
type Selection = walk.Options

// Options describe a scan. Start from [DefaultOptions]. They embed a [Selection] and an [Output].
// See [scan.Options] for the other fields.
type Options = scan.Options

// Output holds the options that a scan and a merge share. See [count.Output] for its fields.
type Output = count.Output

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
func DefaultOptions() Options { return scan.DefaultOptions() }

// Scan counts the duplicates in directories, files, block devices and, as "-", standard input.
// Cancelling ctx interrupts it. Its callbacks run on the calling goroutine.
//
// An error means that the scan was refused. Otherwise there is a result, whose status says
// whether it is complete. Of several ranks, rank 0 returns the counts of all.
func Scan(ctx context.Context, paths []string, options Options) (*Result, error) {
	if options.Ranks.Dir != "" {
		return ranks.Scan(ctx, paths, options)
	}
	return scan.Run(ctx, paths, options, scan.Extras{})
}

// ScanTrace counts the duplicates among the hashes of a block trace's writes. The result has one
// chunker, whose blocks are those that the hashes stand for. The path "-" is standard input.
//
// Of the options it uses Memory, TempDir, IndexEntryBytes and Progress. It refuses SaveIndex and
// Ranks, and ignores the rest.
//
// An error means that the options or the trace were refused. Otherwise there is a result, whose
// status says whether it is complete.
func ScanTrace(ctx context.Context, path string, options Options) (*Result, error) {
	return scan.Trace(ctx, path, options)
}

// Merge counts the duplicates of several saved indexes together. It reads each once, and needs
// about 100 KiB of memory for each. Each index is one input of the result.
//
// An error means that an index was refused. Otherwise there is a result, whose status says
// whether it is complete.
func Merge(ctx context.Context, paths []string, output Output) (*Result, error) {
	return count.Merge(ctx, paths, output)
}

// IsIndex reports whether a file that starts with head is an index.
//
// Deprecated: It was exported only for the dedisgen command. [Merge] itself refuses a file
// that is no index.
func IsIndex(head []byte) bool { return index.Format().Recognise(head) }
