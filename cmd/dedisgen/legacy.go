package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/plot"
	"dedisbench/internal/terminal"
	"dedisbench/internal/textfile"
)

// legacyName is that of the hidden command that gets the command lines of the original DEDISgen.
const legacyName = "original"

func isLegacyCommandLine(args []string) bool {
	return len(args) > 0 && regexp.MustCompile(`^-[fdpobzk]`).MatchString(args[0])
}

func newLegacyCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{Use: legacyName, Hidden: true, Args: cli.NoArgs, Example: "  dedisgen -f -p/data -o/out/dist -b4096,8192"}
	flags := cmd.Flags()
	isFolder := flags.BoolP("folder", "f", false, "the path is a folder")
	isDevice := flags.BoolP("device", "d", false, "the path is a device or an image")
	path := flags.StringP("path", "p", "", "`PATH` what to scan")
	output := flags.StringP("output", "o", "", "`FILE` each distribution goes to FILE and its block size")
	sizes := flags.StringSliceP("blocks", "b", []string{"4096"}, "`LIST` block sizes")
	tempDir := flags.StringP("databases", "z", "", "`DIR` where to spill, if it exists")
	flags.BoolP("keep", "k", false, "has no effect, as there is no database")
	cmd.RunE = func(*cobra.Command, []string) error {
		input := textfile.ExpandHome(*path)
		options := dedisgen.DefaultOptions()
		switch info, err := os.Stat(input); {
		case *isFolder == *isDevice || input == "":
			return errors.New("the input is unclear; give -f with a folder or -d with a device, as in -f -p/data")
		case err == nil && info.IsDir() != *isFolder:
			return fmt.Errorf("%s does not fit its flag; give -f for a folder, and -d for a device or an image", input)
		}
		if info, err := os.Stat(*tempDir); err == nil && info.IsDir() {
			options.TempDir = *tempDir
		}
		options.Tail = dedisgen.DropTail
		options.Chunkers = nil
		options.Problem = tellProblem(console)
		for _, size := range *sizes {
			spec, err := chunk.Parse("fixed:" + size)
			if err != nil {
				return fmt.Errorf("-b: %w", err)
			}
			options.Chunkers = append(options.Chunkers, spec)
		}
		return scanAsOriginal(console, input, textfile.ExpandHome(*output), options)
	}
	return cmd
}

func scanAsOriginal(console *terminal.Console, input, prefix string, options dedisgen.Options) error {
	var set outfile.Set
	var files [][3]*outfile.File
	set.Protect(input)
	nameOf := func(i int) string { return fmt.Sprint(prefix, options.Chunkers[i].Size) }
	for i := 0; prefix != "" && i < len(options.Chunkers); i++ {
		files = append(files, [...]*outfile.File{distFile(&set, nameOf(i)), set.File(nameOf(i)+"cumul", plot.BinnedFormat()), set.File(nameOf(i)+"plot", plot.ScriptFormat())})
	}
	if set.Err() != nil {
		return set.Err()
	}
	var errFiles error
	err := new(countOutputs).run(console, &options.Output, func(ctx context.Context) (*dedisgen.Result, error) {
		result, err := dedisgen.Scan(ctx, []string{input}, options)
		for i := 0; err == nil && i < min(len(files), len(result.Chunkers)); i++ {
			var rows plot.Rows
			for _, row := range result.Chunkers[i].Distribution.Rows() {
				rows = append(rows, [2]uint64{row.Duplicates, row.Contents})
			}
			for j, text := range []string{rows.String(), rows.Binned(), plot.Bars(filepath.Base(nameOf(i))+"cumul", "duplicates")} {
				errFiles = cmp.Or(errFiles, files[i][j].Write(func(w io.Writer) error {
					_, err := io.Copy(w, strings.NewReader(text))
					return err
				}))
			}
		}
		return result, err
	})
	return errors.Join(err, cli.Fail(errFiles))
}
