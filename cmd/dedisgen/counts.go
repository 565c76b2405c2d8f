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

// countFlags are the flags for the outputs of scan and merge.
type countFlags struct {
	dist    string
	index   string
	json    string
	html    string
	details bool
}

func addCountFlags(flags *pflag.FlagSet, output *dedisgen.Output) *countFlags {
	f := new(countFlags)
	flags.StringVarP(&f.dist, "output", "o", "",
		"`FILE` write the distribution, for \"dedisbench run --dist\"; further chunkers go to FILE.CHUNKER")
	flags.StringVar(&f.index, "index", "", "`FILE` save the fingerprints and their counts, for \"dedisgen merge\"")
	flags.StringVar(&f.json, "json", "", "`FILE` write the result as JSON; - puts it in place of the tables")
	flags.StringVar(&f.html, "html", "", "`FILE` write a page")
	cli.SizeVar(flags, &output.IndexEntryBytes, "index-entry", "`SIZE` what a deduplicating system's index needs for a content")
	cli.Topic(flags, "Output")
	return f
}

// countOutputs writes the result of a scan or a merge. A file that was not asked for is nil.
type countOutputs struct {
	flags   countFlags
	console *terminal.Console
	// isQuiet is for all ranks but rank 0, which reports for them.
	isQuiet bool

	set outfile.Set
	// dists has a file for each chunker, unless the first is nil or a stream.
	dists []*outfile.File
	index *outfile.File
	json  *outfile.File
	html  *outfile.File

	isWritten bool
	errWrite  error
}

// prepareCountOutputs checks the places of the outputs. None may replace one of the inputs. A merge
// does not know its chunkers yet, so their further files are checked only when they are written.
func prepareCountOutputs(console *terminal.Console, flags countFlags, inputs, chunkers []string) (*countOutputs, error) {
	o := &countOutputs{flags: flags, console: console}
	o.set.Protect(inputs...)
	o.dists = []*outfile.File{distFile(&o.set, flags.dist)}
	o.json = o.set.File(flags.json, outfile.JSONOf("dedisgen"))
	o.addFurtherDists(chunkers)
	o.html = o.set.File(flags.html, page.Format())
	o.index = o.set.File(flags.index, outfile.Format{Name: "an index", Recognise: envelope.Format{Kind: "index"}.Recognise})
	return o, o.set.Err()
}

// distFile prepares the output of a distribution, which may replace an earlier one. If it lies among
// the scanned data, the earlier one must also start with the row of unique blocks. That keeps a
// user's own list of pairs of numbers from being taken for a distribution.
func distFile(set *outfile.Set, path string) *outfile.File {
	format := plot.RowsFormat("a distribution as dedisgen writes it")
	if set.IsWithinInput(path) {
		areRows := format.Recognise
		format.Recognise = func(text []byte) bool { return areRows(text) && bytes.HasPrefix(text, []byte("0 ")) }
	}
	return set.File(path, format)
}

// addFurtherDists prepares the files of those chunkers that have none yet.
func (o *countOutputs) addFurtherDists(chunkers []string) {
	if o.dists[0] == nil || o.dists[0].IsStream() {
		return
	}
	for i := len(o.dists); i < len(chunkers); i++ {
		path := o.flags.dist + "." + strings.ReplaceAll(chunkers[i], ":", "-")
		o.dists = append(o.dists, distFile(&o.set, path))
	}
}

// connect makes a scan or a merge save its index here, and show its progress.
func (o *countOutputs) connect(output *dedisgen.Output) {
	if o.index != nil {
		output.SaveIndex = o.index.Write
	}
	if !o.isQuiet {
		output.Progress = showProgress(o.console)
	}
}

// run calls count, writes its result, and returns the error that decides the exit status.
func (o *countOutputs) run(count func(context.Context) (*dedisgen.Result, error)) error {
	ctx, stop := cli.Interruptible()
	defer stop()
	result, err := count(ctx)
	o.console.ClearStatus()
	if err != nil {
		return err
	}
	o.write(result)
	if o.isQuiet {
		result.Warnings = nil
	}
	return conclude(o.console, &result.Heading, result.Totals.Problems(), o.errWrite)
}

// write writes all outputs, unless it has done so already. Rank 0 calls it early, while the other
// ranks still wait. A failure of one output does not stop the others.
func (o *countOutputs) write(result *dedisgen.Result) {
	if o.isWritten {
		return
	}
	o.isWritten = true
	o.console.ClearStatus()
	var chunkers []string
	for _, savings := range result.Chunkers {
		chunkers = append(chunkers, savings.Chunker)
	}
	o.addFurtherDists(chunkers)
	errs := []error{o.set.Err()}
	for i := range min(len(o.dists), len(result.Chunkers)) {
		errs = append(errs, o.writeDist(o.dists[i], &result.Chunkers[i]))
	}
	errs = append(errs, o.json.Write(result.WriteJSON))
	errs = append(errs, o.html.Write(result.WriteHTML))
	if !o.set.UsesStdout() && !o.isQuiet {
		errs = append(errs, result.WriteText(os.Stdout, o.flags.details))
	}
	o.errWrite = errors.Join(errs...)
}

func (o *countOutputs) writeDist(file *outfile.File, savings *dedisgen.Savings) error {
	if file == nil {
		return nil
	}
	if savings.Blocks == 0 {
		o.console.Message("warning: " + savings.Chunker + " found no chunk, so it has no distribution")
		return nil
	}
	return file.Write(func(w io.Writer) error {
		_, err := savings.Distribution.WriteTo(w)
		return err
	})
}
