// Dedisbench drives storage with data that has the duplicates of real data, and
// reports what happened.
//
// Each command has a file of its own here, and does little more than read its arguments and call
// a library: package config for the settings, bench for the run, and report for the output. The
// scripts in testdata/scripts show the commands with what they print.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"dedisbench/bench"
	"dedisbench/cmd/dedisbench/internal/legacy"
	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
)

func main() {
	// A run starts this program again as its launchers. In those, this call does not return.
	bench.RunIfLauncher()
	console := terminal.NewConsole(os.Stderr)
	root := &cobra.Command{
		Use:   "dedisbench",
		Short: "Benchmark storage that deduplicates, with the duplicates of real data",
		Example: `  dedisbench run /mnt/pool --suite paper --file-size 16GiB --json pool.json
  dedisbench compare ext4.json pool.json --html systems.html
  dedisbench -p -w -s1024 -fconf.ini    # as the original DEDISbench; see "translate"`,
	}
	root.AddCommand(
		newRunCommand(console),
		newSweepCommand(console),
		newCompareCommand(console),
		newReportCommand(console),
		newMergeCommand(console),
		newVerifyCommand(console),
		newCleanCommand(),
		newDistsCommand(),
		newTranslateCommand(console),
		newLegacyCommand(console),
	)
	if legacy.IsCommandLine(os.Args[1:]) {
		root.SetArgs(append([]string{legacyName}, os.Args[1:]...))
	}
	os.Exit(int(cli.Execute(root, console)))
}
