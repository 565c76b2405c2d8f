package main

import (
	"github.com/spf13/cobra"

	"dedisbench/bench/config"
	"dedisbench/internal/terminal"
)

func newSweepCommand(console *terminal.Console) *cobra.Command {
	return asBenchmark(config.SweepCommand, console, &cobra.Command{
		Use:   "sweep [TARGET]",
		Short: "Measure latency against load, or find the highest rate that meets an objective",
		Long: `Measure the peak of one workload, then its latency at several rates.

With --slo, search for the highest rate that meets the objective. The data set is
filled first, and each step lasts --duration (default 5s).`,
		Example: `  dedisbench sweep /mnt/pool --access uniform --file-size 8GiB
  dedisbench sweep /mnt/pool --rw read --access uniform --rates 1000,5000,50%,90%
  dedisbench sweep /mnt/pool --engine io_uring --iodepth 32 --arrival poisson --slo p99=2ms`,
	})
}
