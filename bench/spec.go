// Package bench runs a benchmark: it turns a [Spec] into a report.Result.
//
//	func main() {
//		bench.RunIfLauncher()
//		spec := bench.DefaultSpec()
//		spec.Target = "/mnt/pool"
//		result, err := bench.Run(context.Background(), spec, bench.Observer{})
//		...
//	}
//
// The calling process is the coordinator. It claims the target and starts one
// launcher process for each file or device region, and those do all the I/O.
package bench

import (
	"cmp"
	"math/rand/v2"
	"time"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Spec describes a run. Start from [DefaultSpec], so that fields that later
// releases add have their defaults. Sizes are in bytes.
type Spec struct {
	// Target is a directory or a block device. The null engine ignores it.
	Target string
	Engine ioengine.Kind
	Direct ioengine.DirectMode
	Procs  int
	// FileSize is the size of each process's file or region. If it is 0, a
	// device is used whole; in a directory the files hold the largest amount of
	// any phase, or else 256 MiB each.
	FileSize int64
	// Quick is for a first look, and overrides FileSize, Amount and Duration. It
	// takes one pass of at most 5 s a phase over 64 MiB.
	Quick   bool
	Prefill Prefill
	Seed    uint64
	CPUPath payload.Kernel
	// Keep leaves the data files in place. They also stay if some did not verify.
	Keep bool
	// Force allows writing to a device that holds data, and replacing the file named by Manifest.
	Force bool
	// Overcommit allows more data than the file system has free space for.
	Overcommit bool
	// Verify checks every read, and all the data at the end.
	Verify bool
	// Manifest is the path of the file that says what was kept. In a directory it has a default.
	// A run that only reads uses the data that it describes.
	Manifest string
	OnError  OnError
	// StallTimeout gives up on a worker whose operations have hung for so long, unless it is 0.
	StallTimeout time.Duration
	// Tree is for PrefillTree and for Backup.
	Tree TreeSpec
	// Label names the run in comparisons.
	Label string
	// Repeat is the number of runs, each with fresh files and the next seed. 0 stands for 1.
	Repeat int
	// Probe is a command that tells the space in use, in place of the built-in way. NoProbe measures none.
	Probe   []string
	NoProbe bool
	// Daemon is the name or number of the system's process, and Backing the device that it
	// stores on, where those are not found.
	Daemon, Backing string
	// Strict refuses a run that would measure the wrong thing, in place of a warning.
	Strict bool
	Ranks  Ranks
	// CrossRead gives the phases that only read, and the last check, the data of the next rank.
	CrossRead bool
	// Interval is the step of the time series.
	Interval time.Duration
	Phases   []Phase
}

// OnError says what follows an operation that fails.
type OnError string

const (
	// Stop ends the run.
	Stop OnError = "stop"
	// Continue counts the failure and goes on. The run's status is still failed.
	Continue OnError = "continue"
)

// Prefill says what is written, outside the figures, before a phase.
type Prefill string

const (
	// PrefillAuto fills the blocks that a phase will read, unless an earlier
	// phase wrote them all.
	PrefillAuto Prefill = "auto"
	// PrefillBlocks fills everything first, with the first phase's distribution.
	PrefillBlocks Prefill = "blocks"
	// PrefillTree fills everything first, with the generations of a file tree.
	PrefillTree Prefill = "tree"
	// PrefillZero fills everything first, with zeros.
	PrefillZero Prefill = "zero"
	// PrefillNone fills nothing.
	PrefillNone Prefill = "none"
)

// RW is the direction of a phase's operations.
type RW string

// The directions.
const (
	Write RW = "write"
	Read  RW = "read"
	Mixed RW = "mixed"
	// Backup makes one sequential pass of writes with the generations of a file tree. Each
	// is a phase of the result.
	Backup RW = "backup"
)

// Phase describes one workload. Start from [DefaultPhase].
type Phase struct {
	// Name defaults to the access pattern and the direction.
	Name string
	RW   RW
	// ReadPct is the share of reads if RW is Mixed.
	ReadPct float64
	Access  accessgen.Pattern
	// NURandA defaults to a tenth of a worker's blocks. NURandC defaults to a
	// number up to A that the seed decides.
	NURandA, NURandC *uint64
	BlockSize        int64
	// DedupUnit is the size of the pieces that repeat; 0 stands for BlockSize.
	DedupUnit int64
	// Workers is the number of threads in each process.
	Workers int
	// IODepth is the most operations that each worker has in flight.
	IODepth int
	// The phase ends after Amount, in all processes, or after Duration, whichever
	// comes first. 0 is no limit; with neither, the phase makes one pass.
	Amount   int64
	Duration time.Duration
	// Rate is the total of all workers; 0 is stress.
	Rate loadctl.Rate
	// ReadRate and WriteRate, given together, replace Rate and ReadPct if RW is Mixed.
	ReadRate, WriteRate loadctl.Rate
	// Arrival and Burst apply to a nominal load; see [loadctl.Load].
	Arrival loadctl.Arrival
	Burst   uint64
	// Warmup and Cooldown run the same load before and after, outside the figures.
	Warmup, Cooldown time.Duration
	// Steady, unless it is 0, makes the warm-up end when five rounds of that length
	// are steady. Warmup is then its limit, by default 25 rounds.
	Steady time.Duration
	// Fsync makes each worker call fsync after so many writes, unless it is 0.
	Fsync uint64
	// Before and After are commands that run, without a shell, while the data files are closed.
	Before, After []string
	// Evict drops the run's data from the page cache first.
	Evict bool

	Dist contentdist.Distribution
	// DistName labels Dist in the result.
	DistName string
	Sampling contentdist.Sampling
	// Model says how the units compress.
	Model payload.Model
}

// DefaultSpec returns the paper's suite on the current directory, with a newly
// drawn seed.
func DefaultSpec() Spec {
	return Spec{
		Target:       ".",
		Engine:       ioengine.Psync,
		Direct:       ioengine.DirectAuto,
		Procs:        1,
		Prefill:      PrefillAuto,
		Seed:         rand.Uint64(),
		CPUPath:      payload.Auto,
		Interval:     time.Second,
		OnError:      Stop,
		StallTimeout: 10 * time.Minute,
		Tree:         TreeSpec{Mutations: 3},
		Phases:       PaperSuite(DefaultPhase()),
	}
}

// DefaultPhase returns one sequential pass of 4 KiB writes under stress, with
// the duplicates of personal files.
func DefaultPhase() Phase {
	dist, err := distributions.Load(distributions.Default)
	if err != nil {
		panic(err) // It is embedded in the program.
	}
	return Phase{
		RW:        Write,
		ReadPct:   50,
		Access:    accessgen.Sequential,
		BlockSize: 4096,
		Workers:   1,
		IODepth:   1,
		Arrival:   loadctl.Even,
		Dist:      dist,
		DistName:  distributions.Default,
		Sampling:  contentdist.Exact,
	}
}

// PaperSuite returns the eight phases of the DEDISbench paper. Each is base
// with its own name, direction and access pattern.
func PaperSuite(base Phase) []Phase {
	phase := func(name string, access accessgen.Pattern, rw RW) Phase {
		base.Name = name
		base.Access = access
		base.RW = rw
		return base
	}
	return []Phase{
		phase("sequential write", accessgen.Sequential, Write),
		phase("sequential rewrite", accessgen.Sequential, Write),
		phase("sequential read", accessgen.Sequential, Read),
		phase("sequential reread", accessgen.Sequential, Read),
		phase("uniform read", accessgen.Uniform, Read),
		phase("uniform write", accessgen.Uniform, Write),
		phase("nurand read", accessgen.NURand, Read),
		phase("nurand write", accessgen.NURand, Write),
	}
}

func (p *Phase) name() string {
	if p.Name != "" {
		return p.Name
	}
	if p.RW == Backup {
		return "generation"
	}
	return string(p.Access) + " " + string(p.RW)
}

func (p *Phase) dedupUnit() int64 {
	if p.DedupUnit != 0 {
		return p.DedupUnit
	}
	return p.BlockSize
}

func (p *Phase) hasOwnRates() bool { return p.RW == Mixed && p.ReadRate+p.WriteRate != 0 }

func (p *Phase) rate() loadctl.Rate {
	if p.hasOwnRates() {
		return p.ReadRate + p.WriteRate
	}
	return p.Rate
}

func (p *Phase) readPct() float64 {
	if p.hasOwnRates() {
		return 100 * float64(p.ReadRate/p.rate())
	}
	return map[RW]float64{Write: 0, Read: 100, Mixed: p.ReadPct}[p.RW]
}

// warmup returns the longest that the warm-up lasts.
func (p *Phase) warmup() time.Duration {
	const defaultRounds = 25 // Where the SNIA specification gives up.
	return cmp.Or(p.Warmup, defaultRounds*p.Steady)
}
