package plan

import (
	"context"
	"fmt"

	"github.com/zeebo/xxh3"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/launch"
	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/replay"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/twin"
	"dedisbench/internal/units"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// maxKeptTraceBytes is the most that a manifest can hold of one trace.
const maxKeptTraceBytes = 512 << 20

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
	trace.Base = *p.sequentialSource(use)
	if trace.HasHashes {
		trace.Base.Key = p.keyOfHashes(trace.Base.Model.Model)
	}
	trace.Base.Access = accessgen.Uniform
	trace.Base.Writes = writes
	trace.Base.Layout.Blocks = uint64(p.packed().Bytes / p.phase.BlockSize)
	trace.DiscardsToZeros = p.discardsToZeros()
	return &trace
}

// keyOfHashes gives a hash the same bytes in every prefill, phase and stream that has the same model. The block
// map takes equal IDs under one key for equal bytes, so each model has a key of its own.
func (p *Plan) keyOfHashes(model payload.Model) payload.Key {
	binary, _ := model.MarshalBinary() // It writes to memory.
	return payload.Key{Seed: p.Seed, Stream: xxh3.Hash(binary)}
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
