// Dedisbench drives storage with data that has the duplicates of real data, and
// reports what happened.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
)

func main() {
	bench.RunIfLauncher()
	console := terminal.NewConsole(os.Stderr)
	root := &cobra.Command{
		Use:   "dedisbench",
		Short: "Benchmark storage that deduplicates, with the duplicates of real data",
	}
	root.AddCommand(newRunCommand(console), newSweepCommand(console), newCompareCommand(console), newReportCommand(console), newMergeCommand(console),
		newVerifyCommand(console), newCleanCommand(), newDistsCommand())
	os.Exit(int(cli.Execute(root, console)))
}
