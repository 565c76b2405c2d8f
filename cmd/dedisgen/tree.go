package main

import (
	"io"
	"iter"

	"github.com/spf13/cobra"

	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/envelope"
	"dedisbench/internal/outfile"
	"dedisbench/internal/terminal"
)

func newTreeCommand(console *terminal.Console) *cobra.Command {
	cmd := cli.AsGroup(&cobra.Command{
		Use:   "tree",
		Short: "Make file trees that change as real ones do",
		Long:  "Make file trees that change as real ones do. A tree lists files and their chunks, without content.",
		Example: `  dedisgen tree populate --size 10GiB -o 0.tree
  dedisgen tree mutate 0.tree --model home -o 1.tree
  dedisgen tree create 1.tree --since 0.tree --tar -`,
	})
	cmd.AddCommand(
		newTreeScanCommand(console),
		newPopulateCommand(console),
		newShapeCommand(),
		newLearnCommand(),
		newMutateCommand(console),
		newCreateCommand(console),
		newStatsCommand(),
	)
	return cmd
}

// writable is a tree, a shape or a model.
type writable interface{ Write(io.Writer) error }

// withOutput gives a command the flag -o and its action. The action checks the path, calls produce,
// and writes what that returns. kind is "tree", "shape" or "model".
func withOutput(cmd *cobra.Command, kind string, produce func(args []string) (writable, error)) *cobra.Command {
	output := cmd.Flags().StringP("output", "o", "", "`FILE` write the "+kind)
	cli.Topic(cmd.Flags(), "Output")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		file, err := prepareRequired("-o", *output, outfile.Of(envelope.Format{Kind: kind}))
		if err != nil {
			return err
		}
		made, err := produce(args)
		if err != nil {
			return err
		}
		// Signals are caught during the write, or one would leave the temporary file behind.
		_, stop := cli.Interruptible()
		defer stop()
		return cli.Fail(file.Write(made.Write))
	}
	return cmd
}

// readTrees reads each tree only when it is needed, so that a long series fits in memory.
func readTrees(paths []string) iter.Seq2[*fstree.Tree, error] {
	return func(yield func(*fstree.Tree, error) bool) {
		for _, path := range paths {
			tree, err := fstree.ReadFile(path)
			if !yield(tree, err) {
				return
			}
		}
	}
}
