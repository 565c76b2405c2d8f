package main

import (
	"context"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/internal/terminal"
)

func newMergeCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "merge INDEX...",
		Short: "Count the duplicates of several scans together",
		Long: `Count the duplicates of several scans together, from their saved indexes.

The scans must have had the same --chunk, --tail and --salt.`,
		Example: `  dedisgen merge host1.index host2.index -o all.dist
  dedisgen merge rack1/*.index --index rack1.index`,
	}
	output := dedisgen.DefaultOptions().Output
	paths := addCountFlags(cmd.Flags(), &output)
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		return paths.run(console, &output, func(ctx context.Context) (*dedisgen.Result, error) { return dedisgen.Merge(ctx, args, output) })
	}
	return cmd
}
