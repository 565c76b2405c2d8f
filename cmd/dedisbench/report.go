package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/outfile"
	"dedisbench/internal/page"
	"dedisbench/internal/terminal"
	"dedisbench/internal/textfile"
	"dedisbench/report"
)

// renderings are the ways to show a result, a scan or a comparison.
type renderings struct {
	html func(io.Writer) error
	text func(io.Writer) error
	// fio is nil unless there is exactly one run.
	fio func(io.Writer) error
}

func newReportCommand(console *terminal.Console) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "report RESULT.json...",
		Short: "Make a page of a run, a sweep, a scan or several runs",
		Long: `Make one page, which works offline, of a saved run, sweep or scan, or of several runs.

Without flags the page goes to standard output, or from a terminal to RESULT.html.`,
		Example: `  dedisbench report pool.json --html pool.html
  dedisbench report pool.json --fio-json for-the-dashboard.json`,
		Args: cli.Args(1, maxCompared, "one or more results"),
	}
	flags := cmd.Flags()
	html := flags.StringP("html", "o", "", "`FILE` write the page")
	fio := flags.String("fio-json", "", "`FILE` write a run in the layout of fio's JSON")
	text := flags.Bool("text", false, "print the tables")
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		render, err := renderingsOf(args)
		if err != nil {
			return err
		}
		if *fio != "" && render.fio == nil {
			return errors.New("--fio-json is for one run; give one result of \"dedisbench run\"")
		}
		if *html == "" && *fio == "" && !*text {
			*html = "-"
			if term.IsTerminal(int(os.Stdout.Fd())) {
				*html = strings.TrimSuffix(args[0], ".json") + ".html"
				console.Message(fmt.Sprint("writing ", *html))
			}
		}
		var set outfile.Set
		pageFile := set.File(*html, page.Format())
		fioFile := set.File(*fio, fioFormat())
		if set.Err() != nil {
			return set.Err()
		}
		var errText error
		if *text {
			errText = render.text(os.Stdout)
		}
		errPage := pageFile.Write(render.html)
		errFio := fioFile.Write(render.fio)
		return cli.Fail(errors.Join(errText, errPage, errFio))
	}
	return cmd
}

// renderingsOf reads one result of either program, or several runs to compare.
func renderingsOf(paths []string) (renderings, error) {
	if len(paths) > 1 {
		comparison, err := compareFiles(paths)
		if err != nil {
			return renderings{}, err
		}
		return renderings{html: comparison.WriteHTML, text: comparison.WriteText}, nil
	}
	text, err := textfile.ReadFile(paths[0], report.MaxFileBytes)
	if err != nil {
		return renderings{}, err
	}
	if textfile.OriginOf(text.Body).Tool.Name == "dedisgen" {
		scan, err := dedisgen.ParseResult(text.Body, paths[0])
		if err != nil {
			return renderings{}, err
		}
		return renderings{html: scan.WriteHTML, text: func(w io.Writer) error { return scan.WriteText(w, true) }}, nil
	}
	result, err := report.Parse(text.Body, paths[0])
	if err != nil {
		return renderings{}, err
	}
	return renderings{html: result.WriteHTML, text: result.WriteText, fio: result.WriteFioJSON}, nil
}
