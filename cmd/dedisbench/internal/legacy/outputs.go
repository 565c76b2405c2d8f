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
	// isFirstRank writes the files that cover all processes.
	isFirstRank bool
	// These have an entry for each process.
	logFiles map[int]*os.File
	counts   map[int]map[int64]uint64
	joiner   fsyncJoiner
	err      error
}

// Outputs adds the files of a run to a set, which checks them and touches none.
func (j *Job) Outputs(spec *bench.Spec, set *outfile.Set) *Outputs {
	o := &Outputs{
		resultNames: j.results, blockSize: spec.Phases[0].BlockSize, isFirstRank: spec.Ranks.Rank == 0,
		logFiles: map[int]*os.File{}, counts: map[int]map[int64]uint64{},
	}
	var files []resultFile
	if o.isFirstRank {
		files = o.ofRun(directionsOf(spec.Phases[0].RW))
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

func directionsOf(rw bench.RW) []string {
	switch rw {
	case bench.Read:
		return []string{"read"}
	case bench.Mixed:
		return []string{"write", "read"}
	default:
		return []string{"write"}
	}
}

// prepare returns nil after an error.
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

// Observe adds the files that follow the operations.
func (o *Outputs) Observe(observer *bench.Observer) {
	if others := observer.Operations; o.logs.text != "" || o.accesses.text != "" {
		observer.Operations = func(phase report.PhaseRef, operations []report.Operation) {
			o.note(phase, operations)
			if others != nil {
				others(phase, operations)
			}
		}
	}
	if o.distribution.text != "" {
		observer.Written = func(_ report.PhaseRef, written contentdist.Distribution) {
			var rows plot.Rows
			for _, row := range written.Rows() {
				rows = append(rows, [2]uint64{row.Duplicates, row.Contents})
			}
			o.writeRows(o.distributionFiles(), rows, rows, "duplicates")
		}
	}
}

func (o *Outputs) writeRows(files rowFiles, rows, toBin plot.Rows, xLabel string) {
	o.write(files.rows, rows.String())
	o.write(files.binned, toBin.Binned())
	o.write(files.script, plot.Bars(filepath.Base(files.binned.path), xLabel))
}

func (o *Outputs) note(phase report.PhaseRef, operations []report.Operation) {
	if o.logs.text != "" {
		o.log(o.joiner.add(phase.Started, operations))
	}
	for _, op := range operations {
		if o.accesses.text == "" || op.Op == "fsync" {
			continue
		}
		if o.counts[op.Process] == nil {
			o.counts[op.Process] = map[int64]uint64{}
		}
		o.counts[op.Process][op.Offset/o.blockSize]++
	}
}

func (o *Outputs) log(entries []logEntry) {
	lines := map[int][]byte{}
	for _, entry := range entries {
		lines[entry.process] = fmt.Appendf(lines[entry.process], "%d %d\n", entry.latency.Microseconds(), entry.ended.Unix())
	}
	for process, text := range lines {
		if file := o.logFile(process); o.logFiles[process] == nil && o.err == nil && o.prepare(file) != nil {
			o.logFiles[process], o.err = os.Create(file.path)
		}
		if o.err == nil {
			_, o.err = o.logFiles[process].Write(text)
		}
	}
}

// Finish writes the rest.
func (o *Outputs) Finish(result *report.Result) error {
	o.log(o.joiner.drain())
	for _, file := range o.logFiles {
		o.err = errors.Join(o.err, file.Close())
	}
	for process, counts := range o.counts {
		o.writeAccesses(process, counts)
	}
	if o.isFirstRank && o.general.text != "" && len(result.Phases) > 0 {
		o.writeGeneral(&result.Phases[0])
	}
	if o.isFirstRank && result.Verify != nil {
		o.writeIntegrity(result)
	}
	return o.err
}

func (o *Outputs) writeAccesses(process int, counts map[int64]uint64) {
	var rows, popularity plot.Rows
	blocks := map[uint64]uint64{}
	for _, block := range slices.Sorted(maps.Keys(counts)) {
		rows = append(rows, [2]uint64{uint64(block), counts[block]})
		blocks[counts[block]]++
	}
	for _, accesses := range slices.Sorted(maps.Keys(blocks)) {
		popularity = append(popularity, [2]uint64{accesses, blocks[accesses]})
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
