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
	// split is the number of trees before --against.
	split := noSecondSeries
	flags.BoolFunc("against", "the trees after this flag are a second series", func(string) error {
		split = flags.NArg()
		return nil
	})
	json := flags.String("json", "", "`FILE` write the figures as JSON; - puts them in place of the tables")
	cmd.RunE = func(_ *cobra.Command, trees []string) error {
		if len(trees) == 0 || split == 0 || split == len(trees) {
			return errors.New("a series has no tree; give one or more, and as many after any --against")
		}
		var set outfile.Set
		jsonFile := set.File(*json, outfile.JSONOf("dedisgen"))
		if set.Err() != nil {
			return set.Err()
		}
		document, err := describeTrees(trees, split)
		if err != nil {
			return err
		}
		var errText error
		if !set.UsesStdout() {
			errText = document.WriteText(os.Stdout, document.Against)
		}
		errJSON := jsonFile.Write(func(w io.Writer) error { return outfile.WriteJSON(w, document) })
		return cli.Fail(errors.Join(errText, errJSON))
	}
	return cmd
}

const noSecondSeries = -1

// describeTrees describes the trees before split, and compares those from split on with them.
func describeTrees(trees []string, split int) (document *statsDocument, err error) {
	document = &statsDocument{Schema: dedisgen.Schema, Tool: dedisgen.Tool{Name: "dedisgen", Version: sysinfo.Version()}}
	if split != noSecondSeries {
		if document.Against, err = fstree.Describe(readTrees(trees[split:])); err != nil {
			return nil, err
		}
		trees = trees[:split]
	}
	if document.Stats, err = fstree.Describe(readTrees(trees)); err != nil {
		return nil, err
	}
	if document.Against != nil {
		document.ErrorPct = document.ErrorsOf(document.Against)
	}
	return document, nil
}
