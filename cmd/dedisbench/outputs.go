package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/outfile"
	"dedisbench/internal/page"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// outputs are the files that a run writes. Those not asked for are nil, and writing them does nothing.
type outputs struct {
	// These are written at the end.
	json *outfile.File
	html *outfile.File
	fio  *outfile.File
	// These grow while the run goes on.
	series     *outfile.Log
	histograms *outfile.Log
	operations *outfile.Log

	// printsTables is false where standard output has another use.
	printsTables   bool
	tagsHistograms bool

	// isFinished means that finish has been called, and errFinish is what it returned.
	isFinished bool
	errFinish  error
}

// prepareOutputs adds the run's outputs to a set, which checks every path and writes nothing yet.
func prepareOutputs(run *config.Run, set *outfile.Set) (*outputs, error) {
	if err := checkNames(run); err != nil {
		return nil, err
	}
	set.Reserve(run.Spec.Manifest)
	const operationLog = "a dedisbench operation log"
	o := new(outputs)
	if rank := run.Spec.Ranks.Rank; rank > 0 {
		// Rank 0 writes the result for all. The others only log their own operations.
		if run.OperationLog != "" && run.OperationLog != "-" {
			o.operations = set.Log(fmt.Sprint(run.OperationLog, ".", rank), operationLog, report.OperationsHeader)
		}
		return o, set.Err()
	}
	o.json = set.File(run.JSON, outfile.JSONOf("dedisbench"))
	o.html = set.File(run.HTML, page.Format())
	o.fio = set.File(run.FioJSON, fioFormat())
	o.series = set.Log(run.CSV, "a dedisbench time series", report.SeriesHeader)
	o.histograms = set.Log(run.HistogramLog, "a dedisbench histogram log", report.HistogramLogHeader)
	o.operations = set.Log(run.OperationLog, operationLog, report.OperationsHeader)
	o.printsTables = !set.UsesStdout()
	o.tagsHistograms = hasSeveralSeries(run)
	return o, set.Err()
}

// hasSeveralSeries reports whether a run measures more than one phase, or more than one kind of
// operation. The lines of its histogram log then need tags to tell them apart.
func hasSeveralSeries(run *config.Run) bool {
	if run.Sweep != nil || len(run.Spec.Phases) > 1 {
		return true
	}
	phase := run.Spec.Phases[0]
	if len(phase.Streams) == 1 {
		phase = phase.Streams[0].Phase
	}
	return phase.RW == bench.Mixed || phase.RW == bench.Backup || phase.DiscardPct > 0 || phase.Trace.Path != ""
}

// checkNames keeps outputs off the files that the run makes in its target.
func checkNames(run *config.Run) error {
	manifest := run.Spec.Manifest
	if manifest == "-" {
		return errors.New("a manifest is read again later, so it cannot go to standard output; give --manifest a file")
	}
	for _, path := range []string{run.JSON, run.HTML, run.FioJSON, run.CSV, run.HistogramLog, run.OperationLog, manifest} {
		name := filepath.Base(path)
		isNamedLikeData, _ := filepath.Match(ioengine.DataFilePattern, name) // The pattern is valid.
		isNamedLikeManifest := name == bench.ManifestName && path != manifest
		if isNamedLikeData || isNamedLikeManifest {
			return fmt.Errorf("%s is named like a data file; choose another name", path)
		}
	}
	return nil
}

// observe makes an observer write the logs.
func (o *outputs) observe(observer *bench.Observer) {
	observer.WantsHistograms = o.histograms != nil
	// Rank 0 writes the result while the other ranks still wait, as a job starter may kill all once
	// one has ended. The later call of finish returns any error.
	observer.Merged = func(result *report.Result) { _ = o.finish(result) }
	if o.series != nil || o.histograms != nil {
		histogramLog := report.HistogramLog{Tagged: o.tagsHistograms}
		observer.Interval = func(phase report.PhaseRef, interval report.Interval) {
			o.series.Append(func(w io.Writer) error { return report.WriteSeries(w, phase, interval) })
			o.histograms.Append(func(w io.Writer) error { return histogramLog.Write(w, phase, interval) })
		}
	}
	if o.operations != nil {
		observer.Operations = func(phase report.PhaseRef, operations []report.Operation) {
			o.operations.Append(func(w io.Writer) error { return report.WriteOperations(w, phase, operations) })
		}
	}
}

// finish closes the logs and writes the result. An output that fails does not stop the others.
// A second call only returns the first one's error.
func (o *outputs) finish(result *report.Result) error {
	if o.isFinished {
		return o.errFinish
	}
	var errs []error
	for _, log := range []*outfile.Log{o.series, o.histograms, o.operations} {
		errs = append(errs, log.Close())
	}
	if o.printsTables {
		errs = append(errs, result.WriteText(os.Stdout))
	}
	errs = append(errs, o.json.Write(result.WriteJSON))
	errs = append(errs, o.html.Write(result.WriteHTML))
	errs = append(errs, o.fio.Write(result.WriteFioJSON))
	o.isFinished = true
	o.errFinish = errors.Join(errs...)
	return o.errFinish
}

// fioFormat recognises our own export, so that a result of the real fio is never replaced.
func fioFormat() outfile.Format {
	return outfile.Format{
		Name:      "an export of dedisbench",
		Recognise: regexp.MustCompile(`^\{\s*"fio version": *"dedisbench-`).Match,
	}
}
