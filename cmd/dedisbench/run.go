package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
	"dedisbench/ioengine"
	"dedisbench/report"
)

func newRunCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run [TARGET]",
		Short: "Run a benchmark on a directory or a block device",
		Long: `Run a benchmark on a directory (default: the current one) or a block device.

With no workload and no size, it runs the paper's eight phases on 64 MiB, within
a minute. Sizes: 4096, 4k and 4KiB are the same; 4KB is 4,000.`,
		Example: `  dedisbench run
  dedisbench run /mnt/pool --suite paper --procs 4 --file-size 2GiB --json pool.json
  dedisbench run /mnt/pool --rw write --dist kernels --block-size 1MiB --dedup-unit 4KiB
  dedisbench run /mnt/pool --rw mixed --read-pct 70 --access nurand --rate 2000 --duration 1m
  dedisbench run -c bench.yaml`,
	}
	flags := config.AddFlags(cmd.Flags())
	cmd.SetUsageFunc(func(cmd *cobra.Command) error {
		_, err := fmt.Fprintf(cmd.OutOrStderr(), "Usage:\n  %s\n\nExamples:\n%s\n\nFlags:\n%s", cmd.UseLine(), cmd.Example, flags.Help())
		return err
	})
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		run, err := flags.Resolve(args)
		if err != nil {
			return err
		}
		return runBenchmark(run, console)
	}
	return cmd
}

func runBenchmark(run *config.Run, console *terminal.Console) error {
	jsonFile, err := prepareResultFile(run.JSON)
	if err != nil {
		return err
	}
	ctx, stop := cli.Interruptible()
	defer stop()
	result, err := bench.Run(ctx, run.Spec, bench.Observer{
		Warning:  func(warning string) { console.Message("warning: " + warning) },
		Progress: func(progress report.Progress) { console.Status(progress.String()) },
	})
	console.ClearStatus()
	if err != nil {
		return err
	}

	var errText, errJSON error
	if jsonFile == nil || !jsonFile.IsStdout() {
		errText = result.WriteText(os.Stdout)
	}
	if jsonFile != nil {
		errJSON = jsonFile.Write(result.WriteJSON)
	}
	return exitFor(result, errors.Join(errText, errJSON))
}

func prepareResultFile(path string) (*outfile.File, error) {
	if path == "" {
		return nil, nil
	}
	if isData, _ := filepath.Match(ioengine.DataFilePattern, filepath.Base(path)); isData {
		return nil, fmt.Errorf("%s is named like a data file; choose another name", path)
	}
	return outfile.Prepare(path, outfile.Format{
		Name:      "a dedisbench result",
		Recognise: regexp.MustCompile(`^\{\s*"schema": *\d+,\s*"tool": *\{\s*"name": *"dedisbench"`).Match,
	})
}

func exitFor(result *report.Result, errOutput error) error {
	switch {
	case result.Status == report.Failed:
		return cli.Fail(errors.Join(errors.New(result.Error), errOutput))
	case result.Status == report.Interrupted && errOutput == nil:
		return &cli.Exit{Status: cli.Interrupted, Err: errors.New("interrupted")}
	}
	return cli.Fail(errOutput)
}
