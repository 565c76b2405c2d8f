package main

import (
	"errors"
	"io"
	"os"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/fstree"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/sysinfo"
)

// statsDocument is the JSON of "tree stats".
type statsDocument struct {
	Schema int           `json:"schema"`
	Tool   dedisgen.Tool `json:"tool"`
	*fstree.Stats
	Against  *fstree.Stats   `json:"against,omitempty"`
	ErrorPct []fstree.Errors `json:"error_pct,omitempty"`
}

func newStatsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "stats TREE... [--against TREE...]",
		Short: "Describe a tree or a series, or set two series side by side",
		Example: `  dedisgen tree stats monday.tree
  dedisgen tree stats real-*.tree --against emulated-*.tree`,
	}
	flags := cmd.Flags()
	split := -1
	flags.BoolFunc("against", "the trees after this flag are a second series", func(string) error {
		split = flags.NArg()
		return nil
	})
	json := flags.String("json", "", "`FILE` write the figures as JSON; - puts them in place of the tables")
	cmd.RunE = func(_ *cobra.Command, args []string) (err error) {
		if len(args) == 0 || split == 0 || split == len(args) {
			return errors.New("a series has no tree; give one or more, and as many after any --against")
		}
		var set outfile.Set
		file := set.File(*json, outfile.JSONOf("dedisgen"))
		document := statsDocument{Schema: dedisgen.Schema, Tool: dedisgen.Tool{Name: "dedisgen", Version: sysinfo.Version()}}
		if err = set.Err(); err == nil && split > 0 {
			document.Against, err = fstree.Describe(readTrees(args[split:]))
			args = args[:split]
		}
		if err == nil {
			document.Stats, err = fstree.Describe(readTrees(args))
		}
		if err != nil {
			return err
		}
		if split > 0 {
			document.ErrorPct = document.ErrorsOf(document.Against)
		}
		if !set.UsesStdout() {
			err = document.WriteText(os.Stdout, document.Against)
		}
		return cli.Fail(errors.Join(err, file.Write(func(w io.Writer) error { return outfile.WriteJSON(w, &document) })))
	}
	return cmd
}
