package compat

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/spf13/pflag"

	"dedisbench/bench/config"
	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// releasedNames returns the lines of a list in testdata/names, without its comments.
func releasedNames(t *testing.T, list string) (lines []string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", "names", list))
	testenv.Check(t, err)
	for line := range strings.Lines(string(text)) {
		line = strings.TrimSpace(line)
		if line != "" && !strings.HasPrefix(line, "#") {
			lines = append(lines, line)
		}
	}
	if len(lines) == 0 {
		t.Fatalf("%s is empty", list)
	}
	return lines
}

// answer runs a program in an empty directory, and returns all that it printed.
func answer(t *testing.T, program string, args ...string) (text string, err error) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = t.TempDir()
	out, err := cmd.CombinedOutput()
	return string(out), err
}

func TestReleasedCommandsTakeTheirFlags(t *testing.T) {
	testenv.Long(t)
	programs := map[string]string{
		"dedisbench": testenv.Build(t, "dedisbench"),
		"dedisgen":   testenv.Build(t, "dedisgen"),
	}
	for _, line := range releasedNames(t, "flags.txt") {
		usage, takesValue := strings.CutSuffix(line, " VALUE")
		words := strings.Fields(usage)
		command := words[:len(words)-1]
		flag := words[len(words)-1]

		// With --help, the flags are parsed but nothing runs. A flag that takes a value is given
		// none, so that the program must say that it needs one.
		args := slices.Concat(command[1:], []string{"--help", flag})
		text, err := answer(t, programs[command[0]], args...)
		switch {
		case takesValue && !strings.Contains(text, "flag needs an argument"):
			t.Errorf("%s: the flag does not ask for its value: %.100q", line, text)
		case !takesValue && err != nil:
			t.Errorf("%s: %v: %.100q", line, err, text)
		case flag == "--help" && !strings.Contains(text, "Usage:\n  "+strings.Join(command, " ")):
			// An unknown command gets the help of its parent.
			t.Errorf("%s: this is the help of another command: %.100q", line, text)
		}
	}
}

func TestReleasedFlagsOfTheOriginalAreTranslated(t *testing.T) {
	program := testenv.Build(t, "dedisbench")
	for _, line := range releasedNames(t, "original-flags.txt") {
		// No flag is a whole command line alone. A known one gets past the check of the names, to
		// the complaint that something is missing.
		flag, takesValue := strings.CutSuffix(line, " VALUE")
		want := "is unclear"
		if takesValue {
			want = flag + " needs a value"
		}
		text, _ := answer(t, program, "translate", flag)
		testenv.WantText(t, text, want)
	}
}

// readSettings returns the error of a command for the text of a bench.yaml.
func readSettings(t *testing.T, command config.Command, text string) error {
	t.Helper()
	set := pflag.NewFlagSet(string(command), pflag.ContinueOnError)
	flags := config.AddFlags(set, command)
	testenv.Check(t, set.Parse([]string{"--config", testenv.WriteFile(t, "bench.yaml", text)}))
	_, err := flags.Resolve(nil)
	return err
}

func TestReleasedYAMLKeysAreRead(t *testing.T) {
	for _, line := range releasedNames(t, "yaml-keys.txt") {
		command, path, _ := strings.Cut(line, " ")
		// Each key is given a list. Only a key that is known, and allowed in that place, gets as far
		// as the complaint about its value.
		key := path
		text := key + ": []\n"
		if list, inner, isInList := strings.Cut(path, "[]."); isInList {
			key = inner
			text = list + ":\n  - " + key + ": []\n"
		}
		want := key + " needs a single value"
		switch key {
		case "version":
			want = "write version: 1"
		case "phases", "streams":
			want = "not a list of " + key
		}
		err := readSettings(t, config.Command(command), text)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", line, err, want)
		}
	}
}

// fieldLister lists the JSON fields of Go types, in the form of the lines of json-fields.txt.
type fieldLister struct {
	lines []string
	// enclosing holds the structs that are being listed, so that a recursive type ends.
	enclosing []reflect.Type
}

// addValue adds a value's line, and those of all that it contains.
func (l *fieldLister) addValue(path string, typ reflect.Type, tagOptions []string) {
	for typ.Kind() == reflect.Pointer {
		typ = typ.Elem()
	}
	jsonType := jsonTypeOf(typ)
	if slices.Contains(tagOptions, "string") {
		jsonType = "string"
	}
	line := path + " " + jsonType
	if slices.Contains(tagOptions, "omitempty") || slices.Contains(tagOptions, "omitzero") {
		line += " optional"
	}
	l.lines = append(l.lines, line)

	switch {
	case jsonType == "array":
		l.addValue(path+"[]", typ.Elem(), nil)
	case typ.Kind() == reflect.Map:
		l.addValue(path+".*", typ.Elem(), nil)
	case jsonType == "object" && !slices.Contains(l.enclosing, typ):
		l.addFields(path, typ)
	}
}

func (l *fieldLister) addFields(path string, typ reflect.Type) {
	l.enclosing = append(l.enclosing, typ)
	for field := range typ.Fields() {
		name, options, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.Anonymous && name == "" {
			embedded := field.Type
			if embedded.Kind() == reflect.Pointer {
				embedded = embedded.Elem()
			}
			l.addFields(path, embedded)
		} else if field.IsExported() && name != "-" {
			l.addValue(path+"."+cmp.Or(name, field.Name), field.Type, strings.Split(options, ","))
		}
	}
	l.enclosing = l.enclosing[:len(l.enclosing)-1]
}

func jsonTypeOf(typ reflect.Type) string {
	if typ == reflect.TypeFor[time.Time]() {
		return "time"
	}
	switch typ.Kind() {
	case reflect.Struct, reflect.Map:
		return "object"
	case reflect.Slice, reflect.Array:
		return "array"
	case reflect.String, reflect.Bool:
		return typ.Kind().String()
	case reflect.Float32, reflect.Float64:
		return "number"
	case reflect.Interface:
		return "any"
	default:
		return "integer"
	}
}

// addDocument adds the paths in a decoded JSON document, for a format whose Go types are not exported.
func (l *fieldLister) addDocument(path string, value any) {
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			l.addDocument(path+"."+name, field)
		}
	case []any:
		for _, element := range value {
			l.addDocument(path+"[]", element)
		}
	default:
		l.lines = append(l.lines, path)
	}
}

// currentJSONFields returns the sorted lines that json-fields.txt would have for this source.
func currentJSONFields(t *testing.T) []string {
	t.Helper()
	var lister fieldLister
	lister.addFields("run", reflect.TypeFor[report.Result]())
	lister.addFields("scan", reflect.TypeFor[dedisgen.Result]())
	lister.addFields("twin", reflect.TypeFor[dedisgen.Learned]())

	result, err := report.ReadFile(testenv.Released("run.json"))
	testenv.Check(t, err)
	var export bytes.Buffer
	testenv.Check(t, result.WriteFioJSON(&export))
	var document any
	testenv.Check(t, json.Unmarshal(export.Bytes(), &document))
	lister.addDocument("fio", document)

	slices.Sort(lister.lines)
	return slices.Compact(lister.lines)
}

func TestReleasedJSONFieldsKeepTheirNamesAndTypes(t *testing.T) {
	released := releasedNames(t, "json-fields.txt")
	current := currentJSONFields(t)
	for _, line := range released {
		if !slices.Contains(current, line) {
			t.Errorf("this field is gone, or has changed: %s", line)
		}
	}
	for _, line := range current {
		if !slices.Contains(released, line) {
			t.Log("not released yet:", line)
		}
	}
}
