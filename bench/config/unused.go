package config

import (
	"fmt"
	"slices"

	"dedisbench/accessgen"
	"dedisbench/bench"
)

// A setting without any effect is most likely a mistake, so it is refused. There is one exception.
// If a file sets "rw: mixed" and "read-pct: 70", and a flag overrides rw, then the user never
// meant read-pct for this run, and it is ignored.

// dependency says that some keys have an effect only if another key has a certain value.
type dependency struct {
	keys []key
	on   key
	// value ends the sentence "... has no effect unless rw is".
	value string
	isMet func(bench.Phase) bool
}

func (r *Run) dependencies() []dependency {
	isMixed := func(p bench.Phase) bool { return p.RW == bench.Mixed }
	isNURand := func(p bench.Phase) bool { return p.Access == accessgen.NURand }
	isPaced := func(p bench.Phase) bool {
		hasMixedRates := isMixed(p) && p.ReadRate+p.WriteRate > 0
		return r.Sweep != nil || p.Rate > 0 || hasMixedRates
	}
	return []dependency{
		{keys: []key{keyReadPct, keyReadRate, keyWriteRate}, on: keyRW, value: "mixed", isMet: isMixed},
		{keys: []key{keyArrival, keyBurst}, on: keyRate, value: "given", isMet: isPaced},
		{keys: []key{keyNURandA, keyNURandC}, on: keyAccess, value: "nurand", isMet: isNURand},
		{keys: []key{keySpeed}, on: keyTrace, value: "given", isMet: func(p bench.Phase) bool { return p.Trace.Path != "" }},
	}
}

// refuseUnused refuses a setting that has no effect on any of the phases that it was made for.
func (r *Run) refuseUnused(settings, flags layer, phases ...bench.Phase) error {
	for _, needs := range r.dependencies() {
		if slices.ContainsFunc(phases, needs.isMet) {
			continue
		}
		for _, name := range needs.keys {
			s, isSet := settings[name]
			isOverridden := flags[needs.on].precedence > s.precedence
			if isSet && !isOverridden {
				return fmt.Errorf("%s has no effect unless %s is %s; set that, or leave it out", s.origin, needs.on, needs.value)
			}
		}
	}
	return nil
}

// refuseUnusedTree refuses the settings of a tree in a run that writes none.
func (r *Run) refuseUnusedTree(top, flags layer) error {
	hasBackup := slices.ContainsFunc(r.Spec.Phases, func(p bench.Phase) bool { return p.RW == bench.Backup })
	if hasBackup || r.Spec.Prefill == bench.PrefillTree {
		return nil
	}
	for _, name := range []key{keyTree, keyTreeModel, keyMutations} {
		s, isSet := top[name]
		isOverridden := max(flags[keyPrefill].precedence, flags[keyRW].precedence) > s.precedence
		if isSet && !isOverridden {
			return fmt.Errorf("%s has no effect without --prefill tree or --rw backup; give one, or leave it out", s.origin)
		}
	}
	return nil
}
