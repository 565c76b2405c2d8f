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
		Use:   "run [TARGET...]",
		Short: "Run a benchmark on a directory or a block device",
		Long: `Run a benchmark on a directory (default: the current one) or a block device.
Several targets share the processes equally.

With no workload and no size, it runs the paper's eight phases on 64 MiB, for at
most 5 s each. Sizes: 4096, 4k and 4KiB are the same; 4KB is 4,000.`,
		Example: `  dedisbench run
  dedisbench run /mnt/pool --suite paper --procs 4 --file-size 2GiB --json pool.json
  dedisbench run /mnt/pool --rw write --dist kernels --block-size 1MiB --dedup-unit 4KiB
  dedisbench run /mnt/pool --rw mixed --read-pct 70 --access nurand --rate 2000 --duration 1m
  dedisbench run /mnt/pool --trace mail.blkparse.gz --engine libaio --iodepth 32
  dedisbench run -c bench.yaml
  dedisbench run -c job.fio --twin images`,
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
		sweep := func(ctx context.Context, spec bench.Spec, observer bench.Observer) (*report.Result, error) {
			return bench.Sweep(ctx, spec, *run.Sweep, observer)
		}
		return runBenchmark(run, console, sweep)
	}
	return cmd
}

// resultFunc makes a result: by a run, a sweep, a check of kept data or a merge.
type resultFunc func(context.Context, bench.Spec, bench.Observer) (*report.Result, error)

// runBenchmark calls start with progress on the console, writes the outputs, and returns the error
// that gives the exit status.
func runBenchmark(run *config.Run, console *terminal.Console, start resultFunc) error {
	return runWithOutputs(new(outfile.Set), run, console, start)
}

// runWithOutputs is runBenchmark for a command that has put outputs of its own into a set. They
// are checked together with the usual ones.
func runWithOutputs(set *outfile.Set, run *config.Run, console *terminal.Console, start resultFunc) error {
	outputs, err := prepareOutputs(run, set)
	if err != nil {
		return err
	}
	observer := observerOn(console)
	// The notes wait until the run has started, so that a refusal stays one line.
	observer.Started = func() { tellNotes(console, run.Notes) }
	if run.Spec.Ranks.Rank > 0 {
		observer = bench.Observer{} // Only rank 0 shows progress and warnings.
	}
	for _, warning := range run.Warnings {
		warn(console, warning)
	}
	outputs.observe(&observer)

	ctx, stop := cli.Interruptible()
	defer stop()
	result, err := start(ctx, run.Spec, observer)
	console.ClearStatus()
	if err != nil {
		return run.Explain(err)
	}
	errOutputs := outputs.finish(result)
	return exitFor(result, errOutputs)
}

func warn(console *terminal.Console, warning string) { console.Message("warning: " + warning) }

func observerOn(console *terminal.Console) bench.Observer {
	return bench.Observer{
		Warning:  func(warning string) { warn(console, warning) },
		Progress: func(progress report.Progress) { console.Status(progress.String()) },
	}
}

// exitFor returns the error for a result's status, together with any from writing the outputs.
func exitFor(result *report.Result, errOutputs error) error {
	switch {
	case result.Status == report.Corrupt:
		return &cli.Exit{Status: cli.Corrupt, Err: errors.Join(errors.New(result.Error), errOutputs)}
	case result.Status == report.Failed:
		return cli.Fail(errors.Join(errors.New(result.Error), errOutputs))
	case result.Status == report.Interrupted && errOutputs == nil:
		return cli.ErrInterrupted()
	}
	return cli.Fail(errOutputs)
}
