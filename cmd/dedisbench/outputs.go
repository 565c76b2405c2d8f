package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"dedisbench/bench"
	"dedisbench/bench/config"
	"dedisbench/internal/outfile"
	"dedisbench/ioengine"
	"dedisbench/report"
)

// outputs are the files that a run writes. Those not asked for are nil.
type outputs struct {
	json                  *outfile.File
	series, hlog, perOp   *outfile.Log
	stdoutTaken, hlogTags bool
}

// prepareOutputs checks every path, and touches none.
func prepareOutputs(run *config.Run) (*outputs, error) {
	var set outfile.Set
	o := &outputs{
		json:     set.File(run.JSON, outfile.JSONOf("dedisbench")),
		series:   set.Log(run.CSV, "a dedisbench time series", report.SeriesHeader),
		hlog:     set.Log(run.HistogramLog, "a dedisbench histogram log", report.HistogramLogHeader),
		perOp:    set.Log(run.OperationLog, "a dedisbench operation log", report.OperationsHeader),
		hlogTags: run.Sweep != nil || len(run.Spec.Phases) > 1 || run.Spec.Phases[0].RW == bench.Mixed || run.Spec.Phases[0].RW == bench.Backup,
	}
	o.stdoutTaken = set.UsesStdout()
	for _, path := range []string{run.JSON, run.CSV, run.HistogramLog, run.OperationLog} {
		if isData, _ := filepath.Match(ioengine.DataFilePattern, filepath.Base(path)); isData || filepath.Base(path) == bench.ManifestName {
			return nil, fmt.Errorf("%s is named like a data file; choose another name", path)
		}
	}
	return o, set.Err()
}

// observe adds the logs to an observer.
func (o *outputs) observe(observer *bench.Observer) {
	hlog := report.HistogramLog{Tagged: o.hlogTags}
	observer.WantsHistograms = o.hlog != nil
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

func (o *outputs) finish(result *report.Result) error {
	err := errors.Join(o.series.Close(), o.hlog.Close(), o.perOp.Close())
	if !o.stdoutTaken {
		err = errors.Join(err, result.WriteText(os.Stdout))
	}
	return errors.Join(err, o.json.Write(result.WriteJSON))
}
