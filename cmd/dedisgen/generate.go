package main

import (
	"io"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
)

func newGenerateCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "generate --size SIZE -o FILE",
		Short: "Write the benchmark's content as a file or a stream",
		Long:  "Write data with chosen duplicates and compressibility, for any other tool.",
		Example: `  dedisgen generate --size 10GiB --dist home.dist --mimic home.profile -o data.bin
  dedisgen generate --size 100GiB --twin releases --seed 7 -o - | borg create repo::one -`,
		Args: cli.NoArgs,
	}
	flags := cmd.Flags()
	var size int64
	var unit int64
	cli.SizeVar(flags, &size, "size", "`SIZE` how much to write")
	output := flags.StringP("output", "o", "", "`FILE` a new file, or - for standard output")
	force := flags.Bool("force", false, "replace a file that exists")
	cli.Topic(flags, "Output")
	cli.SizeVar(flags, &unit, "dedup-unit",
		"`SIZE` the size of the pieces that repeat (default: a profile's chunk size, or 4KiB)")
	resolveContent := addStreamFlags(flags)

	cmd.RunE = func(*cobra.Command, []string) error {
		content, err := resolveContent()
		if err != nil {
			return err
		}
		data, err := dedisgen.Generate(content, size, unit)
		if err != nil {
			return err
		}
		file, err := prepareBulk("-o", *output, uint64(size), outfile.Forcible(*force))
		if err != nil {
			return err
		}
		warnOfCPU(console)
		if warning := data.Warning(); warning != "" {
			console.Message("warning: " + warning)
		}
		tellSeed(flags, console, content.Seed)
		return writeBulk(console, file, uint64(size), func(w io.Writer) error {
			_, err := data.WriteTo(w)
			return err
		})
	}
	return cmd
}
