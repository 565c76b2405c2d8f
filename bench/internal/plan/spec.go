package plan

import (
	"time"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/fstree"
	"dedisbench/internal/rendezvous"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Package bench exports the types of this file under the same names. So their fields are a lasting
// promise, and they must get no exported methods.

// Spec describes a run. Start from bench.DefaultSpec, so that fields that later
// releases add have their defaults. Sizes are in bytes.
type Spec struct {
	// Target is a directory or a block device. The null engine ignores it.
	Target string
	// OtherTargets are more of the same kind. The processes are divided equally among all targets, in order.
	OtherTargets []string
	// Offset is where the first region of each device starts.
	Offset int64
	Engine ioengine.Kind
	Direct ioengine.DirectMode
	// Procs is the number of launcher processes, each with a file or a region of its own. It is raised
	// if the targets or the streams need more.
	Procs int
	// FileSize is the size of each process's file or region. If it is 0, a
	// device is used whole; in a directory the files hold the largest amount of
	// any phase, or else 256 MiB each.
	FileSize int64
	// Quick is for a first look, and overrides FileSize, Amount and Duration. It
	// takes one pass of at most 5 s a phase over 64 MiB.
	Quick   bool
	Prefill Prefill
	// Seed is the number from which all contents and offsets are computed.
	Seed uint64
	// ContentFormat is 1 for the bytes of the first release. 0 stands for the latest format.
	ContentFormat int
	// HoldRatio gives each place of the data set its duplicates for the whole run, so that overwrites
	// keep them. A write to a place whose content is repeated then writes the same bytes again.
	HoldRatio bool
	// CPUPath selects the code that makes the bytes. It changes only the speed.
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
	// Probe is a command that tells the space in use, in place of the built-in way.
	Probe []string
	// NoProbe measures no space.
	NoProbe bool
	// Daemon is the name or number of the storage system's process, if that is not found.
	Daemon string
	// Backing is the device that the storage system stores on, if that is not found.
	Backing string
	// Strict refuses a run that would measure the wrong thing, in place of a warning.
	Strict bool
	// Ranks makes this run one of several that do one workload together.
	Ranks rendezvous.Config
	// CrossRead gives the phases that only read, and the final check, the data of the next rank.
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
	// Discard frees ranges of the data set.
	Discard RW = "discard"
	// Delete removes the data files. Later phases get empty ones.
	Delete RW = "delete"
)

// Phase describes one workload. Start from bench.DefaultPhase.
type Phase struct {
	// Name defaults to the access pattern and the direction.
	Name string
	RW   RW
	// ReadPct is the share of reads if RW is Mixed.
	ReadPct float64
	// DiscardPct is the share of discards among all operations, if RW is Write, Read or Mixed.
	DiscardPct float64
	Access     accessgen.Pattern
	// NURandA defaults to a tenth of a worker's blocks. NURandC defaults to a
	// number up to A that the seed decides.
	NURandA, NURandC *uint64
	BlockSize        int64
	// Sizes, if there are any, take the place of BlockSize. A block is then their greatest common divisor.
	Sizes []SizeShare
	// DedupUnit is the size of the pieces that repeat; 0 stands for a block.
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
	// Steady, unless it is 0, divides the warm-up into rounds of that length, and ends it once
	// five in a row are steady. Warmup is then its limit, by default 25 rounds.
	Steady time.Duration
	// Fsync makes each worker call fsync after so many writes, unless it is 0.
	Fsync uint64
	// Fdatasync is the same for fdatasync. Only one of the two can be set.
	Fdatasync uint64
	// Sync makes each write synchronous. "" stands for none.
	Sync ioengine.SyncMode
	// Before and After are hooks: commands that run, without a shell, while the data files are closed.
	Before, After []string
	// Evict drops the run's data from the page cache first.
	Evict bool

	// Dist is the distribution of duplicates that the writes have.
	Dist contentdist.Distribution
	// DistName labels Dist in the result.
	DistName string
	Sampling contentdist.Sampling
	// Model says how the units compress.
	Model payload.Model
	// ZeroPct is the percentage of the units that are zeros. Dist describes the others.
	ZeroPct float64
	// Twin, if it is set, takes the place of Dist. DedupUnit, Sampling, Model and ZeroPct must then
	// have their defaults.
	Twin *distributions.Twin

	// Trace, if it has a path, gives the operations in place of RW, Access, the sizes, the amount and the rate.
	Trace TraceSpec

	// Streams, if there are any, run at the same time in place of the phase's own workload. The phase then gives
	// only its Name, Warmup, Cooldown, Before and After, and an Amount and a Rate for the streams that have none.
	Streams []Stream
}

// SizeShare is a size of request, and its percentage of the operations.
type SizeShare struct {
	Bytes int64
	Pct   float64
}

// TraceSpec says how a block trace is replayed.
type TraceSpec struct {
	// Path names a file in one of the formats that docs/traces.md lists.
	Path string
	// Speed divides the trace's times. 0 stands for 1, and infinity ignores them.
	Speed float64
	// Alignment, unless it is 0, widens each request to whole multiples of this power of two.
	Alignment int64
}

// Stream is one of the workloads that run at the same time in a phase. It has processes of its own, and so
// files or regions of its own. The first stream gets the first ones.
type Stream struct {
	// Phase gives the workload. It can have no streams, warm-up, cool-down or hooks of its own.
	Phase Phase
	// Procs is the number of its processes in each rank. 0 takes an equal share of those that the others leave.
	Procs int
	// FileSize is how much of each file or region it uses. 0 stands for all.
	FileSize int64
	// Weight is its share of the phase's Rate. If that is 0, the streams that have a weight wait for each
	// other, so that their operations stay in proportion to it.
	Weight float64
	// Target, unless it is "", is the one of the run's targets that it uses.
	Target string
}

// TreeSpec describes a series of snapshots of a file tree.
type TreeSpec struct {
	// Base is the first snapshot. If it is nil, one is populated with the phase's distribution.
	Base *fstree.Tree
	// Name labels Base in the result.
	Name string
	// Model says how a snapshot changes into the next; nil stands for the built-in "home".
	Model *fstree.Model
	// Mutations is the number of snapshots after the first.
	Mutations int
	// ModelName labels Model in the result.
	ModelName string
}

// Step is one load of a sweep: a rate, or else a percentage of the peak.
type Step struct {
	Rate    loadctl.Rate
	PeakPct float64
}
