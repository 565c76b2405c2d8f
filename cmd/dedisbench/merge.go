package main

import (
	"context"
	"math"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
	"dedisbench/report"
)

func newMergeCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "merge DIR|PART...",
		Short:   "Make one result of the parts that ranks have saved",
		Long:    "Make one result of the parts that ranks have saved, as rank 0 does. A rendezvous stands for its newest job.",
		Example: "  dedisbench merge /shared/rendezvous --json all.json",
		Args:    cli.Args(1, math.MaxInt, "a rendezvous, or parts"),
	}
	run := config.Run{Spec: bench.DefaultSpec()}
	cmd.Flags().StringVar(&run.JSON, "json", "", "`FILE` write the result as JSON; - puts it in place of the tables")
	cmd.Flags().StringVar(&run.HTML, "html", "", "`FILE` write a page")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		merge := func(ctx context.Context, _ bench.Spec, observer bench.Observer) (*report.Result, error) {
			return bench.Merge(ctx, args, observer)
		}
		return runBenchmark(&run, console, merge)
	}
	return cmd
}
