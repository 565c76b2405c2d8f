package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
	"dedisbench/internal/twin"
)

func newTwinCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "twin PATH...",
		Short: "Learn how real data dedups and compresses at every unit, for --twin",
		Long: `Learn the twin of directories, files, block devices or standard input (-).

It reads the data once, and prints what each unit, chunker and codec would save.
The twin holds statistics only: no names, and no bytes of the data.`,
		Example: `  dedisgen twin /home -o home.twin
  dedisgen twin /var/lib/libvirt/images --json savings.json`,
	}
	options := dedisgen.DefaultTwinOptions()
	flags := cmd.Flags()
	addSelectionFlags(flags, &options.Selection)
	cli.SizeVar(flags, &options.Memory, "memory", "`SIZE` the most memory for the scan; samples take up to 256MiB more")
	checkTempDir := addScanResourceFlags(flags, &options.TempDir, &options.Workers)
	output := flags.StringP("output", "o", "", "`FILE` write the twin")
	json := flags.String("json", "", "`FILE` write the savings as JSON; - puts them in place of the tables")
	cli.Topic(flags, "Output")

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		var set outfile.Set
		set.Protect(paths...)
		twinFile := set.File(*output, outfile.Of(twin.Format()))
		jsonFile := set.File(*json, outfile.JSONOf("dedisgen"))
		if err := errors.Join(set.Err(), checkTempDir()); err != nil {
			return err
		}
		options.Problem = tellProblem(console)
		options.Progress = showProgress(console)
		ctx, stop := cli.Interruptible()
		defer stop()
		result, err := dedisgen.LearnTwin(ctx, paths, options)
		console.ClearStatus()
		if err != nil {
			return err
		}
		var errs []error
		if result.Twin != nil {
			errs = append(errs, twinFile.Write(result.Twin.Write))
		}
		errs = append(errs, jsonFile.Write(result.WriteJSON))
		if !set.UsesStdout() {
			errs = append(errs, result.WriteText(os.Stdout))
		}
		return conclude(console, &result.Heading, result.Totals.Problems(), errors.Join(errs...))
	}
	return cmd
}
