package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
	"github.com/kballard/go-shellquote"
	"gopkg.in/yaml.v3"

	"dedisbench/internal/cli"
	"dedisbench/internal/command"
	"dedisbench/internal/textfile"
)

const (
	maxFileBytes = 1 << 20
	maxKeys      = 1000
	maxPhases    = 10_000
	fileVersion  = "1"

	// The keys that only a file has.
	keyVersion key = "version"
	keyPhases  key = "phases"
)

// file is a bench.yaml.
type file struct {
	path     string
	text     textfile.Text
	command  Command
	shared   layer
	phases   []layer
	warnings []string
}

func readFile(path string, command Command) (file, error) {
	text, err := textfile.ReadFile(path, maxFileBytes)
	if err != nil {
		return file{}, err
	}
	f, err := parseFile(text, path, command)
	return f, textfile.Explain(err, text.Body, path, textfile.Settings)
}

func parseFile(text textfile.Text, path string, command Command) (file, error) {
	f := file{path: path, text: text, command: command}
	var document, another yaml.Node
	decoder := yaml.NewDecoder(strings.NewReader(text.Body))
	if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
		return f, nil
	} else if err != nil {
		return file{}, f.syntaxError(err)
	}
	if err := decoder.Decode(&another); err == nil {
		return file{}, fmt.Errorf("%s: holds more than one YAML document; remove the second ---", path)
	} else if !errors.Is(err, io.EOF) {
		return file{}, f.syntaxError(err)
	}
	err := f.readTop(document.Content[0])
	return f, err
}

func (f *file) syntaxError(err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if typeError, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = typeError.Errors[0]
	}
	return fmt.Errorf("%s: %s; correct the YAML", f.path, message)
}

func (f *file) place(node *yaml.Node) string { return fmt.Sprintf("%s:%d", f.path, node.Line) }

func (f *file) readTop(top *yaml.Node) error {
	entries, err := f.entries(top)
	if err != nil {
		return err
	}
	if version, ok := entries[keyVersion]; ok && version.Value != fileVersion {
		return fmt.Errorf("%s: version %.40q is not one that this release reads; upgrade dedisbench, or write version: %s", f.place(&version), version.Value, fileVersion)
	}
	phases, hasPhases := entries[keyPhases]
	delete(entries, keyVersion)
	delete(entries, keyPhases)
	if f.shared, err = f.readLayer(entries, sharedRank); err != nil || !hasPhases {
		return err
	}
	if phases.Kind != yaml.SequenceNode || len(phases.Content) == 0 {
		return fmt.Errorf("%s: phases is not a list of phases; start each with \"- \", as in \"- rw: write\"", f.place(&phases))
	}
	if len(phases.Content) > maxPhases {
		return fmt.Errorf("%s: there are over %d phases; give fewer", f.place(&phases), maxPhases)
	}
	for _, node := range phases.Content {
		if entries, err = f.entries(node); err != nil {
			return err
		}
		phase, err := f.readLayer(entries, phaseRank)
		if err != nil {
			return err
		}
		f.phases = append(f.phases, phase)
	}
	return nil
}

// entries decodes a mapping. The library applies merges and refuses repeats.
func (f *file) entries(node *yaml.Node) (map[key]yaml.Node, error) {
	if followAlias(node).Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s: expected settings here; write them as \"key: value\"", f.place(node))
	}
	var typed map[string]yaml.Node
	if len(followAlias(node).Content) > 2*maxKeys {
		return nil, fmt.Errorf("%s: there are over %d keys here; check that it is the right file", f.place(node), maxKeys)
	} else if err := node.Decode(&typed); err != nil {
		return nil, f.syntaxError(err)
	}
	entries := map[key]yaml.Node{}
	for _, name := range slices.Sorted(maps.Keys(typed)) {
		value := typed[name]
		plain := key(cli.PlainName(name))
		if other, isTaken := entries[plain]; isTaken {
			return nil, fmt.Errorf("%s: %.40s is also set in line %d; give it once", f.place(&value), plain, other.Line)
		}
		entries[plain] = value
	}
	return entries, nil
}

func followAlias(node *yaml.Node) *yaml.Node {
	if node.Kind == yaml.AliasNode {
		return node.Alias
	}
	return node
}

func (f *file) readLayer(entries map[key]yaml.Node, rank rank) (layer, error) {
	options := allOptions()
	settings := layer{}
	inFileOrder := func(a, b key) int { return cmp.Or(cmp.Compare(entries[a].Line, entries[b].Line), cmp.Compare(a, b)) }
	for _, name := range slices.SortedFunc(maps.Keys(entries), inFileOrder) {
		node := entries[name]
		place := f.place(&node)
		value := followAlias(&node)
		index := slices.IndexFunc(options, func(o option) bool { return o.key == name })
		switch {
		case rank == phaseRank && (name == keyPhases || name == keyVersion || index >= 0 && options[index].setPhase == nil):
			return nil, fmt.Errorf("%s: %s holds for the whole run; move it out of the phase, to the top level", place, name)
		case index < 0:
			return nil, fmt.Errorf("%s: unknown key %.40q; did you mean %q?", place, name, nearestKey(name, options))
		case !options[index].belongsTo(f.command):
			return nil, fmt.Errorf("%s: %s is only for \"dedisbench %s\"; remove it, or use that command", place, name, options[index].only)
		case value.Kind != yaml.ScalarNode || value.Value == "":
			return nil, fmt.Errorf("%s: %s needs a single value; give one, or remove the key", place, name)
		}
		if doubt := f.text.Doubt(value.Value); doubt != "" {
			f.warnings = append(f.warnings, place+": "+doubt)
		}
		text := value.Value
		if isPath := options[index].isPath; isPath != nil && isPath(text) {
			text = f.locate(textfile.ExpandHome(text))
		} else if options[index].isCommand {
			text = f.locateProgram(text)
		}
		settings[name] = setting{text: text, origin: fmt.Sprintf("%s: %s", place, name), rank: rank}
	}
	return settings, nil
}

// locate makes a path relative to the file that names it.
func (f *file) locate(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	dir, _ := filepath.Split(f.path)
	return dir + path
}

// locateProgram leaves a bare name to the PATH.
func (f *file) locateProgram(line string) string {
	words, err := command.Split(line)
	if err != nil || !strings.Contains(words[0], "/") {
		return line
	}
	words[0] = f.locate(textfile.ExpandHome(words[0]))
	return shellquote.Join(words...)
}

func nearestKey(unknown key, options []option) key {
	known := []key{keyPhases, keyVersion}
	for _, option := range options {
		known = append(known, option.key)
	}
	typed := string(unknown[:min(len(unknown), 64)])
	// A key that holds what was typed, or the reverse, beats a few edits.
	distance := func(k key) int {
		edits := levenshtein.ComputeDistance(typed, string(k))
		if len(typed) > 2 && len(k) > 2 && (strings.Contains(string(k), typed) || strings.Contains(typed, string(k))) {
			return min(edits, 2)
		}
		return edits
	}
	return slices.MinFunc(known, func(a, b key) int { return cmp.Compare(distance(a), distance(b)) })
}
