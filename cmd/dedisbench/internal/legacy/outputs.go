package legacy

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/internal/outfile"
	"dedisbench/internal/plot"
	"dedisbench/report"
)

// Outputs writes the original's result files.
type Outputs struct {
	resultNames
	blockSize int64
	// isFirstRank is set for the rank that writes the files that cover all processes.
	isFirstRank bool
	// logFiles holds the open latency log of each process.
	logFiles map[int]*os.File
	joiner   fsyncJoiner
	// accessCounts holds, for each process, how often each block was accessed.
	accessCounts map[int]map[int64]uint64
	// err collects the errors of writing, which Finish returns.
	err error
}

// Outputs adds the files of a run to a set, which checks their paths and writes nothing yet.
func (j *Job) Outputs(spec *bench.Spec, set *outfile.Set) *Outputs {
	o := &Outputs{
		resultNames:  j.results,
		blockSize:    spec.Phases[0].BlockSize,
		isFirstRank:  spec.Ranks.Rank == 0,
		logFiles:     map[int]*os.File{},
		accessCounts: map[int]map[int64]uint64{},
	}
	var files []resultFile
	if o.isFirstRank {
		files = o.ofRun(kindsOf(spec.Phases[0].RW))
	}
	// The run refuses more processes than this.
	const mostProcs = 1024
	for process := range min(spec.Procs, mostProcs) {
		files = append(files, o.ofProcess(spec.Ranks.Rank*spec.Procs+process)...)
	}
	set.Protect(spec.Phases[0].DistName)
	for _, file := range files {
		set.Later(file.path, file.format)
	}
	return o
}

// kindsOf returns the kinds of operation that the summary of a workload lists.
func kindsOf(rw bench.RW) []report.Kind {
	if rw == bench.Mixed {
		return []report.Kind{writeKind, "read"}
	}
	// The other workloads are named after their one kind, but for a backup, which writes.
	if kind := report.Kind(rw); kind.HasRange() {
		return []report.Kind{kind}
	}
	return []report.Kind{writeKind}
}

// prepare makes the folder of a file, and checks that the file may be replaced. It returns nil
// after an error.
func (o *Outputs) prepare(result resultFile) *outfile.File {
	errDir := os.MkdirAll(filepath.Dir(result.path), 0o777)
	file, err := outfile.Prepare(result.path, result.format)
	o.err = errors.Join(o.err, errDir, err)
	if err != nil {
		return nil
	}
	return file
}

func (o *Outputs) write(result resultFile, text string) {
	err := o.prepare(result).Write(func(w io.Writer) error {
		_, err := io.WriteString(w, text)
		return err
	})
	o.err = errors.Join(o.err, err)
}

// Observe makes an observer collect what the result does not hold: each operation, and the
// distribution that was written.
func (o *Outputs) Observe(observer *bench.Observer) {
	if o.logs.isWanted() || o.accesses.isWanted() {
		others := observer.Operations
		observer.Operations = func(phase report.PhaseRef, operations []report.Operation) {
			o.record(phase, operations)
			if others != nil {
				others(phase, operations)
			}
		}
	}
	if o.distribution.isWanted() {
		observer.Written = func(_ report.PhaseRef, written contentdist.Distribution) {
			var rows plot.Rows
			for _, row := range written.Rows() {
				rows = append(rows, plot.Row{Value: row.Duplicates, Count: row.Contents})
			}
			o.writeRows(o.distributionFiles(), rows, rows, "duplicates")
		}
	}
}

// writeRows writes a list of rows, the table of ranges of toBin, and the script that draws that.
func (o *Outputs) writeRows(files rowFiles, rows, toBin plot.Rows, xLabel string) {
	o.write(files.rows, rows.String())
	o.write(files.binned, toBin.Binned())
	o.write(files.script, plot.Bars(filepath.Base(files.binned.path), xLabel))
}

// record takes a batch of operations into the latency logs and the counts of accesses.
func (o *Outputs) record(phase report.PhaseRef, operations []report.Operation) {
	if o.logs.isWanted() {
		o.log(o.joiner.add(phase.Started, operations))
	}
	if !o.accesses.isWanted() {
		return
	}
	for _, op := range operations {
		if !report.Kind(op.Op).HasRange() {
			continue
		}
		if o.accessCounts[op.Process] == nil {
			o.accessCounts[op.Process] = map[int64]uint64{}
		}
		o.accessCounts[op.Process][op.Offset/o.blockSize]++
	}
}

// log appends entries to the logs of their processes. After an error it writes nothing more.
func (o *Outputs) log(entries []logEntry) {
	lines := map[int][]byte{}
	for _, entry := range entries {
		lines[entry.process] = fmt.Appendf(lines[entry.process], "%d %d\n", entry.latency.Microseconds(), entry.ended.Unix())
	}
	for process, text := range lines {
		if o.err == nil && o.logFiles[process] == nil {
			o.openLog(process)
		}
		if o.err != nil {
			return
		}
		_, o.err = o.logFiles[process].Write(text)
	}
}

func (o *Outputs) openLog(process int) {
	file := o.logFile(process)
	o.prepare(file)
	if o.err != nil {
		return
	}
	o.logFiles[process], o.err = os.Create(file.path)
}

// Finish closes the logs and writes the other files. It returns every error since the run began.
func (o *Outputs) Finish(result *report.Result) error {
	o.log(o.joiner.drain())
	for _, file := range o.logFiles {
		o.err = errors.Join(o.err, file.Close())
	}
	for process, counts := range o.accessCounts {
		o.writeAccesses(process, counts)
	}
	if o.isFirstRank && o.general.isWanted() && len(result.Phases) > 0 {
		o.writeGeneral(&result.Phases[0])
	}
	if o.isFirstRank && result.Verify != nil {
		o.writeIntegrity(result)
	}
	return o.err
}

// writeAccesses lists the accesses of each block. Its table of ranges counts the blocks by how
// often they were accessed.
func (o *Outputs) writeAccesses(process int, counts map[int64]uint64) {
	var rows, popularity plot.Rows
	blocksByAccesses := map[uint64]uint64{}
	for _, block := range slices.Sorted(maps.Keys(counts)) {
		rows = append(rows, plot.Row{Value: uint64(block), Count: counts[block]})
		blocksByAccesses[counts[block]]++
	}
	for _, accesses := range slices.Sorted(maps.Keys(blocksByAccesses)) {
		popularity = append(popularity, plot.Row{Value: accesses, Count: blocksByAccesses[accesses]})
	}
	o.writeRows(o.accessFiles(process), rows, popularity, "accesses")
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
	for _, file := range o.integrityFiles() {
		o.write(file, text)
	}
}
