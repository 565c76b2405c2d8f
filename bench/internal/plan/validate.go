package plan

import (
	"cmp"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/manifest"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/internal/sysinfo"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

// Limits, far above real use. They keep the arithmetic within 64 bits.
const (
	maxProcs     = 1024
	maxRepeat    = 1000
	maxMutations = 1000
	maxPhases    = 10_000
	maxDataBytes = 1 << 60
	maxDuration  = 10 * 365 * 24 * time.Hour
	minRate      = 1e-6
	maxRate      = 1e9
	maxNURand    = 1 << 62
	maxIODepth   = 4096
	maxBurst     = 1_000_000
	minInterval  = 10 * time.Millisecond
	maxInterval  = 24 * time.Hour
	// maxPoissonRate is what one worker can draw, with time to spare.
	maxPoissonRate = 1e7
)

// Resolve checks all that can be checked without the target, and returns the spec with as many processes as
// its targets and streams need. Its messages name settings by their flags.
func Resolve(spec Spec) (Spec, error) {
	for i := range spec.Phases {
		if err := spec.validateStreams(&spec.Phases[i]); err != nil {
			return spec, spec.inPhase(i, err)
		}
	}
	if spec.Procs > 0 {
		spec.Procs = max(spec.Procs, spec.leastProcs())
	}
	if err := cmp.Or(spec.validateSettings(), spec.validateTargets()); err != nil {
		return spec, err
	}
	for w := range spec.allWorkloads() {
		if err := cmp.Or(spec.validateWorkload(w), spec.validateContent(w)); err != nil {
			return spec, spec.inWorkload(w, err)
		}
	}
	for i := range spec.Phases {
		if err := spec.validateWorkers(i); err != nil {
			return spec, spec.inPhase(i, err)
		}
	}
	return spec, spec.validateRanks()
}

func (s *Spec) validateSettings() error {
	if _, err := s.CPUPath.Resolve(); err != nil {
		return err
	}
	err := cmp.Or(
		oneOf("--engine", s.Engine, ioengine.Psync, ioengine.IOUring, ioengine.Libaio, ioengine.Null),
		oneOf("--direct", s.Direct, ioengine.DirectAuto, ioengine.DirectOn, ioengine.DirectOff),
		oneOf("--prefill", s.Prefill, PrefillAuto, PrefillBlocks, PrefillTree, PrefillZero, PrefillNone),
		oneOf("--on-error", s.OnError, Stop, Continue),
		oneOf("--content-format", strconv.Itoa(s.contentFormat()), "1", "2"),
		within("--stall-timeout", s.StallTimeout, 0, maxDuration),
		within("--repeat", s.Repeat, 0, maxRepeat),
		within("--mutations", s.Tree.Mutations, 0, maxMutations),
		within("--interval", s.Interval, minInterval, maxInterval),
		within("--procs", s.Procs, 1, maxProcs),
		within("the number of phases", len(s.Phases), 1, maxPhases),
	)
	switch {
	case err != nil:
		return err
	case s.Engine == ioengine.Null && (s.Verify || s.Manifest != ""):
		return errors.New("the null engine stores nothing that could be verified; choose another --engine")
	case s.FileSize < 0 || s.FileSize > maxDataBytes/int64(s.Procs)/int64(max(1, s.Ranks.Size)):
		return fmt.Errorf("%d files of %s are out of range; lower --file-size or --procs to %s in all",
			s.Procs, units.FormatSize(s.FileSize), units.FormatSize(maxDataBytes))
	}
	return nil
}

func (s *Spec) validateRanks() error {
	waitsForSteadyState := slices.ContainsFunc(s.Phases, func(phase Phase) bool { return phase.Steady > 0 })
	switch {
	case s.Ranks.Dir == "" && s.CrossRead:
		return errors.New("--cross-read is for several ranks; give --rendezvous, or leave it out")
	case s.Ranks.Dir == "":
		return nil
	case s.Repeat > 1 || waitsForSteadyState:
		return errors.New("--repeat and --steady are for one host; with --rendezvous, start the job again, and use --warmup")
	case s.Ranks.Size > manifest.MaxProcs/s.Procs:
		return fmt.Errorf("all ranks together have over %d processes; lower --procs", manifest.MaxProcs)
	}
	return s.Ranks.Validate()
}

// inPhase says which phase an error is about, if there are several.
func (s *Spec) inPhase(index int, err error) error {
	if len(s.Phases) == 1 || index >= len(s.Phases) {
		return err
	}
	return fmt.Errorf("phase %d (%s): %w", index+1, s.Phases[index].name(), err)
}

// validateWorkload returns the first fault. The spec's own settings must be valid.
func (s *Spec) validateWorkload(w workload) error {
	p := w.phase
	return cmp.Or(
		oneOf("--rw", p.RW, Write, Read, Mixed, Backup, Discard, Delete),
		oneOf("--access", p.Access, accessgen.Sequential, accessgen.Uniform, accessgen.NURand, accessgen.Shuffled),
		oneOf("--sampling", p.Sampling, contentdist.Exact, contentdist.Random),
		within("--read-pct", p.ReadPct, 0, 100),
		within("--discard-pct", p.DiscardPct, 0, 100),
		oneOf("--sync", cmp.Or(p.Sync, ioengine.SyncNone), ioengine.SyncNone, ioengine.SyncData, ioengine.SyncFull),
		within("--workers", p.Workers, 1, source.MaxWorkers/w.procs),
		within("--iodepth", p.IODepth, 1, maxIODepth),
		within("--warmup", p.Warmup, 0, maxDuration),
		within("--cooldown", p.Cooldown, 0, maxDuration),
		within("--duration", p.Duration, 0, maxDuration),
		within("--nurand-a", valueOr(p.NURandA, 0), 0, maxNURand),
		within("--nurand-c", valueOr(p.NURandC, 0), 0, maxNURand),
		p.validateMixedSizes(),
		p.validateSizes(),
		findProgram("--before", p.Before),
		findProgram("--after", p.After),
		p.validateCombination(s.Engine),
		p.validateTrace(s, w.procs),
		p.validateDiscards(s),
		p.validateDelete(s, w.index == len(s.Phases)-1),
		p.validateSteady(),
		p.validateLoad(w.procs),
	)
}

func errBlockSizeRange(bytes int64) error {
	size := units.FormatSize
	return fmt.Errorf("--block-size %s is out of range; give %s to %s, and for direct I/O a multiple of the target's alignment, 512 or 4096 bytes",
		size(bytes), size(source.MinDedupUnit), size(source.MaxLength))
}

// bufferBytes returns the memory that the workers of some processes need for requests of a size.
func (p *Phase) bufferBytes(procs int, requestBytes int64) float64 {
	return float64(procs) * float64(p.Workers) * float64(p.IODepth) * float64(requestBytes)
}

func checkBuffers(bytes float64) error {
	if bytes > float64(sysinfo.Memory()/2) {
		return fmt.Errorf("the workers' buffers would take %s, over half of the memory; lower --block-size, --iodepth, --workers or --procs", units.FormatSize(int64(bytes)))
	}
	return nil
}

func (p *Phase) validateSizes() error {
	size := units.FormatSize
	unit := p.dedupUnit()
	switch {
	case p.BlockSize < source.MinDedupUnit || p.BlockSize > source.MaxLength:
		return errBlockSizeRange(p.BlockSize)
	case unit < source.MinDedupUnit:
		return fmt.Errorf("--dedup-unit %s is too small; give at least %s", size(unit), size(source.MinDedupUnit))
	case p.isTrace():
		return nil // Its block size is known only once it has been read.
	case p.BlockSize%unit != 0:
		return fmt.Errorf("--block-size %d is not a multiple of --dedup-unit %d; choose a unit that divides the block", p.BlockSize, unit)
	case p.Amount != 0 && p.Amount < p.BlockSize:
		return fmt.Errorf("--amount %s is less than one block; give at least %s", size(p.Amount), size(p.BlockSize))
	case p.Amount > maxDataBytes:
		return fmt.Errorf("--amount %s is too large; give at most %s", size(p.Amount), size(maxDataBytes))
	}
	return nil
}

func (p *Phase) validateCombination(engine ioengine.Kind) error {
	isOneSequentialPass := p.Access == accessgen.Sequential && p.Amount == 0 && p.Duration == 0 && !p.hasUnmeasuredLoad()
	switch {
	case p.RW == Backup && (!isOneSequentialPass || p.Burst != 0):
		return errors.New("a backup makes one whole sequential pass; leave out --access, --amount, --duration, --burst, warm-up and cool-down")
	case p.Fsync > 0 && p.Fdatasync > 0:
		return errors.New("--fsync and --fdatasync are two ways to flush; give only one of them")
	case p.IODepth > 1 && engine == ioengine.Psync:
		return fmt.Errorf("--iodepth %d needs a queue, and psync has one request in flight; add --engine io_uring or libaio, or use --workers", p.IODepth)
	}
	return nil
}

func (p *Phase) validateSteady() error {
	if p.Steady == 0 {
		return nil
	}
	if p.Warmup != 0 && p.Warmup/loadctl.SteadyRounds < p.Steady {
		return fmt.Errorf("--warmup %v is too short for five rounds of --steady %v; raise it, or leave it out", p.Warmup, p.Steady)
	}
	return within("--steady", p.Steady, minInterval, maxInterval)
}

func (p *Phase) validateLoad(procs int) error {
	if p.hasOwnRates() && (p.ReadRate == 0 || p.WriteRate == 0) {
		return errors.New("--read-rate and --write-rate go together; give both, or --rate")
	}
	err := cmp.Or(
		oneOf("--arrival", p.Arrival, loadctl.Even, loadctl.Poisson),
		within("--burst", p.Burst, 0, maxBurst),
	)
	most := p.maxRate(procs)
	switch {
	case err != nil:
		return err
	case p.hasOwnRates():
		return cmp.Or(
			within("--read-rate", p.ReadRate, minRate, most/2),
			within("--write-rate", p.WriteRate, minRate, most/2),
		)
	case p.Rate != 0:
		return within("--rate", p.Rate, minRate, most)
	}
	return nil
}

func (p *Phase) maxRate(procs int) loadctl.Rate {
	if p.Arrival == loadctl.Poisson {
		return min(maxRate, maxPoissonRate*loadctl.Rate(procs*p.Workers))
	}
	return maxRate
}

func findProgram(flag string, words []string) error {
	if len(words) == 0 {
		return nil
	}
	if _, err := exec.LookPath(words[0]); err != nil {
		return fmt.Errorf("%s: %w; give a program that exists", flag, err)
	}
	return nil
}

func oneOf[Choice ~string](flag string, value Choice, choices ...Choice) error {
	if slices.Contains(choices, value) {
		return nil
	}
	return fmt.Errorf("%s %.40q is unknown; choose one of %v", flag, value, choices)
}

func within[Number cmp.Ordered](what string, value, least, most Number) error {
	if value >= least && value <= most {
		return nil
	}
	return fmt.Errorf("%s is %v, which is out of range; give %v to %v", what, value, least, most)
}

func valueOr(optional *uint64, fallback uint64) uint64 {
	if optional == nil {
		return fallback
	}
	return *optional
}
