package main

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
	"dedisbench/ioengine"
)

func newCleanCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:     "clean [DIR]",
		Short:   "Remove what runs have left in a directory",
		Long:    "Remove the files that a run kept, or left when it was killed, and no others.",
		Example: "  dedisbench clean /mnt/pool",
		Args:    cli.Args(0, 1, "one directory"),
	}
	dryRun := cmd.Flags().BoolP("dry-run", "n", false, "only list them")
	manifest := cmd.Flags().String("manifest", "", "`FILE` remove the data that a run kept with this manifest, and the manifest")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		dir := append(args, ".")[0]
		paths, err := bench.LeftoversWith(dir, *manifest)
		if err != nil {
			return err
		}
		if len(paths) == 0 {
			fmt.Fprintln(cmd.OutOrStdout(), "no run has left anything here")
		}
		others, _ := fs.Glob(os.DirFS(dir), ioengine.DataFilePattern)
		for _, name := range others {
			if path := filepath.Join(dir, name); !slices.Contains(paths, path) {
				fmt.Fprintln(cmd.OutOrStdout(), "leaving", terminal.Printable(path)+", as no manifest here lists it at this size; remove it yourself, or give the --manifest that it was kept with")
			}
		}
		for _, path := range paths {
			if *dryRun {
				fmt.Fprintln(cmd.OutOrStdout(), "would remove", terminal.Printable(path))
			} else if err := os.Remove(path); err != nil {
				return cli.Fail(fmt.Errorf("%w; check the permissions", err))
			} else {
				fmt.Fprintln(cmd.OutOrStdout(), "removed", terminal.Printable(path))
			}
		}
		return nil
	}
	return cmd
}
