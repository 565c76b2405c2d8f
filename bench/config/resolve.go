package config

import (
	"cmp"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/rendezvous"
)

// rank orders the layers: a higher one overrides a lower.
type rank int

const (
	unset rank = iota
	sharedRank
	phaseRank
	flagRank
)

// setting is a value as the user wrote it.
type setting struct {
	text string
	// origin begins a message about it: "--rate" or "bench.yaml:7: rate".
	origin string
	rank   rank
}

type layer map[key]setting

// stack merges layers, the lowest first.
func stack(layers ...layer) layer {
	merged := layer{}
	for _, l := range layers {
		maps.Copy(merged, l)
	}
	return merged
}

func (l layer) hasAny(keys ...key) bool {
	return slices.ContainsFunc(keys, func(k key) bool { return l[k].rank != unset })
}

// exclude settles two keys that cannot both apply: the one from the higher layer
// stays, and within one layer they conflict.
func (l layer) exclude(a, b key) error {
	switch {
	case l[a].rank > l[b].rank:
		delete(l, b)
	case l[a].rank < l[b].rank:
		delete(l, a)
	case l[a].rank != unset:
		return fmt.Errorf("%s conflicts with %s; give only one of them", l[a].origin, l[b].origin)
	}
	return nil
}

func resolve(command Command, flags layer, saved file) (*Run, error) {
	run, err := resolveLayers(command, flags, saved)
	if err != nil {
		return nil, err
	}
	run.Spec.Ranks, err = run.Spec.Ranks.FromLauncher(os.Getenv)
	return run, err
}

func resolveLayers(command Command, flags layer, saved file) (*Run, error) {
	top := stack(saved.shared, flags)
	phases := saved.phases
	workloadKeys := []key{keyRW, keyAccess, keyReadPct, keyReadRate, keyWriteRate, keyName}
	for _, workload := range workloadKeys {
		if err := top.exclude(keySuite, workload); err != nil {
			return nil, err
		}
	}
	if suite := top[keySuite]; suite.rank == flagRank {
		phases = nil
	} else if suite.rank != unset && len(phases) > 0 {
		return nil, fmt.Errorf("%s conflicts with the list of phases; give only one of them", suite.origin)
	}

	run := &Run{Spec: bench.DefaultSpec(), Warnings: saved.warnings}
	run.Spec.Ranks.Rank = rendezvous.Unset
	run.Spec.Ranks.Size = rendezvous.Unset
	if command == SweepCommand {
		run.Sweep = new(bench.SweepSpec)
	}
	for _, option := range allOptions() {
		if s, ok := top[option.key]; ok && option.setRun != nil {
			if err := option.setRun(run, s.text); err != nil {
				return nil, fmt.Errorf("%s: %w", s.origin, err)
			}
		}
	}
	if len(phases) == 0 {
		phases = []layer{nil}
		if command == RunCommand && !top.hasAny(keySuite) && !top.hasAny(workloadKeys...) {
			run.isSuite = true
			run.Spec.Quick = !top.hasAny(keyFileSize, keyAmount, keyDuration)
		}
	}

	run.Spec.Phases = nil
	builder := phaseBuilder{defaults: bench.DefaultPhase(), dists: map[string]contentdist.Distribution{}, profiles: map[string]payload.Model{}}
	for _, own := range phases {
		settings := stack(top, own, flags)
		phase, err := builder.build(settings)
		if err != nil {
			return nil, err
		}
		if run.isSuite {
			run.Spec.Phases = bench.PaperSuite(phase)
		} else {
			run.Spec.Phases = append(run.Spec.Phases, phase)
		}
		if err := run.refuseIdle(own, flags, phase); err != nil {
			return nil, err
		}
	}
	return run, cmp.Or(run.refuseIdle(top, flags, run.Spec.Phases...), run.refuseIdleTree(top, flags))
}

// phaseBuilder reads each distribution and profile once, as its file may be a pipe.
type phaseBuilder struct {
	defaults bench.Phase
	dists    map[string]contentdist.Distribution
	profiles map[string]payload.Model
}

func (b phaseBuilder) build(settings layer) (bench.Phase, error) {
	phase := b.defaults
	rivals := [][2]key{{keyDist, keyDupPct}, {keyCompress, keyEntropy}, {keyCompress, keyMimic}, {keyEntropy, keyMimic}}
	if settings.hasAny(keyReadPct, keyReadRate, keyWriteRate) {
		phase.RW = bench.Mixed
	}
	if rw, ok := settings[keyRW]; !ok || strings.EqualFold(rw.text, string(bench.Mixed)) {
		rivals = append(rivals, [][2]key{{keyRate, keyReadRate}, {keyRate, keyWriteRate}, {keyReadPct, keyReadRate}, {keyReadPct, keyWriteRate}}...)
	}
	for _, pair := range rivals {
		if err := settings.exclude(pair[0], pair[1]); err != nil {
			return phase, err
		}
	}
	if dist, ok := b.dists[settings[keyDist].text]; ok {
		phase.Dist = dist
		phase.DistName = settings[keyDist].text
		delete(settings, keyDist)
	}
	if model, ok := b.profiles[settings[keyMimic].text]; ok {
		phase.Model = model
		delete(settings, keyMimic)
	}
	for _, option := range allOptions() {
		if s, ok := settings[option.key]; ok && option.setPhase != nil {
			if err := option.setPhase(&phase, s.text); err != nil {
				return phase, fmt.Errorf("%s: %w", s.origin, err)
			}
		}
	}
	if settings.hasAny(keyDist) {
		b.dists[phase.DistName] = phase.Dist
	}
	if settings.hasAny(keyMimic) {
		b.profiles[settings[keyMimic].text] = phase.Model
	}
	if settings.hasAny(keyDupPct) && phase.Sampling == contentdist.Random {
		return phase, fmt.Errorf("%s conflicts with %s random, which draws from a data set's distribution; use --dist, or exact sampling",
			settings[keyDupPct].origin, settings[keySampling].origin)
	}
	return phase, nil
}

// refuseIdle refuses a setting that applies to none of its phases, which is
// most likely a mistake, unless a flag has overridden what it belonged to.
func (r *Run) refuseIdle(settings, flags layer, phases ...bench.Phase) error {
	isMixed := func(p bench.Phase) bool { return p.RW == bench.Mixed }
	isNURand := func(p bench.Phase) bool { return p.Access == accessgen.NURand }
	isPaced := func(p bench.Phase) bool {
		return r.Sweep != nil || p.Rate > 0 || isMixed(p) && p.ReadRate+p.WriteRate > 0
	}
	for _, rule := range []struct {
		key, parent key
		value       string
		applies     func(bench.Phase) bool
	}{
		{keyReadPct, keyRW, "mixed", isMixed},
		{keyReadRate, keyRW, "mixed", isMixed},
		{keyWriteRate, keyRW, "mixed", isMixed},
		{keyArrival, keyRate, "given", isPaced},
		{keyBurst, keyRate, "given", isPaced},
		{keyNURandA, keyAccess, "nurand", isNURand},
		{keyNURandC, keyAccess, "nurand", isNURand},
	} {
		s, ok := settings[rule.key]
		if ok && s.rank >= flags[rule.parent].rank && !slices.ContainsFunc(phases, rule.applies) {
			return fmt.Errorf("%s has no effect unless %s is %s; set that, or leave it out", s.origin, rule.parent, rule.value)
		}
	}
	return nil
}

func (r *Run) refuseIdleTree(top, flags layer) error {
	usesTree := r.Spec.Prefill == bench.PrefillTree || slices.ContainsFunc(r.Spec.Phases, func(p bench.Phase) bool { return p.RW == bench.Backup })
	for _, name := range []key{"tree", "tree-model", "mutations"} {
		if s, ok := top[name]; ok && !usesTree && s.rank >= max(flags["prefill"].rank, flags[keyRW].rank) {
			return fmt.Errorf("%s has no effect without --prefill tree or --rw backup; give one, or leave it out", s.origin)
		}
	}
	return nil
}
