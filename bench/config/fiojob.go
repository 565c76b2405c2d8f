package config

import (
	"fmt"

	"dedisbench/internal/fiojob"
	"dedisbench/internal/textfile"
)

// readJobFile reads a job file of fio, as the bench.yaml that it translates to.
func readJobFile(text textfile.Text, path string, command Command, flags layer) (file, error) {
	if command != RunCommand {
		return file{}, fmt.Errorf("%s is a fio job file, which only \"dedisbench run\" takes; make a bench.yaml of it with \"dedisbench translate\"", path)
	}
	overrides, err := overridesOf(flags)
	if err != nil {
		return file{}, err
	}
	job, err := fiojob.Translate(text, path, fiojob.ThisHost(), overrides)
	if err != nil {
		return file{}, err
	}
	if job.IsConfined && flags.hasAny(keyProcs, keyRendezvous) {
		return file{}, fmt.Errorf("%s gives its jobs a part of a device, which more processes or ranks would leave; change its numjobs, or run what \"dedisbench translate\" makes of it", path)
	}
	f := file{path: path, text: textfile.Text{Body: job.YAML}, command: command, job: job, warnings: job.Warnings}
	return f.parse()
}

// overridesOf returns the flags that a translation must know. A job's amount follows from its
// size, and its prefill from the kind of its target.
func overridesOf(flags layer) (overrides fiojob.Overrides, err error) {
	if target, isSet := flags[keyTarget]; isSet {
		overrides.Targets = append([]string{target.text}, target.more...)
	}
	if size, isSet := flags[keyFileSize]; isSet {
		if overrides.FileSize, err = parseSize(size.text); err != nil {
			return overrides, fmt.Errorf("%s: %w", size.origin, err)
		}
	}
	return overrides, nil
}

// Explain returns a refusal of the run's spec for the user to read. If the setting at fault is from a
// job file of fio, the message then begins with that line and key.
func (r *Run) Explain(refusal error) error {
	if r.job == nil {
		return refusal
	}
	return r.job.Explain(refusal, func(name string) bool { return r.flags.has(key(name)) })
}
