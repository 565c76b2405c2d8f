package main

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/spf13/pflag"

	"dedisbench/dedisgen"
	"dedisbench/internal/cli"
	"dedisbench/internal/envelope"
	"dedisbench/internal/outfile"
	"dedisbench/internal/page"
	"dedisbench/internal/plot"
	"dedisbench/internal/terminal"
)

// countOutputs are the outputs that scan and merge share.
type countOutputs struct {
	dist, index, json, html string
	details                 bool
	// chunkers are given if they are known beforehand, so that their files are checked.
	chunkers []string
	// inputs are the data that is scanned, which no output may replace.
	inputs []string
	// isQuiet is for ranks but the first. finish is set while counting, and writes the outputs once.
	isQuiet bool
	finish  func(*dedisgen.Result)
}

func addCountFlags(flags *pflag.FlagSet, output *dedisgen.Output) *countOutputs {
	o := new(countOutputs)
	flags.StringVarP(&o.dist, "output", "o", "", "`FILE` write the distribution, for \"dedisbench run --dist\"; further chunkers go to FILE.CHUNKER")
	flags.StringVar(&o.index, "index", "", "`FILE` save the fingerprints and their counts, for \"dedisgen merge\"")
	flags.StringVar(&o.json, "json", "", "`FILE` write the result as JSON; - puts it in place of the tables")
	flags.StringVar(&o.html, "html", "", "`FILE` write a page")
	cli.SizeVar(flags, &output.IndexEntryBytes, "index-entry", "`SIZE` what a deduplicating system's index needs for a content")
	cli.Topic(flags, "Output")
	return o
}

// distFile prepares the output of a distribution. Among the scanned data, an earlier one
// must also start with its unique blocks, which few other lists of pairs do.
func distFile(set *outfile.Set, path string) *outfile.File {
	format := plot.RowsFormat("a distribution as dedisgen writes it")
	if areRows := format.Recognise; set.IsWithinInput(path) {
		format.Recognise = func(text []byte) bool { return areRows(text) && bytes.HasPrefix(text, []byte("0 ")) }
	}
	return set.File(path, format)
}

// run checks the outputs, counts, and writes them.
func (o *countOutputs) run(console *terminal.Console, output *dedisgen.Output, count func(context.Context) (*dedisgen.Result, error)) error {
	var set outfile.Set
	set.Protect(o.inputs...)
	dists := []*outfile.File{distFile(&set, o.dist)}
	json := set.File(o.json, outfile.JSONOf("dedisgen"))
	addDists := func(chunkers []string) {
		for _, chunker := range chunkers[min(len(dists), len(chunkers)):] {
			if dists[0] != nil && !dists[0].IsStream() {
				dists = append(dists, distFile(&set, o.dist+"."+strings.ReplaceAll(chunker, ":", "-")))
			}
		}
	}
	addDists(o.chunkers)
	html := set.File(o.html, page.Format())
	if index := set.File(o.index, outfile.Format{Name: "an index", Recognise: envelope.Format{Kind: "index"}.Recognise}); index != nil {
		output.SaveIndex = index.Write
	}
	if set.Err() != nil {
		return set.Err()
	}
	var errOutput error
	o.finish = func(result *dedisgen.Result) {
		console.ClearStatus()
		addDists(chunkerNames(result))
		errOutput = errors.Join(set.Err(), writeDists(console, dists, result), json.Write(result.WriteJSON), html.Write(result.WriteHTML))
		o.finish = func(*dedisgen.Result) {}
		if !set.UsesStdout() && !o.isQuiet {
			errOutput = errors.Join(errOutput, result.WriteText(os.Stdout, o.details))
		}
	}
	if !o.isQuiet {
		output.Progress = showProgress(console)
	}
	ctx, stop := cli.Interruptible()
	defer stop()
	result, err := count(ctx)
	console.ClearStatus()
	if err != nil {
		return err
	}
	o.finish(result)
	if o.isQuiet {
		result.Warnings = nil
	}
	return conclude(console, &result.Heading, result.Totals.Problems(), errOutput)
}

func chunkerNames(result *dedisgen.Result) (names []string) {
	for _, savings := range result.Chunkers {
		names = append(names, savings.Chunker)
	}
	return names
}

func writeDists(console *terminal.Console, files []*outfile.File, result *dedisgen.Result) (err error) {
	for i, savings := range result.Chunkers[:min(len(files), len(result.Chunkers))] {
		switch {
		case files[i] == nil:
		case savings.Blocks == 0:
			console.Message("warning: " + savings.Chunker + " found no chunk, so it has no distribution")
		default:
			err = errors.Join(err, files[i].Write(func(w io.Writer) error {
				_, err := savings.Distribution.WriteTo(w)
				return err
			}))
		}
	}
	return err
}
