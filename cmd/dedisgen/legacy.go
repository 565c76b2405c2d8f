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

	"dedisbench/contentdist"
	"dedisbench/dedisgen"
	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/plot"
	"dedisbench/internal/terminal"
	"dedisbench/internal/textfile"
)

// legacyName names the hidden command that takes the command lines of the original DEDISgen.
const legacyName = "original"

func isLegacyCommandLine(args []string) bool {
	return len(args) > 0 && regexp.MustCompile(`^-[fdpobzk]`).MatchString(args[0])
}

func newLegacyCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:     legacyName,
		Hidden:  true,
		Args:    cli.NoArgs,
		Example: "  dedisgen -f -p/data -o/out/dist -b4096,8192",
	}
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
		if err := checkLegacyInput(input, *isFolder, *isDevice); err != nil {
			return err
		}
		options := dedisgen.DefaultOptions()
		if isDir(*tempDir) {
			options.TempDir = *tempDir
		}
		options.Tail = dedisgen.DropTail
		options.Problem = tellProblem(console)
		options.Chunkers = nil
		for _, size := range *sizes {
			spec, err := chunk.Parse("fixed:" + size)
			if err != nil {
				return fmt.Errorf("-b: %w", err)
			}
			options.Chunkers = append(options.Chunkers, spec)
		}
		return runLegacyScan(console, input, textfile.ExpandHome(*output), options)
	}
	return cmd
}

func checkLegacyInput(input string, isFolder, isDevice bool) error {
	if isFolder == isDevice || input == "" {
		return errors.New("the input is unclear; give -f with a folder or -d with a device, as in -f -p/data")
	}
	// If the input cannot be examined, the scan will say so.
	info, err := os.Stat(input)
	if err == nil && info.IsDir() != isFolder {
		return fmt.Errorf("%s does not fit its flag; give -f for a folder, and -d for a device or an image", input)
	}
	return nil
}

// runLegacyScan scans the input. Unless prefix is empty, it writes the original's files for each block size.
func runLegacyScan(console *terminal.Console, input, prefix string, options dedisgen.Options) error {
	var set outfile.Set
	set.Protect(input)
	var files []legacyFiles
	if prefix != "" {
		for _, spec := range options.Chunkers {
			files = append(files, prepareLegacyFiles(&set, fmt.Sprint(prefix, spec.Size)))
		}
	}
	if set.Err() != nil {
		return set.Err()
	}
	tables, err := prepareCountOutputs(console, countFlags{}, nil, nil)
	if err != nil {
		return err
	}
	tables.connect(&options.Output)
	var errFiles error
	err = tables.run(func(ctx context.Context) (*dedisgen.Result, error) {
		result, err := dedisgen.Scan(ctx, []string{input}, options)
		if err != nil {
			return nil, err
		}
		for i := range min(len(files), len(result.Chunkers)) {
			errWrite := files[i].write(result.Chunkers[i].Distribution)
			errFiles = cmp.Or(errFiles, errWrite)
		}
		return result, nil
	})
	return errors.Join(err, cli.Fail(errFiles))
}

// legacyFiles are what the original writes for one block size: the distribution, the same in
// bins, and a gnuplot script that draws the bins.
type legacyFiles struct {
	dist   *outfile.File
	bins   *outfile.File
	script *outfile.File
	// binsName is how the script refers to the bins.
	binsName string
}

func prepareLegacyFiles(set *outfile.Set, path string) legacyFiles {
	return legacyFiles{
		dist:     distFile(set, path),
		bins:     set.File(path+"cumul", plot.BinnedFormat()),
		script:   set.File(path+"plot", plot.ScriptFormat()),
		binsName: filepath.Base(path) + "cumul",
	}
}

// write tries all three files, and returns the first failure.
func (f legacyFiles) write(dist contentdist.Distribution) error {
	var rows plot.Rows
	for _, row := range dist.Rows() {
		rows = append(rows, plot.Row{Value: row.Duplicates, Count: row.Contents})
	}
	errDist := writeText(f.dist, rows.String())
	errBins := writeText(f.bins, rows.Binned())
	errScript := writeText(f.script, plot.Bars(f.binsName, "duplicates"))
	return cmp.Or(errDist, errBins, errScript)
}

func writeText(file *outfile.File, text string) error {
	return file.Write(func(w io.Writer) error {
		_, err := io.Copy(w, strings.NewReader(text))
		return err
	})
}
