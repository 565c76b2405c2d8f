package bench

import (
	"math/rand/v2"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/plan"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/rendezvous"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Spec describes a run: its target, its processes and its phases. Start from [DefaultSpec], so that
// fields that later releases add have their defaults. See [plan.Spec] for the fields.
type Spec = plan.Spec

// Phase describes one workload. Start from [DefaultPhase]. See [plan.Phase] for the fields.
type Phase = plan.Phase

// Stream is one of the workloads that run at the same time in a phase. See [plan.Stream] for the fields.
type Stream = plan.Stream

// SizeShare is a size of request in Bytes, and its percentage Pct of the operations.
type SizeShare = plan.SizeShare

// TraceSpec says how a block trace is replayed. See [plan.TraceSpec] for the fields.
type TraceSpec = plan.TraceSpec

// TreeSpec describes a series of snapshots of a file tree. See [plan.TreeSpec] for the fields.
type TreeSpec = plan.TreeSpec

// Ranks makes a run one of several that do one workload together. Each has Procs processes;
// rates and amounts are totals. The zero value is alone. Its fields are Dir, a directory that
// all share; Rank and Size; Job, which tells apart jobs that use Dir at once; and Timeout.
type Ranks = rendezvous.Config

// OnError says what follows an operation that fails.
type OnError = plan.OnError

const (
	// Stop ends the run.
	Stop = plan.Stop
	// Continue counts the failure and goes on. The run's status is still failed.
	Continue = plan.Continue
)

// Prefill says what is written, outside the figures, before a phase.
type Prefill = plan.Prefill

const (
	// PrefillAuto fills the blocks that a phase will read, unless an earlier phase wrote them all.
	PrefillAuto = plan.PrefillAuto
	// PrefillBlocks fills everything first, with the first phase's distribution.
	PrefillBlocks = plan.PrefillBlocks
	// PrefillTree fills everything first, with the generations of a file tree.
	PrefillTree = plan.PrefillTree
	// PrefillZero fills everything first, with zeros.
	PrefillZero = plan.PrefillZero
	// PrefillNone fills nothing.
	PrefillNone = plan.PrefillNone
)

// RW is the direction of a phase's operations.
type RW = plan.RW

// The directions.
const (
	Write = plan.Write
	Read  = plan.Read
	Mixed = plan.Mixed
	// Backup makes one sequential pass of writes with the generations of a file tree. Each
	// is a phase of the result.
	Backup = plan.Backup
	// Discard frees ranges of the data set.
	Discard = plan.Discard
	// Delete removes the data files. Later phases get empty ones.
	Delete = plan.Delete
)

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
		own := base
		own.Name = name
		own.Access = access
		own.RW = rw
		return own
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
