package config

import (
	"cmp"
	"fmt"

	"gopkg.in/yaml.v3"

	"dedisbench/bench"
	"dedisbench/internal/units"
)

// streamKeys returns the keys that mean something of their own in a stream.
func streamKeys() []key { return []key{keyProcs, keyFileSize, keyTarget, keyWeight} }

// wholePhaseKeys returns the keys of a phase that a stream cannot have.
func wholePhaseKeys() []key {
	return []key{keyStreams, keyWarmup, keySteady, keyCooldown, keyBefore, keyAfter}
}

// readWithStreams is readLayer for a level that may have a list of streams.
func (f *file) readWithStreams(entries map[key]yaml.Node, level precedence) (layers phaseLayers, err error) {
	node, hasStreams := entries[keyStreams]
	delete(entries, keyStreams)
	if layers.own, err = f.readLayer(entries, level); err != nil || !hasStreams {
		return layers, err
	}
	list := followAlias(&node)
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		return layers, fmt.Errorf("%s: streams is not a list of streams; start each with \"- \", as in \"- rw: write\"", f.place(&node))
	}
	// Aliases could otherwise make a small file take for ever. Package bench has the exact limit.
	const farTooMany = 64
	if len(list.Content) > farTooMany {
		return layers, fmt.Errorf("%s: there are %d streams; give at most 32", f.place(&node), len(list.Content))
	}
	for _, stream := range list.Content {
		entries, err := f.entries(stream)
		if err != nil {
			return layers, err
		}
		settings, err := f.readLayer(entries, fromStream)
		if err != nil {
			return layers, err
		}
		layers.streams = append(layers.streams, settings)
	}
	return layers, nil
}

// buildStream takes the settings of a stream's phase, and its own.
func (b phaseBuilder) buildStream(ofPhase, own, flags layer) (stream bench.Stream, err error) {
	settings := merge(ofPhase, own, flags)
	// The name is the phase's, and its rate and amount are totals that the streams share.
	for _, name := range append(wholePhaseKeys(), keyName, keyRate, keyAmount) {
		delete(settings, name)
		if own.has(name) {
			settings[name] = own[name]
		}
	}
	if stream.Phase, err = b.build(settings); err != nil {
		return stream, err
	}
	stream.Target = own[keyTarget].text
	return stream, cmp.Or(
		parseInto(&stream.Procs, own[keyProcs], parsePositiveInt),
		parseInto(&stream.FileSize, own[keyFileSize], parseSize),
		parseInto(&stream.Weight, own[keyWeight], parseWeight),
	)
}

// parseInto leaves the field as it is if the setting was not made.
func parseInto[Value any](field *Value, s setting, parse func(string) (Value, error)) (err error) {
	if s.precedence == unset {
		return nil
	}
	if *field, err = parse(s.text); err != nil {
		return fmt.Errorf("%s: %w", s.origin, err)
	}
	return nil
}

func parseWeight(text string) (float64, error) {
	weight, err := units.ParseNumber(text)
	if err != nil || weight <= 0 {
		return 0, fmt.Errorf("%.40q is not a weight; give a number above zero", text)
	}
	return weight, nil
}

// workloadsOf returns the streams of some phases, and the phases that have none. A stream that will share
// its phase's rate has all of it here.
func workloadsOf(phases ...bench.Phase) (workloads []bench.Phase) {
	for _, phase := range phases {
		if len(phase.Streams) == 0 {
			workloads = append(workloads, phase)
		}
		for _, stream := range phase.Streams {
			stream.Phase.Rate = cmp.Or(stream.Phase.Rate, phase.Rate)
			workloads = append(workloads, stream.Phase)
		}
	}
	return workloads
}
