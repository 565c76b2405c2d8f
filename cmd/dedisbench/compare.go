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
	cli.Var(flags, &threshold, "threshold", "`P` exit with 1 if a throughput or latency is over P% worse, beyond the noise", parseThreshold)
	cli.Topic(flags, "Gate")
	format := flags.String("format", "text", "`text|markdown|csv` of standard output")
	html := flags.String("html", "", "`FILE` also write a page")
	cli.Topic(flags, "Output")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		var set outfile.Set
		pageFile := set.File(*html, page.Format())
		comparison, err := compareFiles(args)
		if err = cmp.Or(err, set.Err()); err != nil {
			return err
		}
		write := map[string]func(io.Writer) error{"text": comparison.WriteText, "markdown": comparison.WriteMarkdown, "md": comparison.WriteMarkdown, "csv": comparison.WriteCSV}[strings.ToLower(*format)]
		if write == nil {
			return fmt.Errorf("--format %.40q is unknown; choose text, markdown or csv", *format)
		}
		for _, warning := range comparison.Warnings {
			console.Message("warning: " + warning)
		}
		err = pageFile.Write(comparison.WriteHTML)
		if !set.UsesStdout() {
			err = errors.Join(err, write(os.Stdout))
		}
		if err == nil && flags.Changed("threshold") {
			err = gate(console, comparison, threshold)
		}
		return cli.Fail(err)
	}
	return cmd
}

// compareFiles labels each result as its run did, or else by its file.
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

// parseThreshold takes more than 100, as a latency can grow by any amount.
func parseThreshold(text string) (float64, error) {
	percent, err := units.ParseNumber(strings.TrimSuffix(text, "%"))
	if percent < 0 {
		err = errors.New("it cannot be negative; give the percentage by which a figure may be worse")
	}
	return percent, err
}

func gate(console *terminal.Console, comparison *report.Comparison, threshold float64) error {
	regressions, undecided := comparison.Regressions(threshold)
	for _, figure := range undecided {
		console.Message("warning: " + figure + ", which the noise hides; raise --repeat")
	}
	for _, regression := range regressions {
		console.Message("regression: " + regression)
	}
	if len(regressions) > 0 {
		return fmt.Errorf("the threshold of %v%% is not met", threshold)
	}
	return nil
}
