// Package dedisgen learns what a data set looks like, and makes data like it.
//
// [Scan] counts its duplicates exactly, with any number of chunkers in one read:
//
//	options := dedisgen.DefaultOptions()
//	result, err := dedisgen.Scan(ctx, []string{"/home"}, options)
//	...
//	dist := result.Chunkers[0].Distribution // for the benchmark
//
// A scan can save an index of its fingerprints, and [Merge] combines those of many
// scans. [Characterise] learns how the data compresses, and [Generate] makes data
// like it.
package dedisgen

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"slices"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
)

const (
	leastMemory = 1 << 20
	maxWorkers  = 256
	// The memory of the program itself, and of each worker's buffers.
	programMemory, workerMemory = 24 << 20, 1 << 20
)

// Tail says what becomes of a file's last block, if that is short.
type Tail string

// The choices. They apply to fixed blocks only.
const (
	KeepTail Tail = "keep"
	DropTail Tail = "drop"
)

// Selection says which files under the inputs are read.
type Selection struct {
	// Excludes are glob patterns, with ** for any directories. One without a slash
	// matches a name at any depth; any other a path below the input, or from /.
	Excludes      []string
	OneFileSystem bool
}

// Options describe a scan. Start from [DefaultOptions].
type Options struct {
	Selection
	Output
	Chunkers []chunk.Spec
	Tail     Tail
	// Memory is the budget in bytes. Fingerprints that exceed it go to TempDir.
	Memory  int64
	TempDir string
	Workers int
	// Salt, unless it is empty, is a secret that the fingerprints are encrypted with.
	Salt string
	// Problem, if set, hears of each file that could not be read whole.
	Problem func(Problem)
	Ranks   Ranks
	// Merged, if set, gets the result on rank 0 while the other ranks still wait, as their
	// launcher may kill all once one has ended.
	Merged func(*Result)

	// alsoCut, if set, gives each worker a further cutter that follows the chunkers' grid.
	alsoCut func() chunk.Cutter
}

// Output is what a scan and a merge share.
type Output struct {
	// IndexEntryBytes is what a deduplicating system needs for each content.
	IndexEntryBytes int64
	// SaveIndex, if set, is called once with the function that writes the index. It
	// is not called if there is no data.
	SaveIndex func(write func(io.Writer) error) error
	// Progress, if set, is called a few times a second. A scan then walks the inputs
	// twice, to know their size.
	Progress func(Progress)
}

// DefaultOptions returns a scan in blocks of 4 KiB.
func DefaultOptions() Options {
	return Options{
		Output:   Output{IndexEntryBytes: 64},
		Chunkers: []chunk.Spec{{Kind: chunk.Fixed, Size: 4096}},
		Tail:     KeepTail,
		Memory:   min(1<<30, sysinfo.Memory()/4),
		// /tmp is often memory.
		TempDir: cmp.Or(os.Getenv("TMPDIR"), "/var/tmp"),
		Workers: min(runtime.GOMAXPROCS(0), 16),
	}
}

func (o *Options) validate(inputs int) error {
	for i, spec := range o.Chunkers {
		if err := spec.Validate(); err != nil {
			return err
		}
		if slices.Contains(o.Chunkers[:i], spec) {
			return fmt.Errorf("the chunker %s is given twice; give it once", spec)
		}
	}
	switch {
	case len(o.Chunkers) == 0 || len(o.Chunkers) > maxChunkers:
		return fmt.Errorf("there are %d chunkers; give 1 to %d", len(o.Chunkers), maxChunkers)
	case o.Tail != KeepTail && o.Tail != DropTail:
		return fmt.Errorf("--tail %.40q is unknown; choose keep or drop", o.Tail)
	case o.Memory < leastMemory:
		return fmt.Errorf("--memory %s is too little; give at least %s", units.FormatSize(o.Memory), units.FormatSize(leastMemory))
	case o.Workers < 1 || o.Workers > maxWorkers:
		return fmt.Errorf("--workers is %d; give 1 to %d", o.Workers, maxWorkers)
	}
	return o.Output.validate(inputs)
}

func (o *Output) validate(inputs int) error {
	switch {
	case inputs > maxInputs:
		return fmt.Errorf("there are %d inputs; give at most %d, or the directory that holds them", inputs, maxInputs)
	case o.IndexEntryBytes < 1 || o.IndexEntryBytes > 4096:
		return errors.New("--index-entry is out of range; give 1 to 4096 bytes")
	}
	return nil
}

// budget divides the memory. A tiny one covers only the fingerprints.
func (o *Options) budget() (workers int, forFingerprints int64) {
	workers = int(max(1, min(int64(o.Workers), o.Memory/(4*workerMemory))))
	return workers, max(min(o.Memory, sysinfo.Memory())-programMemory-int64(workers)*workerMemory, min(o.Memory, 4*programMemory)/4)
}
