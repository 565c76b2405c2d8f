// Dedisgen learns what a data set looks like, and makes data like it.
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
	}
	root.AddCommand(newScanCommand(console), newMergeCommand(console), newProfileCommand(console), newGenerateCommand(console), newTreeCommand(console))
	os.Exit(int(cli.Execute(root, console)))
}
