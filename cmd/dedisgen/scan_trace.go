package main

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/pflag"

	"dedisbench/dedisgen"
	"dedisbench/internal/terminal"
	"dedisbench/internal/trace"
)

// checkTraceArguments refuses what has no meaning in a scan of a trace.
func checkTraceArguments(flags *pflag.FlagSet, tracePath string, paths []string) error {
	if tracePath == "" {
		return errors.New("--trace is empty; give a file, or - for standard input")
	}
	if len(paths) > 0 {
		return fmt.Errorf("--trace takes one file and no further path, but there is also %s; to count several traces, join them with cat",
			terminal.Printable(paths[0]))
	}
	for _, group := range []struct {
		names  []string
		reason string
	}{
		{[]string{"chunk", "tail"}, "the trace's hashes decide the chunks"},
		{[]string{"exclude", "one-file-system", "details"}, "a trace has no files"},
		{[]string{"index", "salt"}, "its hashes cannot be merged with the fingerprints of data"},
		{[]string{"workers", "rendezvous", "rank", "ranks", "job", "rank-timeout"}, "one thread reads a trace"},
	} {
		for _, name := range group.names {
			if flags.Changed(name) {
				return fmt.Errorf("--%s does not go with --trace, because %s; leave it out", name, group.reason)
			}
		}
	}
	return nil
}

func runTraceScan(console *terminal.Console, path string, options dedisgen.Options, outputFlags countFlags) error {
	outputs, err := prepareCountOutputs(console, outputFlags, []string{path}, nil)
	if err != nil {
		return err
	}
	outputs.connect(&options.Output)
	return outputs.run(func(ctx context.Context) (*dedisgen.Result, error) {
		return dedisgen.ScanTrace(ctx, path, options)
	})
}

// hintAtTrace tells a user who scans only a trace that its own bytes are counted.
func hintAtTrace(console *terminal.Console, paths []string) {
	if len(paths) == 1 && paths[0] != "-" && trace.HasHashes(paths[0]) {
		console.Message("hint: " + terminal.Printable(paths[0]) +
			" is a trace with hashes, and this scan counts the bytes of the file itself; to count its writes, give it to --trace")
	}
}
