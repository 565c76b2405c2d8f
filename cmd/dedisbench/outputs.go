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

// outputs are the files that a run writes. Those not asked for are nil.
type outputs struct {
	json, html, fio                   *outfile.File
	series, hlog, perOp               *outfile.Log
	stdoutTaken, hlogTags, isFinished bool
	err                               error
}

// prepareOutputs adds them to a set, which checks every path and touches none. Ranks but the
// first have only their own operations.
func prepareOutputs(run *config.Run, set *outfile.Set) (*outputs, error) {
	if err := checkNames(run); err != nil {
		return nil, err
	}
	set.Reserve(run.Spec.Manifest)
	if rank := run.Spec.Ranks.Rank; rank > 0 {
		o := &outputs{stdoutTaken: true}
		if run.OperationLog != "" && run.OperationLog != "-" {
			o.perOp = set.Log(fmt.Sprint(run.OperationLog, ".", rank), "a dedisbench operation log", report.OperationsHeader)
		}
		return o, set.Err()
	}
	o := &outputs{
		json:     set.File(run.JSON, outfile.JSONOf("dedisbench")),
		html:     set.File(run.HTML, page.Format()),
		fio:      set.File(run.FioJSON, fioFormat()),
		series:   set.Log(run.CSV, "a dedisbench time series", report.SeriesHeader),
		hlog:     set.Log(run.HistogramLog, "a dedisbench histogram log", report.HistogramLogHeader),
		perOp:    set.Log(run.OperationLog, "a dedisbench operation log", report.OperationsHeader),
		hlogTags: run.Sweep != nil || len(run.Spec.Phases) > 1 || run.Spec.Phases[0].RW == bench.Mixed || run.Spec.Phases[0].RW == bench.Backup,
	}
	o.stdoutTaken = set.UsesStdout()
	return o, set.Err()
}

// checkNames keeps outputs off the files that the run makes in its target.
func checkNames(run *config.Run) error {
	if run.Spec.Manifest == "-" {
		return errors.New("a manifest is read again later, so it cannot go to standard output; give --manifest a file")
	}
	for _, path := range []string{run.JSON, run.HTML, run.FioJSON, run.CSV, run.HistogramLog, run.OperationLog, run.Spec.Manifest} {
		isData, _ := filepath.Match(ioengine.DataFilePattern, filepath.Base(path))
		if isData || filepath.Base(path) == bench.ManifestName && path != run.Spec.Manifest {
			return fmt.Errorf("%s is named like a data file; choose another name", path)
		}
	}
	return nil
}

// observe adds the logs to an observer.
func (o *outputs) observe(observer *bench.Observer) {
	hlog := report.HistogramLog{Tagged: o.hlogTags}
	observer.WantsHistograms = o.hlog != nil
	observer.Merged = func(result *report.Result) { _ = o.finish(result) } // The next call tells.
	if o.series != nil || o.hlog != nil {
		observer.Interval = func(phase report.PhaseRef, interval report.Interval) {
			o.series.Append(func(w io.Writer) error { return report.WriteSeries(w, phase, interval) })
			o.hlog.Append(func(w io.Writer) error { return hlog.Write(w, phase, interval) })
		}
	}
	if o.perOp != nil {
		observer.Operations = func(phase report.PhaseRef, operations []report.Operation) {
			o.perOp.Append(func(w io.Writer) error { return report.WriteOperations(w, phase, operations) })
		}
	}
}

// finish writes the outputs once.
func (o *outputs) finish(result *report.Result) error {
	if o.isFinished {
		return o.err
	}
	err := errors.Join(o.series.Close(), o.hlog.Close(), o.perOp.Close())
	if !o.stdoutTaken {
		err = errors.Join(err, result.WriteText(os.Stdout))
	}
	o.isFinished = true
	o.err = errors.Join(err, o.json.Write(result.WriteJSON), o.html.Write(result.WriteHTML), o.fio.Write(result.WriteFioJSON))
	return o.err
}

func fioFormat() outfile.Format {
	return outfile.Format{Name: "an export of dedisbench", Recognise: regexp.MustCompile(`^\{\s*"fio version": *"dedisbench-`).Match}
}
