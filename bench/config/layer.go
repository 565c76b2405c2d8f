package config

import (
	"fmt"
	"maps"
	"slices"
)

// precedence says where a setting was made. A higher one overrides a lower.
type precedence int

const (
	unset precedence = iota
	fromTopLevel
	fromPhase
	fromStream
	fromFlag
)

// setting is a value as the user wrote it.
type setting struct {
	text string
	// more holds the further values of a list, which only the target can have.
	more []string
	// origin begins a message about the setting: "--rate" or "bench.yaml:7: rate".
	origin     string
	precedence precedence
}

// layer holds the settings of the flags, of the file's top level, or of one phase or stream, or a merge of those.
type layer map[key]setting

// merge returns a new layer, in which each of the layers overrides those before it.
func merge(layers ...layer) layer {
	merged := layer{}
	for _, l := range layers {
		maps.Copy(merged, l)
	}
	return merged
}

func (l layer) has(k key) bool { return l[k].precedence != unset }

func (l layer) hasAny(keys ...key) bool { return slices.ContainsFunc(keys, l.has) }

// keepOneOf settles keys that cannot apply together: first, against each of its rivals. Of two,
// the one with the higher precedence stays. It is an error if they were set in the same place.
func (l layer) keepOneOf(first key, rivals ...key) error {
	for _, rival := range rivals {
		switch {
		case l[first].precedence > l[rival].precedence:
			delete(l, rival)
		case l[first].precedence < l[rival].precedence:
			delete(l, first)
		case l.has(first):
			return fmt.Errorf("%s conflicts with %s; give only one of them", l[first].origin, l[rival].origin)
		}
	}
	return nil
}
