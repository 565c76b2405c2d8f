// Dedisgen learns what a data set looks like, and makes data like it.
//
// This package holds only flags and wiring. Packages dedisgen and fstree do the work. Each
// command has a function new...Command that declares its flags. Its action checks every input and
// output before it starts. A plain error is a refusal, and gives exit status 2. An error that
// comes once the work has begun is wrapped in cli.Fail, and gives exit status 1.
package main

import (
	"os"

	"github.com/spf13/cobra"

	"dedisbench/internal/cli"
	"dedisbench/internal/terminal"
)

func main() {
	console := terminal.NewConsole(os.Stderr)
	root := &cobra.Command{
		Use:   "dedisgen",
		Short: "Learn what a data set looks like, and make data like it",
		Example: `  dedisgen twin /home -o home.twin
  dedisgen scan /home -o home.dist
  dedisgen profile /home -o home.profile
  dedisgen -f -p/data -o/out/dist -b4096,8192    # as the original DEDISgen`,
	}
	root.AddCommand(
		newScanCommand(console),
		newMergeCommand(console),
		newProfileCommand(console),
		newTwinCommand(console),
		newGenerateCommand(console),
		newTreeCommand(console),
		newLegacyCommand(console),
	)
	if isLegacyCommandLine(os.Args[1:]) {
		root.SetArgs(append([]string{legacyName}, os.Args[1:]...))
	}
	os.Exit(int(cli.Execute(root, console)))
}
