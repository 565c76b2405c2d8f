package config

import (
	"strings"

	"dedisbench/bench"
)

// option declares a setting once, for the command line and the file alike.
type option struct {
	key key
	// help starts with the value's placeholder, in back quotes. A switch has none.
	help string
	// One of these is set: an option belongs either to the whole run or to each phase.
	setRun   func(*Run, string) error
	setPhase func(*bench.Phase, string) error
	// isPath, if set, says whether a value is a path. A path in a bench.yaml is relative to that file.
	isPath func(string) bool
	// isCommand means that the value is a command line, whose first word may be such a path.
	isCommand bool
	// only, if set, is the one command that has the option.
	only Command
}

func (o option) isSwitch() bool { return !strings.Contains(o.help, "`") }

// ofRun declares an option of the whole run. parse reads its value, which goes to field.
func ofRun[Value any](key key, help string, parse func(string) (Value, error), field func(*Run) *Value) option {
	return option{key: key, help: help, setRun: assign(parse, field)}
}

// ofPhase declares an option that each phase may set for itself.
func ofPhase[Value any](key key, help string, parse func(string) (Value, error), field func(*bench.Phase) *Value) option {
	return option{key: key, help: help, setPhase: assign(parse, field)}
}

// assign returns the function that parses a text and stores the value in a field.
func assign[Owner, Value any](parse func(string) (Value, error), field func(*Owner) *Value) func(*Owner, string) error {
	return func(owner *Owner, text string) (err error) {
		*field(owner), err = parse(text)
		return err
	}
}

// withPath marks an option whose value is a path, or "-" for standard output.
func withPath(o option) option {
	o.isPath = func(text string) bool { return text != "-" }
	return o
}

func asCommand(o option) option {
	o.isCommand = true
	return o
}

func onlyFor(command Command, o option) option {
	o.only = command
	return o
}

func (o option) belongsTo(command Command) bool { return o.only == "" || o.only == command }
