package main

import (
	"fmt"
	"io"
	"strings"

	"dedisbench/internal/cli"
	"dedisbench/internal/fiojob"
	"dedisbench/internal/terminal"
	"dedisbench/internal/textfile"
)

// jobFileIn returns the job file that the arguments of "translate" name, and the arguments after
// it. A command line of the original DEDISbench starts with a flag that has its value glued to it,
// and so names none.
func jobFileIn(args []string) (path string, more []string, isNamed bool) {
	if path, isNamed := strings.CutPrefix(args[0], "--config="); isNamed {
		return path, args[1:], true
	}
	if len(args) > 1 && (args[0] == "-c" || args[0] == "--config") {
		args = args[1:]
	}
	isNumber := strings.Trim(args[0], "0123456789") == ""
	return args[0], args[1:], !strings.HasPrefix(args[0], "-") && !isNumber
}

// translateJobFile prints the bench.yaml for a job file of fio.
func translateJobFile(console *terminal.Console, out io.Writer, path string, more []string) error {
	path = textfile.ExpandHome(path)
	text, err := textfile.ReadFile(path, fiojob.MaxFileBytes)
	if err != nil {
		return err
	}
	if len(more) > 0 {
		return fmt.Errorf("translate takes one job file and nothing else; give %s to \"dedisbench run -c\"", more[0])
	}
	translation, err := fiojob.Translate(text, path, fiojob.ThisHost(), fiojob.Overrides{})
	if err != nil {
		return err
	}
	for _, warning := range translation.Warnings {
		warn(console, warning)
	}
	tellNotes(console, translation.Notes)
	_, err = fmt.Fprint(out, translation.YAML)
	return cli.Fail(err)
}
