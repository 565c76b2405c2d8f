package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
)

func newDistsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "dists [NAME|FILE]",
		Short: "List the built-in twins and distributions, or describe one",
		Long: `List the built-in twins and distributions, or describe one of them or a file.

Unique blocks have a content that occurs once. Distinct blocks are the first
occurrence of a repeated content. Copies are the rest: deduplication removes them.`,
		Example: `  dedisbench dists
  dedisbench dists images
  dedisbench dists kernels
  dedisbench dists kernels --rows > mine.dist`,
		Args: cobra.MaximumNArgs(1),
	}
	rows := cmd.Flags().Bool("rows", false, "print the distribution in the format that --dist reads")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 && *rows {
			return errors.New("--rows prints one distribution; name it, as in \"dedisbench dists kernels --rows\"")
		}
		if len(args) == 0 {
			return cli.Fail(listDists(cmd.OutOrStdout()))
		}
		if isTwin(args[0]) {
			return describeTwin(cmd.OutOrStdout(), args[0], *rows)
		}
		dist, err := distributions.Load(args[0])
		if err != nil {
			return err
		}
		if *rows {
			_, err = dist.WriteTo(cmd.OutOrStdout())
		} else {
			err = describeDist(cmd.OutOrStdout(), dist)
		}
		return cli.Fail(err)
	}
	return cmd
}

func listDists(out io.Writer) error {
	table := terminal.Table{TextColumns: 2}
	table.Add("name", "a model of", "unique", "distinct", "copies")
	for _, builtIn := range distributions.List() {
		dist, err := distributions.Load(builtIn.Name)
		if err != nil {
			return err
		}
		tally := dist.Tally()
		table.Add(builtIn.Name, builtIn.Description,
			units.FormatPercent(tally.UniquePct()), units.FormatPercent(tally.DistinctPct()), units.FormatPercent(tally.CopiesPct()))
	}
	_, err := fmt.Fprintf(out, "%s\nThe default is %s. The authors of DEDISbench measured these data sets in 4 KiB blocks.\n\n",
		&table, distributions.Default)
	if err != nil {
		return err
	}
	return listTwins(out)
}

func describeDist(out io.Writer, dist contentdist.Distribution) error {
	rows := dist.Rows()
	_, err := fmt.Fprintf(out, "%sThe most popular content has %s duplicates.\n\n%s",
		describeShares(dist.Tally()), units.FormatCount(rows[len(rows)-1].Duplicates), rangesTable(dist.Tally()))
	return err
}

func describeShares(tally contentdist.Tally) string {
	return fmt.Sprintf("%s blocks: %.2f%% unique, %.2f%% distinct, %.2f%% copies\n",
		units.FormatCount(tally.TotalBlocks()), tally.UniquePct(), tally.DistinctPct(), tally.CopiesPct())
}

func rangesTable(tally contentdist.Tally) *terminal.Table {
	table := &terminal.Table{TextColumns: 1}
	table.Add("duplicates", "contents", "blocks", "share")
	for r := range contentdist.NumRanges {
		table.Add(r.String(),
			units.FormatCount(tally.Contents[r]), units.FormatCount(tally.Blocks[r]), units.FormatPercent(tally.RangePct(r)))
	}
	return table
}
