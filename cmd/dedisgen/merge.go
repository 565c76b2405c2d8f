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
	outputFlags := addCountFlags(cmd.Flags(), &output)
	cmd.RunE = func(_ *cobra.Command, indexes []string) error {
		// The indexes are not protected: the merged index may replace one of them.
		outputs, err := prepareCountOutputs(console, *outputFlags, nil, nil)
		if err != nil {
			return err
		}
		outputs.connect(&output)
		return outputs.run(func(ctx context.Context) (*dedisgen.Result, error) {
			return dedisgen.Merge(ctx, indexes, output)
		})
	}
	return cmd
}
