package main

import (
	"errors"
	"fmt"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
)

// showProgress returns nil if nobody would see the progress. That spares a scan the extra walk
// that finds its size.
func showProgress(console *terminal.Console) func(dedisgen.Progress) {
	if !console.ShowsStatus() {
		return nil
	}
	return func(p dedisgen.Progress) { console.Status(p.String()) }
}

func tellProblem(console *terminal.Console) func(dedisgen.Problem) {
	return func(p dedisgen.Problem) { console.Message(fmt.Sprintf("%s: %s: %s", p.Kind, p.Path, p.Error)) }
}

// conclude prints the warnings, and returns the error that decides the exit status.
func conclude(console *terminal.Console, heading *dedisgen.Heading, problems uint64, errOutput error) error {
	for _, warning := range heading.Warnings {
		console.Message("warning: " + warning)
	}
	switch {
	case heading.Status == dedisgen.Failed:
		return cli.Fail(errors.Join(errors.New(heading.Error), errOutput))
	case errOutput != nil:
		return cli.Fail(errOutput)
	case heading.Status == dedisgen.Interrupted:
		return cli.ErrInterrupted()
	case heading.Status == dedisgen.Incomplete:
		return errIncomplete(problems)
	}
	return nil
}

func errIncomplete(problems uint64) error {
	return cli.Fail(fmt.Errorf("the scan is incomplete: %d files or directories were not read whole; scan as root, and a snapshot if the data is in use", problems))
}
