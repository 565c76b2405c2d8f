package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/page"
	"dedisbench/internal/terminal"
	"dedisbench/internal/units"
	"dedisbench/report"
)

const maxCompared = 64

func newCompareCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "compare A.json B.json...",
		Short: "Set results side by side, with ratios to the first",
		Example: `  dedisbench compare ext4.json zfs.json lessfs.json --html systems.html
  dedisbench compare before.json after.json --format markdown --threshold 5`,
		Args: cli.Args(2, maxCompared, "two or more results"),
	}
	flags := cmd.Flags()
	var threshold float64
	cli.Var(flags, &threshold, "threshold", "`P` exit with 1 if a throughput or latency is over P% worse, beyond the noise",
		parseThreshold)
	cli.Topic(flags, "Gate")
	format := flags.String("format", "text", "`text|markdown|csv` of standard output")
	html := flags.String("html", "", "`FILE` also write a page")
	cli.Topic(flags, "Output")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var set outfile.Set
		pageFile := set.File(*html, page.Format())
		comparison, err := compareFiles(args)
		if err != nil {
			return err
		}
		if set.Err() != nil {
			return set.Err()
		}
		write, err := writerOf(comparison, *format)
		if err != nil {
			return err
		}

		for _, warning := range comparison.Warnings {
			warn(console, warning)
		}
		err = pageFile.Write(comparison.WriteHTML)
		if !set.UsesStdout() {
			err = errors.Join(err, write(os.Stdout))
		}
		if err != nil || !flags.Changed("threshold") {
			return cli.Fail(err)
		}
		return cli.Fail(gate(console, comparison, threshold))
	}
	return cmd
}

// writerOf returns the method that writes a comparison in the format of that name.
func writerOf(comparison *report.Comparison, format string) (func(io.Writer) error, error) {
	switch strings.ToLower(format) {
	case "text":
		return comparison.WriteText, nil
	case "markdown", "md":
		return comparison.WriteMarkdown, nil
	case "csv":
		return comparison.WriteCSV, nil
	}
	return nil, fmt.Errorf("--format %.40q is unknown; choose text, markdown or csv", format)
}

// compareFiles names each result by its run's label, or else by its file. Where that name is
// already taken, it uses the whole path.
func compareFiles(paths []string) (*report.Comparison, error) {
	var labels []string
	var results []*report.Result
	for _, path := range paths {
		result, err := report.ReadFile(path)
		if err != nil {
			return nil, err
		}
		label := cmp.Or(result.Label, strings.TrimSuffix(filepath.Base(path), ".json"))
		if slices.Contains(labels, label) {
			label = path
		}
		labels = append(labels, label)
		results = append(results, result)
	}
	return report.Compare(labels, results), nil
}

// parseThreshold reads a percentage. It may be above 100, as a latency can grow by any amount.
func parseThreshold(text string) (float64, error) {
	percent, err := units.ParseNumber(strings.TrimSuffix(text, "%"))
	if percent < 0 {
		err = errors.New("it cannot be negative; give the percentage by which a figure may be worse")
	}
	return percent, err
}

// gate reports the figures that are worse than the threshold allows, and fails if there are any.
func gate(console *terminal.Console, comparison *report.Comparison, threshold float64) error {
	regressions, undecided := comparison.Regressions(threshold)
	for _, figure := range undecided {
		warn(console, figure+", which the noise hides; raise --repeat")
	}
	for _, regression := range regressions {
		console.Message("regression: " + regression)
	}
	if len(regressions) > 0 {
		return fmt.Errorf("the threshold of %v%% is not met", threshold)
	}
	return nil
}
