package main

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
	"dedisbench/report"
)

func newRunCommand(console *terminal.Console) *cobra.Command {
	return asBenchmark(config.RunCommand, console, &cobra.Command{
		Use:   "run [TARGET]",
		Short: "Run a benchmark on a directory or a block device",
		Long: `Run a benchmark on a directory (default: the current one) or a block device.

With no workload and no size, it runs the paper's eight phases on 64 MiB, for at
most 5 s each. Sizes: 4096, 4k and 4KiB are the same; 4KB is 4,000.`,
		Example: `  dedisbench run
  dedisbench run /mnt/pool --suite paper --procs 4 --file-size 2GiB --json pool.json
  dedisbench run /mnt/pool --rw write --dist kernels --block-size 1MiB --dedup-unit 4KiB
  dedisbench run /mnt/pool --rw mixed --read-pct 70 --access nurand --rate 2000 --duration 1m
  dedisbench run -c bench.yaml`,
	})
}

// asBenchmark gives a command the flags and the action that run and sweep share.
func asBenchmark(command config.Command, console *terminal.Console, cmd *cobra.Command) *cobra.Command {
	flags := config.AddFlags(cmd.Flags(), command)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		run, err := flags.Resolve(args)
		if err != nil {
			return err
		}
		if run.Sweep == nil {
			return runBenchmark(run, console, bench.Run)
		}
		return runBenchmark(run, console, func(ctx context.Context, spec bench.Spec, observer bench.Observer) (*report.Result, error) {
			return bench.Sweep(ctx, spec, *run.Sweep, observer)
		})
	}
	return cmd
}

// starter starts a run, or what else gives a result.
type starter func(context.Context, bench.Spec, bench.Observer) (*report.Result, error)

func runBenchmark(run *config.Run, console *terminal.Console, start starter) error {
	return runBeside(new(outfile.Set), run, console, start)
}

// runBeside is runBenchmark for a command that has other outputs, in a set.
func runBeside(set *outfile.Set, run *config.Run, console *terminal.Console, start starter) error {
	outputs, err := prepareOutputs(run, set)
	if err != nil {
		return err
	}
	observer := observerOn(console)
	if run.Spec.Ranks.Rank > 0 {
		observer = bench.Observer{} // The first speaks for all.
	}
	for _, warning := range run.Warnings {
		console.Message("warning: " + warning)
	}
	outputs.observe(&observer)

	ctx, stop := cli.Interruptible()
	defer stop()
	result, err := start(ctx, run.Spec, observer)
	console.ClearStatus()
	if err != nil {
		return err
	}
	return exitFor(result, outputs.finish(result))
}

func observerOn(console *terminal.Console) bench.Observer {
	return bench.Observer{
		Warning:  func(warning string) { console.Message("warning: " + warning) },
		Progress: func(progress report.Progress) { console.Status(progress.String()) },
	}
}

func exitFor(result *report.Result, errOutput error) error {
	switch {
	case result.Status == report.Corrupt:
		return &cli.Exit{Status: cli.Corrupt, Err: errors.Join(errors.New(result.Error), errOutput)}
	case result.Status == report.Failed:
		return cli.Fail(errors.Join(errors.New(result.Error), errOutput))
	case result.Status == report.Interrupted && errOutput == nil:
		return cli.ErrInterrupted()
	}
	return cli.Fail(errOutput)
}
