package plan

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/replay"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/twin"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// maxKeptTraceBytes is the most that a manifest can hold of one trace.
const maxKeptTraceBytes = 512 << 20

// Traces holds those that a run replays.
type Traces map[replay.Options]*replay.Survey

// Close gives up their temporary files.
func (t Traces) Close() {
	for _, survey := range t {
		survey.Close()
	}
}

// speed returns 0 if the trace's times are ignored.
func (t TraceSpec) speed() float64 {
	if math.IsInf(t.Speed, 1) {
		return 0
	}
	return cmp.Or(t.Speed, 1)
}

// traceOptions cuts the trace at the phase's duration, so that all requests that are due by then are issued.
func (p *Phase) traceOptions() replay.Options {
	until := min(float64(p.Duration)*p.Trace.speed(), float64(maxDuration))
	return replay.Options{Path: p.Trace.Path, Alignment: p.Trace.Alignment, Until: time.Duration(math.Ceil(until))}
}

// Load adds the traces of a spec that have not been read yet. It returns the spec with their block sizes.
func (t Traces) Load(spec Spec, load func(replay.Options) (*replay.Survey, error)) (Spec, error) {
	spec.Phases = slices.Clone(spec.Phases)
	for i := range spec.Phases {
		for _, phase := range spec.Phases[i].ownWorkloads() {
			if err := t.loadFor(phase, load); err != nil {
				return spec, spec.inPhase(i, err)
			}
		}
	}
	return spec, nil
}

// ownWorkloads returns the phase or else its streams, to be changed without the caller's seeing it.
func (p *Phase) ownWorkloads() (phases []*Phase) {
	if len(p.Streams) == 0 {
		return []*Phase{p}
	}
	p.Streams = slices.Clone(p.Streams)
	for i := range p.Streams {
		phases = append(phases, &p.Streams[i].Phase)
	}
	return phases
}

func (t Traces) loadFor(phase *Phase, load func(replay.Options) (*replay.Survey, error)) error {
	if !phase.isTrace() {
		return nil
	}
	options := phase.traceOptions()
	if t[options] == nil {
		survey, err := load(options)
		if err != nil {
			return err
		}
		t[options] = survey
	}
	phase.BlockSize = t[options].BlockSize
	return phase.checkTrace(t[options])
}

// checkTrace refuses the settings that do not suit what a trace turned out to be.
func (p *Phase) checkTrace(survey *replay.Survey) error {
	path := p.Trace.Path
	size := units.FormatSize
	choosesDuplicates := p.Twin != nil || p.ZeroPct != 0 || p.DistName != distributions.Default || p.Sampling != contentdist.Exact
	switch speed := p.Trace.speed(); {
	case survey.HasHashes && (choosesDuplicates || p.dedupUnit() != p.BlockSize):
		return fmt.Errorf("the hashes in %s decide the duplicates, in units of %s; of the content flags, keep only --compress, --entropy or --mimic", path, size(p.BlockSize))
	case p.BlockSize%p.dedupUnit() != 0:
		return fmt.Errorf("--dedup-unit %s does not divide the blocks of %s, which are %s; give it as --block-size too, which widens the requests",
			size(p.dedupUnit()), path, size(p.BlockSize))
	case speed > 0 && float64(survey.Span)/speed > float64(maxDuration):
		return fmt.Errorf("%s would take over ten years; check its times, or raise --speed", path)
	}
	return cmp.Or(p.Model.Validate(p.dedupUnit()), checkBuffers(p.bufferBytes(1, survey.Longest)))
}

// survey returns nil unless the workload is a trace.
func (p *phasePlanner) survey() *replay.Survey { return p.Traces[p.phase.traceOptions()] }

// workloadKey names a workload among those of a run.
type workloadKey struct{ index, stream int }

func (p *phasePlanner) packed() *replay.Packed {
	return p.packedTraces[workloadKey{index: p.index, stream: p.stream}]
}

// WithPackedTraces returns a copy of the plan in which each trace fits its region. It is a step of its own
// because a long trace takes a while.
func (p *Plan) WithPackedTraces(ctx context.Context) (*Plan, error) {
	complete := *p
	complete.packedTraces = map[workloadKey]*replay.Packed{}
	for planner := range complete.planners() {
		if !planner.phase.isTrace() {
			continue
		}
		packed, err := planner.packTrace(ctx)
		if err != nil {
			return nil, p.inWorkload(planner.workload, err)
		}
		complete.packedTraces[workloadKey{index: planner.index, stream: planner.stream}] = packed
		planner.warnOfTrace()
	}
	return &complete, nil
}

func (p *phasePlanner) packTrace(ctx context.Context) (*replay.Packed, error) {
	survey := p.survey()
	size := units.FormatSize
	extent := survey.ExtentToFit(p.regionBytes())
	switch {
	case extent == 0:
		least := survey.PackedBytes(survey.SmallestExtent())
		return nil, fmt.Errorf("%s touches %s (%d bytes), and the target gives it %s; raise --file-size, take a larger target, or replay only its start with --duration",
			p.phase.Trace.Path, size(least), least, size(p.regionBytes()))
	case p.Keep && survey.SpooledBytes() > maxKeptTraceBytes:
		return nil, fmt.Errorf("%s is too long for a manifest, which holds %s of requests and hashes; use --verify without --keep", p.phase.Trace.Path, size(maxKeptTraceBytes))
	}
	return survey.Pack(ctx, extent)
}

func (p *phasePlanner) warnOfTrace() {
	survey := p.survey()
	packed := p.packed()
	warn := func(warning string) { p.warn(p.phase.Trace.Path + ": " + warning) }
	p.Warnings = append(p.Warnings, survey.Warnings...)
	if packed.ExtentBytes < replay.LargestExtent {
		warn(fmt.Sprintf("to fit the target it is packed in extents of %s, so more requests become neighbours; %s would keep extents of 1MiB",
			units.FormatSize(packed.ExtentBytes), units.FormatSize(survey.PackedBytes(replay.LargestExtent))))
	}
	if packed.DroppedDiscards > 0 {
		warn(fmt.Sprintf("left out %s of space that no other request touches", units.FormatCountOf(packed.DroppedDiscards, "long discard")))
	}
	if !survey.HasTimes && p.phase.Trace.speed() > 0 {
		warn("it has no times, so it is replayed as with --speed max")
	}
	if survey.BlockSize < twin.BlockBytes && !survey.HasHashes && survey.Ops[operation.Write] > 0 && p.TargetInfo != nil {
		warn(fmt.Sprintf("its requests are aligned only to %s, so storage with a larger unit finds few of the duplicates; --block-size 4k widens the requests to whole blocks",
			units.FormatSize(survey.BlockSize)))
	}
}

// traceSource completes one of the packed trace's sources.
func (p *phasePlanner) traceSource(trace source.Trace, use seedUse) *source.Trace {
	writes := trace.Base.Writes
	if trace.HasHashes {
		use = measuredUse // A hash has the same bytes in the prefill.
	}
	trace.Base = *p.sequentialSource(use)
	trace.Base.Access = accessgen.Uniform
	trace.Base.Writes = writes
	trace.Base.Layout.Blocks = uint64(p.packed().Bytes / p.phase.BlockSize)
	trace.DiscardsToZeros = p.discardsToZeros()
	return &trace
}

func (p *phasePlanner) replayTask() *launch.Task {
	trace := p.traceSource(p.packed().Replay, measuredUse)
	if !p.survey().HasTimes || p.phase.Trace.speed() == 0 {
		return p.loadTask(trace, p.phase.Duration)
	}
	trace.Speed = p.phase.Trace.speed()
	return p.loadTask(trace, 0)
}

// tracePrefillSteps fills what the trace reads before it writes it.
func (p *phasePlanner) tracePrefillSteps() []PrefillStep {
	fill := p.packed().Fill
	if fill.Base.Writes == 0 || p.Engine == ioengine.Null {
		return nil
	}
	return []PrefillStep{{Tasks: []*launch.Task{p.bulkTask(p.traceSource(fill, prefillUse), prefillRequestBytes)}}}
}

func (p *phasePlanner) describeTrace(settings *report.PhaseSettings, trace *source.Trace) {
	survey := p.survey()
	settings.RW = "trace"
	settings.Access = "trace"
	settings.Amount = 0
	settings.DurationSeconds = p.phase.Duration.Seconds()
	settings.Trace = p.phase.Trace.Path
	settings.TraceFormat = string(survey.Format)
	settings.TraceDigest = fmt.Sprintf("%016x", survey.Digest)
	settings.TraceExtent = p.packed().ExtentBytes
	settings.Speed = "max"
	if trace.Speed > 0 {
		settings.Speed = fmt.Sprint(trace.Speed)
	}
	if trace.HasHashes {
		settings.Dist = "the trace's hashes"
	}
}
