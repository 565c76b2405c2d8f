// Package config builds a run's spec from flags and a bench.yaml.
//
// Every option is declared once, and is both a flag and a key. Settings lie in
// layers, each overriding those after it: the flags, a phase in the file, the
// top level of the file, and the defaults.
package config

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"dedisbench/bench"
	"dedisbench/distributions"
	"dedisbench/internal/cli"
	"dedisbench/internal/textfile"
)

// Command is a command that takes these options.
type Command string

// The commands.
const (
	RunCommand   Command = "run"
	SweepCommand Command = "sweep"
)

// Run is all that a command needs.
type Run struct {
	Spec bench.Spec
	// Sweep is nil except for SweepCommand.
	Sweep *bench.SweepSpec
	// Each output is a path, "-" for standard output, or "".
	JSON, HTML, FioJSON, CSV, HistogramLog, OperationLog string
	// Warnings say where a file may have been misread.
	Warnings []string

	isSuite bool
}

// Flags are the options of a command on a command line.
type Flags struct {
	set     *pflag.FlagSet
	command Command
}

const configFlag = "config"

// AddFlags declares the options, and --config, in set.
func AddFlags(set *pflag.FlagSet, command Command) *Flags {
	set.StringP(configFlag, "c", "", "`FILE` read settings and phases from a YAML file; flags override it")
	cli.Topic(set, "Flags")
	for _, topic := range topics() {
		for _, option := range topic.options {
			if !option.belongsTo(command) {
				continue
			}
			set.String(string(option.key), "", option.help)
			if option.isSwitch() {
				set.Lookup(string(option.key)).NoOptDefVal = "true"
			}
		}
		cli.Topic(set, topic.title)
	}
	cli.Suggest(set, "dist", distributions.Names(distributions.List()))
	cli.Suggest(set, "mimic", distributions.Names(distributions.ListProfiles()))
	return &Flags{set: set, command: command}
}

// Resolve returns the run that the parsed flags describe. args holds the target,
// if one was given as an argument.
func (f *Flags) Resolve(args []string) (_ *Run, err error) {
	var saved file
	if flag := f.set.Lookup(configFlag); flag.Changed {
		if saved, err = readFile(textfile.ExpandHome(flag.Value.String()), f.command); err != nil {
			return nil, err
		}
	}
	return f.over(saved, args)
}

func (f *Flags) over(saved file, args []string) (*Run, error) {
	flags := layer{}
	for _, option := range allOptions() {
		if flag := f.set.Lookup(string(option.key)); flag != nil && flag.Changed {
			text := flag.Value.String()
			if option.isPath != nil {
				text = textfile.ExpandHome(text)
			}
			flags[option.key] = setting{text: text, origin: "--" + flag.Name, rank: flagRank}
		}
	}
	for _, arg := range args {
		if other, ok := flags[keyTarget]; ok {
			return nil, fmt.Errorf("there are two targets, %q and %q; give one", other.text, arg)
		}
		flags[keyTarget] = setting{text: arg, origin: "the target", rank: flagRank}
	}
	return resolve(f.command, flags, saved)
}

// Parse returns the run of a bench.yaml's text, and of flags that override it. Messages
// about the text begin with name, and its paths are relative to that.
func Parse(text, name string, args []string) (*Run, error) {
	set := pflag.NewFlagSet(name, pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	set.SetNormalizeFunc(cli.PlainFlagName)
	flags := AddFlags(set, RunCommand)
	saved, err := parseFile(textfile.Text{Body: text}, name, RunCommand)
	if errFlags := set.Parse(args); errFlags != nil || set.Changed(configFlag) {
		return nil, fmt.Errorf("%w; see \"dedisbench run --help\"", cmp.Or(errFlags, errors.New("there are two sets of settings")))
	} else if err != nil {
		return nil, err
	}
	return flags.over(saved, set.Args())
}
