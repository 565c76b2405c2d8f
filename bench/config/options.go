package config

import (
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/cli"
	"dedisbench/internal/command"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// key is the name of an option: a flag without its dashes, and a key in a file.
type key string

// These keys are named in a rule about settings that conflict or depend on each other. The
// others appear only in their option.
const (
	keyTarget     key = "target"
	keySuite      key = "suite"
	keyName       key = "name"
	keyRW         key = "rw"
	keyReadPct    key = "read-pct"
	keyAccess     key = "access"
	keyNURandA    key = "nurand-a"
	keyNURandC    key = "nurand-c"
	keyFileSize   key = "file-size"
	keyAmount     key = "amount"
	keyDuration   key = "duration"
	keyDist       key = "dist"
	keyDupPct     key = "dup-pct"
	keyDedupRatio key = "dedup-ratio"
	keyZeroPct    key = "zero-pct"
	keyTwin       key = "twin"
	keyDedupUnit  key = "dedup-unit"
	keyCompress   key = "compress"
	keyEntropy    key = "entropy"
	keyMimic      key = "mimic"
	keySampling   key = "sampling"
	keyRate       key = "rate"
	keyReadRate   key = "read-rate"
	keyWriteRate  key = "write-rate"
	keyArrival    key = "arrival"
	keyBurst      key = "burst"
	keyPrefill    key = "prefill"
	keyTree       key = "tree"
	keyTreeModel  key = "tree-model"
	keyMutations  key = "mutations"
	keyDiscardPct key = "discard-pct"
	keyBlockSize  key = "block-size"
	keyFsync      key = "fsync"
	keyFdatasync  key = "fdatasync"
	keyProcs      key = "procs"
	keyWorkers    key = "workers"
	keyWarmup     key = "warmup"
	keySteady     key = "steady"
	keyCooldown   key = "cooldown"
	keyBefore     key = "before"
	keyAfter      key = "after"
	keyTrace      key = "trace"
	keyRendezvous key = "rendezvous"
	keySpeed      key = "speed"
)

// topic is a group of options in the help.
type topic struct {
	title   string
	options []option
}

// topics declares every option, in the order of the help. An option is its key, its help, the
// function that reads its value, and the field that the value goes to.
func topics() []topic {
	return []topic{
		{title: "Workload", options: []option{
			onlyFor(RunCommand, ofRun(keySuite, "`paper` the paper's eight phases; the default unless a workload is given",
				parseSuite, func(r *Run) *bool { return &r.isSuite })),
			onlyFor(RunCommand, ofPhase(keyName, "`TEXT` the phase's name in the result",
				parseText, func(p *bench.Phase) *string { return &p.Name })),
			ofPhase(keyRW, "`write|read|mixed|discard|delete|backup` the operations; backup writes a tree's generations (default write)",
				cli.ParseChoice, func(p *bench.Phase) *bench.RW { return &p.RW }),
			ofPhase(keyReadPct, "`P` the percentage of reads in a mixed phase (default 50)",
				units.ParsePercent, func(p *bench.Phase) *float64 { return &p.ReadPct }),
			ofPhase(keyDiscardPct, "`P` the percentage of all operations that discard (default 0)",
				units.ParsePercent, func(p *bench.Phase) *float64 { return &p.DiscardPct }),
			ofPhase(keyAccess, "`sequential|uniform|nurand|shuffled` the order of the offsets (default sequential)",
				cli.ParseChoice, func(p *bench.Phase) *accessgen.Pattern { return &p.Access }),
			ofPhase(keyNURandA, "`N` NURand's A; larger is hotter (default: a tenth of a worker's blocks)",
				parseOptionalCount, func(p *bench.Phase) **uint64 { return &p.NURandA }),
			ofPhase(keyNURandC, "`N` NURand's C, which moves the hot spots (default: drawn from 0 to A)",
				parseOptionalCount, func(p *bench.Phase) **uint64 { return &p.NURandC }),
			{key: keyBlockSize, help: "`SIZE` the size of each operation, or sizes with percentages: 4k/70:64k/30 (default 4KiB)",
				setPhase: setBlockSize},
			ofPhase(keyFsync, "`N` each worker calls fsync after N writes (default 0: only at the end)",
				units.ParseCount, func(p *bench.Phase) *uint64 { return &p.Fsync }),
			ofPhase(keyFdatasync, "`N` like --fsync, but with fdatasync",
				units.ParseCount, func(p *bench.Phase) *uint64 { return &p.Fdatasync }),
			ofPhase("sync", "`none|dsync|sync` make each write durable, as O_DSYNC or O_SYNC does (default none)",
				cli.ParseChoice, func(p *bench.Phase) *ioengine.SyncMode { return &p.Sync }),
			onlyFor(RunCommand, option{key: keyTrace, help: "`FILE` replay a trace of FIU, blkparse, MSR Cambridge or fio, plain or gzip",
				setPhase: assign(orNone(parseText[string]), func(p *bench.Phase) *string { return &p.Trace.Path }), isPath: isTracePath}),
			onlyFor(RunCommand, ofPhase(keySpeed, "`FACTOR|max` replay the trace so many times faster (default 1)",
				parseSpeed, func(p *bench.Phase) *float64 { return &p.Trace.Speed })),
		}},
		{title: "Size and time", options: []option{
			ofRun(keyProcs, "`N` processes, each with its own file or device region (default 1)",
				units.ParseInt, func(r *Run) *int { return &r.Spec.Procs }),
			ofPhase(keyWorkers, "`N` threads in each process, each with its own stripe (default 1)",
				units.ParseInt, func(p *bench.Phase) *int { return &p.Workers }),
			ofRun(keyFileSize, "`SIZE` data per process (default: the whole device, the amount, or 256MiB)",
				parseSize, func(r *Run) *int64 { return &r.Spec.FileSize }),
			onlyFor(RunCommand, ofPhase(keyAmount, "`SIZE` end a phase after this much in all processes (default: one pass)",
				orNone(parseSize), func(p *bench.Phase) *int64 { return &p.Amount })),
			ofPhase(keyDuration, "`TIME` end a phase after this time, such as 90s, in any number of passes",
				orNone(parseDuration), func(p *bench.Phase) *time.Duration { return &p.Duration }),
			ofPhase(keyWarmup, "`TIME` run the load this long before each phase, outside the figures",
				orNone(units.ParseDuration), func(p *bench.Phase) *time.Duration { return &p.Warmup }),
			ofPhase(keySteady, "`TIME` warm up until five rounds of this length are steady; --warmup is the limit",
				orNone(parseDuration), func(p *bench.Phase) *time.Duration { return &p.Steady }),
			ofPhase(keyCooldown, "`TIME` keep the load on this long after each phase, outside the figures",
				orNone(units.ParseDuration), func(p *bench.Phase) *time.Duration { return &p.Cooldown }),
		}},
		{title: "Load", options: []option{
			onlyFor(RunCommand, ofPhase(keyRate, "`N` operations a second in all processes (default: as many as possible)",
				orNone(parseRate), func(p *bench.Phase) *loadctl.Rate { return &p.Rate })),
			onlyFor(RunCommand, ofPhase(keyReadRate, "`N` reads a second in a mixed phase, with --write-rate",
				parseRate, func(p *bench.Phase) *loadctl.Rate { return &p.ReadRate })),
			onlyFor(RunCommand, ofPhase(keyWriteRate, "`N` writes a second in a mixed phase, with --read-rate",
				parseRate, func(p *bench.Phase) *loadctl.Rate { return &p.WriteRate })),
			onlyFor(SweepCommand, ofRun("rates", "`LIST` rates or shares of the peak, such as 500,2000,90% (default: 10% to 100%)",
				parseSteps, func(r *Run) *[]bench.Step { return &r.Sweep.Steps })),
			onlyFor(SweepCommand, ofRun("slo", "`LIMITS` search for the highest rate that meets, say, p99=2ms",
				bench.ParseObjective, func(r *Run) *bench.Objective { return &r.Sweep.Objective })),
			ofPhase(keyArrival, "`even|poisson` the spacing of operations at a rate (default even)",
				cli.ParseChoice, func(p *bench.Phase) *loadctl.Arrival { return &p.Arrival }),
			ofPhase(keyBurst, "`N` at most N operations are overdue; more are missed (default: no limit)",
				orNone(parsePositiveCount), func(p *bench.Phase) *uint64 { return &p.Burst }),
			ofPhase("iodepth", "`N` operations that each worker has in flight; needs io_uring or libaio (default 1)",
				units.ParseInt, func(p *bench.Phase) *int { return &p.IODepth }),
		}},
		{title: "Content", options: []option{
			{key: keyTwin, help: "`NAME|FILE` dedup and compress like real data, at every unit; see \"dedisbench dists\"",
				setPhase: assign(orNone(distributions.LoadTwin), twinOf), isPath: isTwinPath},
			{key: keyDist, help: "`NAME|FILE` the duplicates; see \"dedisbench dists\" (default personalfiles)",
				setPhase: setDist, isPath: isDistPath},
			{key: keyDupPct, help: "`P` instead of a distribution: the percentage of blocks that are copies",
				setPhase: setDupPct},
			{key: keyDedupRatio, help: "`R` instead of a distribution: deduplication shrinks the data so many times",
				setPhase: setDedupRatio},
			ofPhase(keyZeroPct, "`P` the percentage of units that are zeros; the duplicates are of the others",
				units.ParsePercent, func(p *bench.Phase) *float64 { return &p.ZeroPct }),
			ofRun("hold-ratio", "keep the duplicates on the target under overwrites, as vdbench does",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.HoldRatio }),
			ofPhase(keySampling, "`exact|random` random is the original DEDISbench's draw (default exact)",
				cli.ParseChoice, func(p *bench.Phase) *contentdist.Sampling { return &p.Sampling }),
			ofPhase(keyCompress, "`RATIO` lz4 shrinks each unit so many times, 1 to 50 (default: incompressible)",
				orNone(cli.Then(units.ParseRatio, payload.WithPaddedRatio)), modelOf),
			ofPhase(keyEntropy, "`BITS` instead of a ratio: independent bytes with this entropy, up to 8",
				orNone(cli.Then(units.ParseNumber, payload.WithEntropy)), modelOf),
			{key: keyMimic, help: "`NAME|FILE` instead of a ratio: compress like source, binaries, text or a \"dedisgen profile\"",
				setPhase: assign(orNone(distributions.LoadMimic), modelOf), isPath: isProfilePath},
			ofPhase(keyDedupUnit, "`SIZE` the size of the pieces that repeat (default: the block size)",
				parseSize, func(p *bench.Phase) *int64 { return &p.DedupUnit }),
			ofRun("seed", "`N` the same seed writes the same bytes (default: drawn, and reported)",
				units.ParseCount, func(r *Run) *uint64 { return &r.Spec.Seed }),
			ofRun("content-format", "`N` 1 gives the bytes of the first release (default 2)",
				parsePositiveInt, func(r *Run) *int { return &r.Spec.ContentFormat }),
			ofRun("cpu-path", "`auto|avx512|avx2|aesni|neon|portable` the generator's code; all make the same bytes (default auto)",
				cli.ParseChoice, func(r *Run) *payload.Kernel { return &r.Spec.CPUPath }),
		}},
		{title: "Target", options: []option{
			withPath(ofRun(keyTarget, "`PATH` the same as the argument (default .)",
				parseText, func(r *Run) *string { return &r.Spec.Target })),
			ofRun("offset", "`SIZE` use a device from this byte on (default 0)",
				units.ParseSize, func(r *Run) *int64 { return &r.Spec.Offset }),
			ofRun("engine", "`psync|io_uring|libaio|null` null stores nothing (default psync)",
				cli.ParseChoice, func(r *Run) *ioengine.Kind { return &r.Spec.Engine }),
			ofRun("direct", "`auto|on|off` bypass the page cache; auto does where it can (default auto)",
				parseDirect, func(r *Run) *ioengine.DirectMode { return &r.Spec.Direct }),
			ofRun(keyPrefill, "`auto|blocks|tree|zero|none` auto fills what will be read (default auto)",
				cli.ParseChoice, func(r *Run) *bench.Prefill { return &r.Spec.Prefill }),
			ofRun("keep", "leave the data in place, with a manifest",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.Keep }),
			ofRun("force", "overwrite a device that holds data, and the file of --manifest",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.Force }),
			ofRun("overcommit", "allow more data than there is free space, counting on deduplication",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.Overcommit }),
		}},
		{title: "Trees, for --prefill tree and --rw backup", options: []option{
			withPath(option{key: keyTree, help: "`FILE` from \"dedisgen tree\" (default: one is populated with the distribution)",
				setRun: setTree}),
			{key: keyTreeModel, help: "`NAME|FILE` how the tree changes (default home)",
				isPath: isTreeModelPath, setRun: setTreeModel},
			ofRun(keyMutations, "`N` the generations after the first (default 3)",
				units.ParseInt, func(r *Run) *int { return &r.Spec.Tree.Mutations }),
		}},
		{title: "Verification and faults", options: []option{
			ofRun("verify", "check every read, and all the data at the end",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.Verify }),
			withPath(ofRun("manifest", "`FILE` where to note what is kept; a device needs it (default: beside the files)",
				parseText, func(r *Run) *string { return &r.Spec.Manifest })),
			ofRun("on-error", "`stop|continue` what follows a failed operation (default stop)",
				cli.ParseChoice, func(r *Run) *bench.OnError { return &r.Spec.OnError }),
			ofRun("stall-timeout", "`TIME` give up when a worker's operations hang for so long, or none (default 10m)",
				orNone(units.ParseDuration), func(r *Run) *time.Duration { return &r.Spec.StallTimeout }),
		}},
		{title: "The system under test", options: []option{
			{key: "probe", help: "`COMMAND` prints physical_bytes N, for a system that is not recognised; or none",
				setRun: setProbe, isCommand: true},
			ofRun("daemon", "`NAME|PID` the system's process, whose cost is measured (default: found)",
				parseText, func(r *Run) *string { return &r.Spec.Daemon }),
			withPath(ofRun("backing", "`DEVICE` the device under the system, whose traffic is measured (default: found)",
				parseText, func(r *Run) *string { return &r.Spec.Backing })),
			ofRun("strict", "refuse, and not only warn, where the run would measure the wrong thing",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.Strict }),
			asCommand(ofPhase(keyBefore, "`COMMAND` run it before each phase, with the data files closed; no shell is used",
				orNone(command.Split), func(p *bench.Phase) *[]string { return &p.Before })),
			asCommand(ofPhase(keyAfter, "`COMMAND` like --before, but run after each phase",
				orNone(command.Split), func(p *bench.Phase) *[]string { return &p.After })),
			ofPhase("evict", "drop the run's data from the page cache before each phase",
				units.ParseSwitch, func(p *bench.Phase) *bool { return &p.Evict }),
			onlyFor(RunCommand, ofRun("repeat", "`N` run so many times, for a mean and a confidence interval",
				parsePositiveInt, func(r *Run) *int { return &r.Spec.Repeat })),
		}},
		{title: "Many hosts", options: []option{
			onlyFor(RunCommand, withPath(ofRun(keyRendezvous, "`DIR` where the ranks of mpirun, srun or an Indexed Job meet",
				parseText, func(r *Run) *string { return &r.Spec.Ranks.Dir }))),
			onlyFor(RunCommand, ofRun("rank", "`N` the number of this rank, from 0 (default: from the job starter)",
				units.ParseInt, func(r *Run) *int { return &r.Spec.Ranks.Rank })),
			ofRun("ranks", "`N` how many ranks there are (default: from the job starter)",
				units.ParseInt, func(r *Run) *int { return &r.Spec.Ranks.Size }),
			onlyFor(RunCommand, ofRun("job", "`TEXT` tells apart jobs that share the rendezvous (default: from the job starter)",
				parseText, func(r *Run) *string { return &r.Spec.Ranks.Job })),
			onlyFor(RunCommand, ofRun("rank-timeout", "`TIME` how long a rank may take to come, or be silent (default 2m)",
				parseDuration, func(r *Run) *time.Duration { return &r.Spec.Ranks.Timeout })),
			onlyFor(RunCommand, ofRun("cross-read", "each rank reads and verifies what the next one wrote",
				units.ParseSwitch, func(r *Run) *bool { return &r.Spec.CrossRead })),
		}},
		{title: "Output", options: []option{
			ofRun("label", "`TEXT` the run's name in comparisons",
				parseText, func(r *Run) *string { return &r.Spec.Label }),
			withPath(ofRun("html", "`FILE` write a page with charts",
				parseText, func(r *Run) *string { return &r.HTML })),
			withPath(ofRun("fio-json", "`FILE` write the result in the layout of fio's JSON",
				parseText, func(r *Run) *string { return &r.FioJSON })),
			withPath(ofRun("json", "`FILE` write the result as JSON; - puts it in place of the table",
				parseText, func(r *Run) *string { return &r.JSON })),
			ofRun("interval", "`TIME` the step of the time series (default 1s)",
				parseDuration, func(r *Run) *time.Duration { return &r.Spec.Interval }),
			withPath(ofRun("csv", "`FILE` write the time series as CSV",
				parseText, func(r *Run) *string { return &r.CSV })),
			withPath(ofRun("hlog", "`FILE` write each interval's latencies as an HdrHistogram log",
				parseText, func(r *Run) *string { return &r.HistogramLog })),
			withPath(ofRun("oplog", "`FILE` write every operation as CSV",
				parseText, func(r *Run) *string { return &r.OperationLog })),
		}},
	}
}

func modelOf(p *bench.Phase) *payload.Model { return &p.Model }

func twinOf(p *bench.Phase) **distributions.Twin { return &p.Twin }

func allOptions() (options []option) {
	for _, topic := range topics() {
		options = append(options, topic.options...)
	}
	return options
}
