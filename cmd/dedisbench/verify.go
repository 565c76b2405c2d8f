package main

import (
	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

func newVerifyCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "verify [TARGET...]",
		Short: "Check the data that a run kept",
		Long:  "Check the data that a run with --keep left, on any machine. It only reads. A mismatch exits with 3.\nGive several targets in the order of that run.",
		Example: `  dedisbench verify /mnt/pool
  dedisbench verify /dev/mapper/vdo0 --manifest vdo0.manifest`,
	}
	run := config.Run{Spec: bench.DefaultSpec()}
	flags := cmd.Flags()
	flags.StringVar(&run.Spec.Manifest, "manifest", "", "`FILE` the manifest that the run saved (default: beside the files)")
	cli.Var(flags, &run.Spec.Direct, "direct", "`auto|on|off` bypass the page cache (default auto)",
		cli.ParseChoice)
	cli.Var(flags, &run.Spec.CPUPath, "cpu-path", "`auto|avx512|avx2|aesni|neon|portable` the generator's code (default auto)",
		cli.ParseChoice)
	cli.Var(flags, &run.Spec.StallTimeout, "stall-timeout", "`TIME` give up when a read hangs for so long (default 10m)",
		units.ParseDuration)
	flags.StringVar(&run.JSON, "json", "", "`FILE` write the result as JSON; - puts it in place of the table")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		if len(args) > 0 {
			run.Spec.Target = args[0]
			run.Spec.OtherTargets = args[1:]
		}
		return runBenchmark(&run, console, bench.Verify)
	}
	return cmd
}
