package main

import (
	"errors"
	"os"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/mimic"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
)

func newProfileCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "profile PATH...",
		Short: "Learn how real data compresses, for --mimic",
		Long: `Learn how directories, files, block devices or standard input (-) compress.

It prints what lz4, zstd and zlib would save. The profile holds statistics only.`,
		Example: `  dedisgen profile /home -o home.profile
  dedisgen profile /dev/vg/database --chunk-size 128KiB --dedup-up-to 2TiB`,
	}
	options := dedisgen.DefaultProfileOptions()
	flags := cmd.Flags()
	addSelectionFlags(flags, &options.Selection)
	cli.SizeVar(flags, &options.ChunkSize, "chunk-size", "`SIZE` the unit that the storage compresses")
	flags.IntVar(&options.Samples, "samples", options.Samples, "`N` chunks to characterise")
	full := flags.Bool("full", false, "characterise every chunk, at about 20 MB/s a core")
	cli.SizeVar(flags, &options.DedupUpTo, "dedup-up-to",
		"`SIZE` count duplicates too if there is no more data; that reads it all")
	flags.IntVar(&options.Workers, "workers", options.Workers, "`N` threads")
	cli.Topic(flags, "Sample")
	output := flags.StringP("output", "o", "", "`FILE` write the profile")
	json := flags.String("json", "", "`FILE` write the savings as JSON; - puts them in place of the tables")
	cli.Topic(flags, "Output")

	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var set outfile.Set
		set.Protect(args...)
		profileFile := set.File(*output, outfile.Of(mimic.Format()))
		jsonFile := set.File(*json, outfile.JSONOf("dedisgen"))
		if set.Err() != nil {
			return set.Err()
		}
		if err := cli.AtMostOne(flags, "samples", "full"); err != nil {
			return err
		}
		if *full {
			options.Samples = 0
		}
		options.Problem = tellProblem(console)
		options.Progress = showProgress(console)
		ctx, stop := cli.Interruptible()
		defer stop()
		result, err := dedisgen.Characterise(ctx, args, options)
		console.ClearStatus()
		if err != nil {
			return err
		}
		var errs []error
		if result.Profile != nil {
			errs = append(errs, profileFile.Write(result.Profile.Write))
		}
		errs = append(errs, jsonFile.Write(result.WriteJSON))
		if !set.UsesStdout() {
			errs = append(errs, result.WriteText(os.Stdout))
		}
		return conclude(console, &result.Heading, uint64(len(result.Problems)), errors.Join(errs...))
	}
	return cmd
}
