package main

import (
	"fmt"
	"io"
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
		Use:     "clean [DIR...]",
		Short:   "Remove what runs have left in a directory",
		Long:    "Remove the files that a run kept, or left when it was killed, and no others.\nGive the directories of a run with several targets together, in its order.",
		Example: "  dedisbench clean /mnt/pool",
	}
	dryRun := cmd.Flags().BoolP("dry-run", "n", false, "only list them")
	manifest := cmd.Flags().String("manifest", "", "`FILE` remove the data that a run kept with this manifest, and the manifest")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			args = []string{"."}
		}
		return clean(cmd.OutOrStdout(), args, *manifest, *dryRun)
	}
	return cmd
}

func clean(out io.Writer, dirs []string, manifest string, isDryRun bool) error {
	leftovers, err := bench.LeftoversOfAll(dirs[0], dirs[1:], manifest)
	if err != nil {
		return err
	}
	if len(leftovers) == 0 {
		fmt.Fprintln(out, "no run has left anything here")
	}
	// A file that is only named like ours may be the user's, so it stays.
	for _, dir := range dirs {
		namedLikeOurs, _ := fs.Glob(os.DirFS(dir), ioengine.DataFilePattern) // The pattern is valid.
		for _, name := range namedLikeOurs {
			if path := filepath.Join(dir, name); !slices.Contains(leftovers, path) {
				fmt.Fprintf(out, "leaving %s, as no manifest here lists it at this size; "+
					"remove it yourself, or give the --manifest or the other targets that it was kept with\n", terminal.Printable(path))
			}
		}
	}
	for _, path := range leftovers {
		if isDryRun {
			fmt.Fprintln(out, "would remove", terminal.Printable(path))
			continue
		}
		if err := os.Remove(path); err != nil {
			return cli.Fail(fmt.Errorf("%w; check the permissions", err))
		}
		fmt.Fprintln(out, "removed", terminal.Printable(path))
	}
	return nil
}
