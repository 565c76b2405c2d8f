package testenv

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"

	"github.com/rogpeppe/go-internal/testscript"
)

// wantField is the command "json" of a script. [RunScripts] describes it.
func wantField(script *testscript.TestScript, isNegated bool, args []string) {
	if len(args) != 2 && len(args) != 4 {
		script.Fatalf("usage: json FILE PATH [is|above|has|into VALUE]")
	}
	decoder := json.NewDecoder(strings.NewReader(script.ReadFile(args[0])))
	decoder.UseNumber() // A number keeps its text.
	var document any
	script.Check(decoder.Decode(&document))
	path := args[1]
	field := fieldAt(document, path)
	if len(args) == 2 {
		if isAbsent := field == nil; isAbsent != isNegated {
			script.Fatalf("%s is %v", path, field)
		}
		return
	}
	if field == nil {
		script.Fatalf("there is no %s", path)
	}

	got := fmt.Sprint(field)
	verb := args[2]
	operand := args[3]
	var holds bool
	switch verb {
	case "is":
		holds = got == operand
	case "above":
		holds = numberIn(script, got) > numberIn(script, operand)
	case "has":
		holds = strings.Contains(got, operand)
	case "into":
		script.Setenv(operand, got)
		return
	default:
		script.Fatalf("json does not know %q", verb)
	}
	if holds == isNegated {
		script.Fatalf("%s is %s", path, got)
	}
}

// fieldAt returns nil if the path leads nowhere.
func fieldAt(value any, path string) any {
	for name := range strings.SplitSeq(path, ".") {
		switch holder := value.(type) {
		case map[string]any:
			value = holder[name]
		case []any:
			value = elementOf(holder, name)
		default:
			return nil
		}
	}
	return value
}

func elementOf(list []any, name string) any {
	if name == "length" {
		return len(list)
	}
	index, err := strconv.Atoi(name)
	if err != nil || index < 0 || index >= len(list) {
		return nil
	}
	return list[index]
}

func numberIn(script *testscript.TestScript, text string) float64 {
	number, err := strconv.ParseFloat(text, 64)
	script.Check(err)
	return number
}
