package scan

import (
	"cmp"
	"fmt"
	"os"
	"runtime"
	"slices"

	"dedisbench/dedisgen/chunk"
	"dedisbench/dedisgen/internal/count"
	"dedisbench/dedisgen/internal/findings"
	"dedisbench/dedisgen/internal/index"
	"dedisbench/internal/rendezvous"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/internal/walk"
)

const (
	minMemory  = 1 << 20
	maxWorkers = 256
	// programMemory is what the program takes for itself, and workerMemory what each worker
	// takes for its buffers.
	programMemory = 24 << 20
	workerMemory  = 1 << 20
)

// Selection says which files under the inputs are read. The alias gives the embedded field of
// [Options] its name.
type Selection = walk.Options

// Options describe a scan. Start from [DefaultOptions].
//
// Users see this type as dedisgen.Options. What only our own packages set belongs in [Extras].
// Package ranks acts on Ranks and Merged, and this package ignores them.
type Options struct {
	Selection
	count.Output
	// Chunkers are the ways to cut the data. Each gets its own counts.
	Chunkers []chunk.Spec
	Tail     findings.Tail
	// Memory is the most bytes to use. Fingerprints that do not fit go to a file in TempDir.
	Memory  int64
	TempDir string
	// Workers is the number of goroutines that read.
	Workers int
	// Salt, unless it is empty, is a secret that the fingerprints are encrypted with.
	Salt string
	// Problem, if set, is called for each file that could not be read whole.
	Problem func(walk.Problem)
	// Ranks, if it has a directory, makes the scan one of several that divide the files.
	Ranks rendezvous.Config
	// Merged, if set, is called on rank 0 with the result of all ranks, while the others still
	// wait. Save the result there: a job starter such as mpirun may kill all ranks as soon as
	// one has ended.
	Merged func(*findings.Result)
}

// Extras are the settings that only our own packages use. The zero value is a plain scan.
type Extras struct {
	// ExtraCutter, if set, is called once for each worker. The worker feeds all data that it
	// reads to that cutter too. A large file is divided among the workers only at offsets
	// where every one of Options.Chunkers cuts.
	ExtraCutter func() chunk.Cutter
	// OnlyCutter, if set, is called once for each worker. That cutter cuts for all of Options.Chunkers,
	// and passes each chunk to emit with the index of its chunker.
	OnlyCutter func(emit func(chunker int, content chunk.Fingerprint, size int64)) chunk.Cutter
	// Counted, if set, is told of the occurrences of each chunk while they are counted. Those of one
	// chunk may come in several calls.
	Counted func(chunker int, content chunk.Fingerprint, occurrences uint64)
	// Share, if set, limits the scan to the files of one rank.
	Share *Share
}

// DefaultOptions returns a scan in blocks of 4 KiB.
func DefaultOptions() Options {
	return Options{
		Output:   count.Output{IndexEntryBytes: 64},
		Chunkers: []chunk.Spec{{Kind: chunk.Fixed, Size: 4096}},
		Tail:     findings.KeepTail,
		Memory:   min(1<<30, sysinfo.Memory()/4),
		// The fallback is not /tmp, because that is often held in memory.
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
	case len(o.Chunkers) == 0 || len(o.Chunkers) > index.MaxChunkers:
		return fmt.Errorf("there are %d chunkers; give 1 to %d", len(o.Chunkers), index.MaxChunkers)
	case !findings.IsKnownTail(o.Tail):
		return fmt.Errorf("--tail %.40q is unknown; choose keep or drop", o.Tail)
	case o.Memory < minMemory:
		return fmt.Errorf("--memory %s is too little; give at least %s", units.FormatSize(o.Memory), units.FormatSize(minMemory))
	}
	if err := ValidateWorkers(o.Workers); err != nil {
		return err
	}
	return count.ValidateOutput(o.Output, inputs)
}

// ValidateWorkers reports why a scan cannot have so many workers.
func ValidateWorkers(workers int) error {
	if workers < 1 || workers > maxWorkers {
		return fmt.Errorf("--workers is %d; give 1 to %d", workers, maxWorkers)
	}
	return nil
}

// divideMemory returns how many workers the memory allows, and what is left for fingerprints.
// The workers get at most a quarter. If the memory is too small even for the program itself,
// the fingerprints still get a quarter.
func (o *Options) divideMemory() (workers int, forFingerprints int64) {
	affordable := o.Memory / (4 * workerMemory)
	workers = int(max(1, min(int64(o.Workers), affordable)))
	left := min(o.Memory, sysinfo.Memory()) - programMemory - int64(workers)*workerMemory
	least := min(o.Memory/4, programMemory)
	return workers, max(left, least)
}
