package legacy

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/internal/outfile"
	"dedisbench/internal/plot"
	"dedisbench/report"
)

// resultsDir is where the original writes, below the current directory.
const resultsDir = "results"

// outputNames are what the INI file asks for. A name may be empty.
type outputNames struct {
	general, distribution, accesses string
	logs                            bool
	integrity                       int
}

// Outputs writes the original's result files.
type Outputs struct {
	outputNames
	blockSize int64
	// These have an entry for each process.
	perOp  map[int]*os.File
	counts map[int]map[int64]uint64
	err    error
}

// Outputs checks that the files can be written, and touches none.
func (j *Job) Outputs() (*Outputs, error) {
	o := &Outputs{outputNames: j.outputs, blockSize: j.blockSize, perOp: map[int]*os.File{}, counts: map[int]map[int64]uint64{}}
	for _, name := range []string{o.general, o.distribution, o.accesses} {
		if name != "" && !filepath.IsLocal(name) {
			return nil, fmt.Errorf("the result %q would lie outside the folder %s; give a plain name", name, resultsDir)
		}
	}
	if o.outputNames == (outputNames{}) {
		return o, nil
	}
	probe := "dedisbench-probe"
	if _, err := os.Lstat(resultsDir); err == nil {
		probe = filepath.Join(resultsDir, probe)
	}
	_, err := outfile.Prepare(probe, format())
	if _, errDir := os.Stat(filepath.Dir(filepath.Join(resultsDir, o.general))); err == nil && errDir == nil && o.general != "" {
		_, err = outfile.Prepare(filepath.Join(resultsDir, o.general), format())
	}
	return o, err
}

// format is that of all these files, from either program.
func format() outfile.Format {
	return outfile.Format{Name: "a result of DEDISbench", Recognise: regexp.MustCompile(`^\s*([\d#]|Process|Integrity|set )`).Match}
}

// prepare returns the path of a result, and nil after an error.
func (o *Outputs) prepare(parts ...string) (string, *outfile.File) {
	path := filepath.Join(append([]string{resultsDir}, parts...)...)
	errDir := os.MkdirAll(filepath.Dir(path), 0o777)
	file, err := outfile.Prepare(path, format())
	if o.err = errors.Join(o.err, errDir, err); err != nil {
		return path, nil
	}
	return path, file
}

func (o *Outputs) write(text string, parts ...string) {
	_, file := o.prepare(parts...)
	o.err = errors.Join(o.err, file.Write(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	}))
}

// Observe adds the files that follow the operations.
func (o *Outputs) Observe(observer *bench.Observer) {
	if others := observer.Operations; o.logs || o.accesses != "" {
		observer.Operations = func(phase report.PhaseRef, operations []report.Operation) {
			if o.note(phase, operations); others != nil {
				others(phase, operations)
			}
		}
	}
	if o.distribution != "" {
		observer.Written = func(_ report.PhaseRef, written contentdist.Distribution) {
			var rows plot.Rows
			for _, row := range written.Rows() {
				rows = append(rows, [2]uint64{row.Duplicates, row.Contents})
			}
			o.writeRows(rows, rows, "duplicates", "distribution", o.distribution)
		}
	}
}

func (o *Outputs) writeRows(rows, toBin plot.Rows, xLabel, dir, name string) {
	o.write(rows.String(), dir, name)
	o.write(toBin.Binned(), dir, name+"cumul")
	o.write(plot.Bars(filepath.Base(name)+"cumul", xLabel), dir, name+"cumulplot")
}

func (o *Outputs) note(phase report.PhaseRef, operations []report.Operation) {
	lines := map[int][]byte{}
	for _, op := range operations {
		if op.Op == "fsync" {
			continue
		}
		if o.logs {
			lines[op.Process] = fmt.Appendf(lines[op.Process], "%d %d\n", op.Latency.Microseconds(), phase.Started.Add(op.Due+op.Latency).Unix())
		}
		if o.accesses != "" {
			if o.counts[op.Process] == nil {
				o.counts[op.Process] = map[int64]uint64{}
			}
			o.counts[op.Process][op.Offset/o.blockSize]++
		}
	}
	for process, text := range lines {
		if o.perOp[process] == nil && o.err == nil {
			if path, _ := o.prepare(fmt.Sprint("logp", process)); o.err == nil {
				o.perOp[process], o.err = os.Create(path)
			}
		}
		if o.err == nil {
			_, o.err = o.perOp[process].Write(text)
		}
	}
}

// Finish writes the rest.
func (o *Outputs) Finish(result *report.Result) error {
	for _, file := range o.perOp {
		o.err = errors.Join(o.err, file.Close())
	}
	for process, counts := range o.counts {
		var rows, popularity plot.Rows
		blocks := map[uint64]uint64{}
		for _, block := range slices.Sorted(maps.Keys(counts)) {
			rows = append(rows, [2]uint64{uint64(block), counts[block]})
			blocks[counts[block]]++
		}
		for _, accesses := range slices.Sorted(maps.Keys(blocks)) {
			popularity = append(popularity, [2]uint64{accesses, blocks[accesses]})
		}
		o.writeRows(rows, popularity, "accesses", "accesses", fmt.Sprint(o.accesses, process))
	}
	if o.general != "" && len(result.Phases) > 0 {
		o.writeGeneral(&result.Phases[0])
	}
	if o.integrity > 0 && result.Verify != nil {
		o.writeIntegrity(result)
	}
	return o.err
}

// writeGeneral gives each direction's totals as one process, so that scripts that add up
// throughputs and average latencies come to the right figures.
func (o *Outputs) writeGeneral(phase *report.Phase) {
	path, _ := o.prepare(o.general)
	earlier, _ := os.ReadFile(path) // The original appends.
	summary, process := string(earlier), 0
	for i, ops := range []*report.Operations{phase.Write, phase.Read} {
		if ops == nil || ops.Latency == nil || ops.IOPS == 0 {
			continue
		}
		summary += fmt.Sprintf("Process %d:\nTotal I/O operations %d\nThroughput: %.3f blocks/second\nLatency: %.3f miliseconds\n", process, ops.Ops, ops.IOPS, ops.Latency.Mean/1e6)
		suffix := fmt.Sprint([...]string{"write", "read"}[i], process)
		latencyFile, rateFile := o.general+"snaplat"+suffix, o.general+"snapthr"+suffix
		var latencies, rates []snapshot
		for _, interval := range phase.Intervals {
			row := [...]*report.IntervalOperations{interval.Write, interval.Read}[i]
			if rates = append(rates, snapshot{&interval, row.IOPS, row.Ops}); row.Latency != nil {
				latencies = append(latencies, snapshot{&interval, row.Latency.Mean / 1e6, row.Ops})
			}
		}
		o.writeSnapshots(latencyFile, phase.Started, latencies)
		o.writeSnapshots(rateFile, phase.Started, rates)
		o.write(plot.Lines(filepath.Base(rateFile)+"compat", filepath.Base(latencyFile)+"compat"), "latthr", fmt.Sprint(o.general, process, "plot"))
		process++
	}
	o.write(summary, o.general)
}

// snapshot is one figure of an interval.
type snapshot struct {
	*report.Interval
	figure float64
	ops    uint64
}

// writeSnapshots writes them by their ends in microseconds of the calendar, and again by
// their starts in seconds of the run.
func (o *Outputs) writeSnapshots(name string, started time.Time, snapshots []snapshot) {
	absolute, relative := fmt.Appendf(nil, "%d 0 0\n", started.UnixMicro()), []byte{}
	for _, s := range snapshots {
		absolute = fmt.Appendf(absolute, "%d %.3f %d\n", started.UnixMicro()+int64(1e6*(s.StartSeconds+s.Seconds)), s.figure, s.ops)
		relative = fmt.Appendf(relative, "%.0f %.3f %d\n", s.StartSeconds, s.figure, s.ops)
	}
	o.write(string(absolute), "latthr", name)
	o.write(string(relative), "latthr", name+"compat")
}

func (o *Outputs) writeIntegrity(result *report.Result) {
	text := "Integrity Check results for all processes\n"
	for _, mismatch := range result.Verify.Mismatches {
		text += mismatch.String() + "\n"
	}
	if result.Status == report.OK {
		text += "No integrity issues found\n"
	} else if result.Status != report.Corrupt {
		text += "The check did not finish\n"
	}
	for i, name := range []string{"intgr_final_static_check", "intgr_online_check0"} {
		if o.integrity>>i&1 == 1 {
			o.write(text, name)
		}
	}
}
