package config

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
	"dedisbench/internal/rendezvous"
)

// workloadKeys returns the keys that describe a workload of the user's own, in place of the suite.
func workloadKeys() []key {
	return []key{keyRW, keyAccess, keyReadPct, keyReadRate, keyWriteRate, keyName, keyDiscardPct, keyTrace}
}

// resolve turns the settings of the flags and of a file into a run.
func resolve(command Command, flags layer, saved file) (*Run, error) {
	top := merge(saved.topLevel, flags)
	if err := top.keepOneOf(keySuite, workloadKeys()...); err != nil {
		return nil, err
	}
	phases := saved.phases
	if len(saved.streams) > 0 {
		phases = []phaseLayers{{streams: saved.streams}}
	}
	if top[keySuite].precedence == fromFlag {
		phases = nil
	}
	if top.has(keySuite) && len(phases) > 0 {
		return nil, fmt.Errorf("%s conflicts with the list of phases; give only one of them", top[keySuite].origin)
	}

	run, err := newRun(command, top)
	if err != nil {
		return nil, err
	}
	run.Warnings = saved.warnings
	if saved.job != nil {
		run.Notes = saved.job.Notes
		run.job = saved.job
		run.flags = flags
	}
	if len(phases) == 0 {
		// The top level is then the only phase, or the pattern for the suite's phases.
		phases = []phaseLayers{{}}
		namesWorkload := top.has(keySuite) || top.hasAny(workloadKeys()...)
		if command == RunCommand && !namesWorkload {
			run.isSuite = true
			run.Spec.Quick = !top.hasAny(keyFileSize, keyAmount, keyDuration)
		}
	}
	if err := run.setPhases(top, phases, flags); err != nil {
		return nil, err
	}

	if err := run.refuseUnused(top, flags, workloadsOf(run.Spec.Phases...)...); err != nil {
		return nil, err
	}
	if err := run.refuseUnusedTree(top, flags); err != nil {
		return nil, err
	}
	// A job starter, such as mpirun, tells each rank its number through the environment.
	run.Spec.Ranks, err = run.Spec.Ranks.FromJobStarter(os.Getenv)
	return run, err
}

// newRun applies the settings that hold for the whole run.
func newRun(command Command, settings layer) (*Run, error) {
	run := &Run{Spec: bench.DefaultSpec()}
	run.Spec.Ranks.Rank = rendezvous.Unset
	run.Spec.Ranks.Size = rendezvous.Unset
	if command == SweepCommand {
		run.Sweep = new(bench.SweepSpec)
	}
	for _, option := range allOptions() {
		s, isSet := settings[option.key]
		if !isSet || option.setRun == nil {
			continue
		}
		if err := option.setRun(run, s.text); err != nil {
			return nil, fmt.Errorf("%s: %w", s.origin, err)
		}
	}
	if more := settings[keyTarget].more; len(more) > 0 {
		run.Spec.OtherTargets = more
	}
	return run, nil
}

// setPhases builds each phase from its own settings, between those of the top level and the flags.
func (r *Run) setPhases(top layer, phases []phaseLayers, flags layer) error {
	r.Spec.Phases = nil
	builder := phaseBuilder{
		defaults: bench.DefaultPhase(),
		dists:    map[string]contentdist.Distribution{},
		profiles: map[string]payload.Model{},
		twins:    map[string]*distributions.Twin{},
	}
	for _, layers := range phases {
		phase, err := builder.build(merge(top, layers.own, flags))
		if err != nil {
			return err
		}
		for _, own := range layers.streams {
			stream, err := builder.buildStream(merge(top, layers.own), own, flags)
			if err != nil {
				return err
			}
			phase.Streams = append(phase.Streams, stream)
		}
		for i, workload := range workloadsOf(phase)[:len(layers.streams)] {
			if err := r.refuseUnused(layers.streams[i], flags, workload); err != nil {
				return err
			}
		}
		if r.isSuite {
			r.Spec.Phases = bench.PaperSuite(phase)
		} else {
			r.Spec.Phases = append(r.Spec.Phases, phase)
		}
		if err := r.refuseUnused(layers.own, flags, workloadsOf(phase)...); err != nil {
			return err
		}
	}
	return nil
}

// phaseBuilder keeps each distribution, profile and twin that it has read, by its name. The file may
// be a pipe, which cannot be read again for the next phase.
type phaseBuilder struct {
	defaults bench.Phase
	dists    map[string]contentdist.Distribution
	profiles map[string]payload.Model
	twins    map[string]*distributions.Twin
}

// build returns the phase that the settings describe. It changes the settings.
func (b phaseBuilder) build(settings layer) (bench.Phase, error) {
	phase := b.defaults
	if err := settleTrace(settings); err != nil {
		return phase, err
	}
	if settings.hasAny(keyReadPct, keyReadRate, keyWriteRate) {
		phase.RW = bench.Mixed
	}
	if err := settleRivals(settings); err != nil {
		return phase, err
	}
	if dist, isRead := b.dists[settings[keyDist].text]; isRead {
		phase.Dist = dist
		phase.DistName = settings[keyDist].text
		delete(settings, keyDist)
	}
	if model, isRead := b.profiles[settings[keyMimic].text]; isRead {
		phase.Model = model
		delete(settings, keyMimic)
	}
	if twin, isRead := b.twins[settings[keyTwin].text]; isRead {
		phase.Twin = twin
		delete(settings, keyTwin)
	}

	for _, option := range allOptions() {
		s, isSet := settings[option.key]
		if !isSet || option.setPhase == nil {
			continue
		}
		if err := option.setPhase(&phase, s.text); err != nil {
			return phase, fmt.Errorf("%s: %w", s.origin, err)
		}
	}

	if phase.Trace.Path != "" && settings.has(keyBlockSize) {
		phase.Trace.Alignment = phase.BlockSize
	}
	if settings.has(keyDist) {
		b.dists[phase.DistName] = phase.Dist
	}
	if settings.has(keyMimic) {
		b.profiles[settings[keyMimic].text] = phase.Model
	}
	if settings.has(keyTwin) {
		b.twins[settings[keyTwin].text] = phase.Twin
	}
	for _, name := range []key{keyDupPct, keyDedupRatio} {
		if settings.has(name) && phase.Sampling == contentdist.Random {
			return phase, fmt.Errorf("%s conflicts with %s random, which draws from a data set's distribution; use --dist, or exact sampling",
				settings[name].origin, settings[keySampling].origin)
		}
	}
	return phase, nil
}

// settleTrace drops what a trace would inherit, and has no use for. Package bench refuses the same settings
// if they were made for the trace itself.
func settleTrace(settings layer) error {
	trace := settings[keyTrace]
	if trace.precedence == unset || isNone(trace.text) {
		return nil
	}
	ofSyntheticLoad := []key{
		keyReadPct, keyDiscardPct, keyBlockSize, keyWorkers, keyAmount, keyRate, keyReadRate, keyWriteRate, keyWarmup, keySteady, keyCooldown,
	}
	for _, name := range ofSyntheticLoad {
		if settings[name].precedence < trace.precedence {
			delete(settings, name)
		}
	}
	return settings.keepOneOf(keyTrace, keyRW, keyAccess)
}

// settleRivals leaves one of the keys wherever several decide the same thing in a phase.
func settleRivals(settings layer) error {
	// The first key of each list excludes the others.
	rivals := [][]key{
		{keyDist, keyDupPct, keyDedupRatio},
		{keyDupPct, keyDedupRatio},
		{keyCompress, keyEntropy, keyMimic},
		{keyEntropy, keyMimic},
		{keyFsync, keyFdatasync},
	}
	// "none" undoes a setting, and so is no rival.
	ofTwin := []key{keyTwin, keyDist, keyDupPct, keyDedupRatio, keyZeroPct, keySampling, keyDedupUnit, keyCompress, keyEntropy, keyMimic}
	if !isNone(settings[keyTwin].text) {
		rivals = append(rivals, slices.DeleteFunc(ofTwin, func(name key) bool { return isNone(settings[name].text) }))
	}
	mayBeMixed := !settings.has(keyRW) || strings.EqualFold(settings[keyRW].text, string(bench.Mixed))
	if mayBeMixed {
		rivals = append(rivals, []key{keyRate, keyReadRate, keyWriteRate}, []key{keyReadPct, keyReadRate, keyWriteRate})
	}
	for _, keys := range rivals {
		if err := settings.keepOneOf(keys[0], keys[1:]...); err != nil {
			return err
		}
	}
	return nil
}
