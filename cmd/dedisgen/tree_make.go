package main

import (
	"context"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/envelope"
	"dedisbench/internal/terminal"
)

func newTreeScanCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "scan DIR -o TREE",
		Short:   "Make a tree of a real directory",
		Example: "  dedisgen tree scan /home -x --anonymise --salt \"$SECRET\" -o monday.tree",
		Args:    cli.Args(1, 1, "one directory"),
	}
	var options fstree.ScanOptions
	addSelectionFlags(cmd.Flags(), &options.Selection)
	cmd.Flags().BoolVar(&options.Anonymise, "anonymise", false, "replace each name, but for its extension, by a hash")
	cmd.Flags().BoolVar(&options.Anonymise, "anonymize", false, "")
	cmd.Flags().Lookup("anonymize").Hidden = true
	cmd.Flags().StringVar(&options.Salt, "salt", "",
		"`SECRET` for those hashes and the chunks' IDs; the same for a whole series")
	cli.Topic(cmd.Flags(), "Privacy")
	// An incomplete tree is still written, so the error for it comes only after the action.
	var problems uint64
	cmd.PostRunE = func(*cobra.Command, []string) error {
		if problems > 0 {
			return errIncomplete(problems)
		}
		return nil
	}
	return withOutput(cmd, "tree", func(args []string) (writable, error) {
		tell := tellProblem(console)
		options.Problem = func(p dedisgen.Problem) {
			problems++
			tell(p)
		}
		options.Progress = showProgress(console)
		defer console.ClearStatus()
		return fstree.Scan(context.Background(), args[0], options)
	})
}

func newShapeCommand() *cobra.Command {
	return withOutput(&cobra.Command{
		Use:     "shape TREE -o SHAPE",
		Short:   "Reduce a tree to statistics that can be shared, for populate",
		Long:    "Reduce a tree to the distributions of its sizes, depths, extensions and duplicates.",
		Example: "  dedisgen tree shape monday.tree -o home.shape",
		Args:    cli.Args(1, 1, "one tree"),
	}, "shape", func(args []string) (writable, error) {
		tree, err := fstree.ReadFile(args[0])
		if err != nil {
			return nil, err
		}
		return tree.Shape()
	})
}

func newPopulateCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "populate --size SIZE -o TREE",
		Short: "Make a tree from nothing, or from the shape of a real one",
		Example: `  dedisgen tree populate --size 100GiB --mimic binaries -o 0.tree
  dedisgen tree populate --size 1TiB --shape home.shape -o 0.tree`,
		Args: cli.NoArgs,
	}
	flags := cmd.Flags()
	shape := fstree.DefaultShape()
	var size int64
	cli.SizeVar(flags, &size, "size", "`SIZE` the sum of the files")
	cli.Var(flags, &shape, "shape", "`FILE` from \"tree shape\"; it gives the duplicates too (default: desktops)",
		func(path string) (*fstree.Shape, error) { return envelope.ReadFile(path, fstree.ReadShape) })
	cli.Topic(flags, "Files")
	resolveContent := addContentFlags(flags)
	return withOutput(cmd, "tree", func([]string) (writable, error) {
		content, err := resolveContent()
		if err != nil {
			return nil, err
		}
		flagsGiveDuplicates := flags.Changed("dist") || flags.Changed("dup-pct") || flags.Changed("dedup-ratio")
		if shape.Duplicates().Blocks() > 0 && !flagsGiveDuplicates {
			content.Dist = shape.Duplicates()
		}
		tree, err := fstree.Populate(shape, content, size)
		if err != nil {
			return nil, err
		}
		tellSeed(flags, console, content.Seed)
		return tree, nil
	})
}
