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
	"dedisbench/internal/fiojob"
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
	keyStreams key = "streams"
	keyWeight  key = "weight"
)

// file is a bench.yaml that has been read.
type file struct {
	path    string
	text    textfile.Text
	command Command
	// job is set if the text is the translation of a fio job file.
	job *fiojob.Translation
	// topLevel holds the settings outside the list of phases.
	topLevel layer
	// streams holds those of the top level, which stand for a phase.
	streams  []layer
	phases   []phaseLayers
	warnings []string
}

// phaseLayers holds the settings of a phase, and those of each of its streams.
type phaseLayers struct {
	own     layer
	streams []layer
}

func readFile(path string, command Command, flags layer) (file, error) {
	text, err := textfile.ReadFile(path, maxFileBytes)
	if err != nil {
		return file{}, err
	}
	if fiojob.Recognise(text, path) {
		return readJobFile(text, path, command, flags)
	}
	f, err := parseFile(text, path, command)
	return f, textfile.Explain(err, text.Body, path, textfile.Settings)
}

func parseFile(text textfile.Text, path string, command Command) (file, error) {
	f := file{path: path, text: text, command: command}
	return f.parse()
}

func (f file) parse() (file, error) {
	decoder := yaml.NewDecoder(strings.NewReader(f.text.Body))
	var document yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return f, nil // The file is empty, or holds only comments.
	}
	if err != nil {
		return file{}, f.syntaxError(err)
	}
	err = decoder.Decode(new(yaml.Node))
	if err == nil {
		return file{}, fmt.Errorf("%s: holds more than one YAML document; remove the second ---", f.path)
	}
	if !errors.Is(err, io.EOF) {
		return file{}, f.syntaxError(err)
	}
	err = f.readTop(document.Content[0])
	return f, err
}

func (f *file) syntaxError(err error) error {
	message := strings.TrimPrefix(err.Error(), "yaml: ")
	if typeError, ok := errors.AsType[*yaml.TypeError](err); ok {
		message = typeError.Errors[0]
	}
	return fmt.Errorf("%s: %s; correct the YAML", f.path, message)
}

// place returns the file and the line of a node, to begin a message.
func (f *file) place(node *yaml.Node) string { return fmt.Sprintf("%s:%d", f.path, node.Line) }

// origin begins a message about a setting. For a job file, it names fio's line and key.
func (f *file) origin(node *yaml.Node, name key) string {
	if f.job != nil {
		return f.job.Origin(node.Line)
	}
	return fmt.Sprintf("%s: %s", f.place(node), name)
}

func (f *file) readTop(top *yaml.Node) error {
	entries, err := f.entries(top)
	if err != nil {
		return err
	}
	if version, ok := entries[keyVersion]; ok && version.Value != fileVersion {
		return fmt.Errorf("%s: version %.40q is not one that this release reads; upgrade dedisbench, or write version: %s",
			f.place(&version), version.Value, fileVersion)
	}
	phases, hasPhases := entries[keyPhases]
	delete(entries, keyVersion)
	delete(entries, keyPhases)
	layers, err := f.readWithStreams(entries, fromTopLevel)
	f.topLevel = layers.own
	f.streams = layers.streams
	switch {
	case err != nil || !hasPhases:
		return err
	case len(f.streams) > 0:
		return fmt.Errorf("%s: there are both phases and streams; move the streams into a phase", f.place(&phases))
	}
	return f.readPhases(&phases)
}

func (f *file) readPhases(list *yaml.Node) error {
	if list.Kind != yaml.SequenceNode || len(list.Content) == 0 {
		return fmt.Errorf("%s: phases is not a list of phases; start each with \"- \", as in \"- rw: write\"", f.place(list))
	}
	if len(list.Content) > maxPhases {
		return fmt.Errorf("%s: there are over %d phases; give fewer", f.place(list), maxPhases)
	}
	for _, node := range list.Content {
		entries, err := f.entries(node)
		if err != nil {
			return err
		}
		phase, err := f.readWithStreams(entries, fromPhase)
		if err != nil {
			return err
		}
		f.phases = append(f.phases, phase)
	}
	return nil
}

// entries decodes a mapping, with its keys in their declared spelling. The YAML library applies
// merges with "<<", and refuses a key that is repeated in the same spelling.
func (f *file) entries(node *yaml.Node) (map[key]yaml.Node, error) {
	if followAlias(node).Kind != yaml.MappingNode {
		return nil, fmt.Errorf("%s: expected settings here; write them as \"key: value\"", f.place(node))
	}
	// Content has a node for each key and one for each value.
	if len(followAlias(node).Content) > 2*maxKeys {
		return nil, fmt.Errorf("%s: there are over %d keys here; check that it is the right file", f.place(node), maxKeys)
	}
	var asTyped map[string]yaml.Node
	if err := node.Decode(&asTyped); err != nil {
		return nil, f.syntaxError(err)
	}
	entries := map[key]yaml.Node{}
	for _, name := range slices.Sorted(maps.Keys(asTyped)) {
		value := asTyped[name]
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

// readLayer checks the entries of the top level, a phase or a stream. It goes through them in the
// order of the file, so that the first mistake is the one reported.
func (f *file) readLayer(entries map[key]yaml.Node, level precedence) (layer, error) {
	options := allOptions()
	settings := layer{}
	inFileOrder := func(a, b key) int {
		return cmp.Or(cmp.Compare(entries[a].Line, entries[b].Line), cmp.Compare(a, b))
	}
	for _, name := range slices.SortedFunc(maps.Keys(entries), inFileOrder) {
		node := entries[name]
		place := f.place(&node)
		option, err := f.findOption(options, name, level)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		}
		value := followAlias(&node)
		values := []*yaml.Node{value}
		if name == keyTarget && level == fromTopLevel && value.Kind == yaml.SequenceNode && len(value.Content) > 0 {
			values = value.Content
		}
		var texts []string
		for _, value := range values {
			text, err := f.readValue(followAlias(value), option, place)
			if err != nil {
				return nil, err
			}
			texts = append(texts, text)
		}
		settings[name] = setting{text: texts[0], more: texts[1:], origin: f.origin(&node, name), precedence: level}
	}
	return settings, nil
}

// readValue returns the text of a value, with any path made relative to the file.
func (f *file) readValue(value *yaml.Node, option option, place string) (string, error) {
	text := value.Value
	if value.Kind != yaml.ScalarNode || text == "" {
		return "", fmt.Errorf("%s: %s needs a single value; give one, or remove the key", place, option.key)
	}
	if doubt := f.text.Doubt(text); doubt != "" {
		f.warnings = append(f.warnings, place+": "+doubt)
	}
	switch {
	case option.isPath != nil && option.isPath(text):
		return f.locate(textfile.ExpandHome(text)), nil
	case option.isCommand:
		return f.locateProgram(text), nil
	}
	return text, nil
}

// findOption returns the option of a key, or says why the key cannot stand at that level.
func (f *file) findOption(options []option, name key, level precedence) (option, error) {
	index := slices.IndexFunc(options, func(o option) bool { return o.key == name })
	isKnown := index >= 0
	isOfRun := name == keyPhases || name == keyVersion || (isKnown && options[index].setPhase == nil)
	switch {
	case level == fromStream && name == keyWeight:
		return option{key: name}, nil
	case level == fromStream && slices.Contains(streamKeys(), name):
		return options[index], nil
	case level == fromStream && slices.Contains(wholePhaseKeys(), name):
		return option{}, fmt.Errorf("%s holds for a whole phase; move it out of the stream", name)
	case name == keyWeight:
		return option{}, errors.New("weight is for a stream; move it into one")
	case level != fromTopLevel && isOfRun:
		return option{}, fmt.Errorf("%s holds for the whole run; move it out of the phase, to the top level", name)
	case !isKnown:
		return option{}, fmt.Errorf("unknown key %.40q; did you mean %q?", name, nearestKey(name, options))
	case !options[index].belongsTo(f.command):
		return option{}, fmt.Errorf("%s is only for \"dedisbench %s\"; remove it, or use that command", name, options[index].only)
	}
	return options[index], nil
}

// locate makes a path relative to the file that names it. fio's paths stay relative to the current directory.
func (f *file) locate(path string) string {
	if filepath.IsAbs(path) || f.job != nil {
		return path
	}
	dir, _ := filepath.Split(f.path)
	return dir + path
}

// locateProgram makes the program of a command line relative to the file. A name without a slash
// stays as it is, to be found on the PATH.
func (f *file) locateProgram(line string) string {
	words, err := command.Split(line)
	if err != nil || !strings.Contains(words[0], "/") {
		return line
	}
	words[0] = f.locate(textfile.ExpandHome(words[0]))
	return shellquote.Join(words...)
}

// nearestKey returns the key that the user most likely meant.
func nearestKey(unknown key, options []option) key {
	known := []key{keyPhases, keyVersion, keyStreams, keyWeight}
	for _, option := range options {
		known = append(known, option.key)
	}
	typed := string(unknown[:min(len(unknown), 64)])
	distance := func(k key) int {
		edits := levenshtein.ComputeDistance(typed, string(k))
		// "distribution" is many edits from "dist", and yet clearly means it.
		oneHoldsOther := strings.Contains(string(k), typed) || strings.Contains(typed, string(k))
		if oneHoldsOther && len(typed) > 2 && len(k) > 2 {
			return min(edits, 2)
		}
		return edits
	}
	return slices.MinFunc(known, func(a, b key) int { return cmp.Compare(distance(a), distance(b)) })
}
