package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"dedisbench/bench/internal/replay"
	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/units"
)

// This file reads the traces of a spec, before the target is opened.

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
