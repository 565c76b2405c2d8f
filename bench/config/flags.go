package config

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/pflag"

	"dedisbench/bench"
	"dedisbench/distributions"
	"dedisbench/internal/cli"
	"dedisbench/internal/fiojob"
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
	// Each output is a path, or "-" for standard output, or "" if it is not wanted.
	JSON, HTML, FioJSON, CSV, HistogramLog, OperationLog string
	// Warnings say where a file may have been misread.
	Warnings []string
	// Notes say where the run of a fio job file differs from fio's.
	Notes []string

	// isSuite means that the phases are the paper's eight.
	isSuite bool
	// job and flags are what [Run.Explain] needs. job is nil without a job file.
	job   *fiojob.Translation
	flags layer
}

// Flags are the options of a command on a command line.
type Flags struct {
	set     *pflag.FlagSet
	command Command
}

const configFlag = "config"

// AddFlags declares the options, and --config, in set.
func AddFlags(set *pflag.FlagSet, command Command) *Flags {
	set.StringP(configFlag, "c", "", "`FILE` read settings and phases from a YAML file or a fio job file; flags override it")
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
	cli.Suggest(set, string(keyDist), distributions.Names(distributions.List()))
	cli.Suggest(set, string(keyTwin), distributions.Names(distributions.ListTwins()))
	cli.Suggest(set, string(keyMimic), distributions.Names(distributions.ListProfiles()))
	return &Flags{set: set, command: command}
}

// Resolve returns the run that the parsed flags describe. args holds the targets
// that were given as arguments.
func (f *Flags) Resolve(args []string) (*Run, error) {
	flags, err := f.given(args)
	if err != nil {
		return nil, err
	}
	var saved file
	if flag := f.set.Lookup(configFlag); flag.Changed {
		if saved, err = readFile(textfile.ExpandHome(flag.Value.String()), f.command, flags); err != nil {
			return nil, err
		}
	}
	return resolve(f.command, flags, saved)
}

// given returns the settings of the command line.
func (f *Flags) given(args []string) (layer, error) {
	flags := layer{}
	for _, option := range allOptions() {
		flag := f.set.Lookup(string(option.key))
		if flag == nil || !flag.Changed {
			continue
		}
		text := flag.Value.String()
		if option.isPath != nil {
			text = textfile.ExpandHome(text)
		}
		flags[option.key] = setting{text: text, origin: "--" + flag.Name, precedence: fromFlag}
	}
	if len(args) > 0 {
		if other, ok := flags[keyTarget]; ok {
			return nil, fmt.Errorf("there are two targets, %q and %q; give all of them as arguments", other.text, args[0])
		}
		flags[keyTarget] = setting{text: args[0], more: args[1:], origin: "the target", precedence: fromFlag}
	}
	return flags, nil
}

// Parse returns the run of a bench.yaml's text, and of flags that override it. Messages
// about the text begin with name, and its paths are relative to that.
func Parse(text, name string, args []string) (*Run, error) {
	set := pflag.NewFlagSet(name, pflag.ContinueOnError)
	set.SetOutput(io.Discard)
	set.SetNormalizeFunc(cli.PlainFlagName)
	flags := AddFlags(set, RunCommand)
	err := set.Parse(args)
	if err == nil && set.Changed(configFlag) {
		err = errors.New("there are two sets of settings")
	}
	if err != nil {
		return nil, fmt.Errorf("%w; see \"dedisbench run --help\"", err)
	}
	saved, err := parseFile(textfile.Text{Body: text}, name, RunCommand)
	if err != nil {
		return nil, err
	}
	given, err := flags.given(set.Args())
	if err != nil {
		return nil, err
	}
	return resolve(RunCommand, given, saved)
}
