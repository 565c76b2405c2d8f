package legacy

import (
	"fmt"
	"path/filepath"
	"regexp"

	"dedisbench/internal/outfile"
	"dedisbench/internal/plot"
	"dedisbench/report"
)

// resultsDir is where the original writes, below the current directory.
const resultsDir = "results"

// resultName is the name that the user gave to a result.
type resultName struct {
	text string
	// isPath is set for the flags of older releases, which wrote exactly there, and not below resultsDir.
	isPath bool
}

func (n resultName) isWanted() bool { return n.text != "" }

// in returns the path for the name with a suffix, in a folder below resultsDir.
func (n resultName) in(folder, suffix string) string {
	if n.isPath {
		return n.text + suffix
	}
	return filepath.Join(resultsDir, folder, n.text+suffix)
}

// resultFile is a path, and the format that an existing file there must have to be replaced.
type resultFile struct {
	path   string
	format outfile.Format
}

// resultNames are the results that the settings ask for.
type resultNames struct {
	general      resultName
	distribution resultName
	accesses     resultName
	// logs is the start of the names of the latency logs.
	logs resultName
	// integrity has a bit for each of the two reports.
	integrity int
}

// rowFiles are a list of rows, its table of ranges, and the script that draws that table.
type rowFiles struct {
	rows   resultFile
	binned resultFile
	script resultFile
}

func rowFilesAt(path, name string) rowFiles {
	return rowFiles{
		rows:   resultFile{path: path, format: plot.RowsFormat(name)},
		binned: resultFile{path: path + "cumul", format: plot.BinnedFormat()},
		script: resultFile{path: path + "cumulplot", format: plot.ScriptFormat()},
	}
}

func (f rowFiles) all() []resultFile { return []resultFile{f.rows, f.binned, f.script} }

func (n *resultNames) distributionFiles() rowFiles {
	return rowFilesAt(n.distribution.in("distribution", ""), "a distribution")
}

func (n *resultNames) accessFiles(process int) rowFiles {
	return rowFilesAt(n.accesses.in("accesses", fmt.Sprint(process)), "a list of accesses")
}

func (n *resultNames) logFile(process int) resultFile {
	line := regexp.MustCompile(`^\d+ \d{10,}$`)
	return resultFile{path: n.logs.in("", fmt.Sprint(process)), format: outfile.OfLines("a latency log", line)}
}

func (n *resultNames) summaryFile() resultFile {
	line := regexp.MustCompile(`^(Process \d+:|(Unique|Duplicated) Blocks Written \d+|Total I/O operations \d+|` +
		`Throughput: \S+ blocks/second|Latency: \S+ miliseconds|)$`)
	return resultFile{path: n.general.in("", ""), format: outfile.OfLines("a summary of DEDISbench", line)}
}

// seriesFiles hold one figure of each interval, twice.
type seriesFiles struct {
	// absolute has the times of the calendar, and relative the seconds of the run.
	absolute resultFile
	relative resultFile
}

// kindFiles hold the time series of one kind of operation, which the summary lists as a process.
type kindFiles struct {
	latency    seriesFiles
	throughput seriesFiles
	script     resultFile
}

func (f kindFiles) all() []resultFile {
	return []resultFile{f.latency.absolute, f.latency.relative, f.throughput.absolute, f.throughput.relative, f.script}
}

func (n *resultNames) kindFiles(kind report.Kind, process int) kindFiles {
	format := outfile.OfLines("a time series of DEDISbench", regexp.MustCompile(`^\d+ (0 0|\d+\.\d{3} [\d.]+)$`))
	series := func(figure string) seriesFiles {
		path := n.general.in("latthr", fmt.Sprintf("%s%s%d", figure, kind, process))
		return seriesFiles{
			absolute: resultFile{path: path, format: format},
			relative: resultFile{path: path + "compat", format: format},
		}
	}
	return kindFiles{
		latency:    series("snaplat"),
		throughput: series("snapthr"),
		script:     resultFile{path: n.general.in("latthr", fmt.Sprintf("%dplot", process)), format: plot.ScriptFormat()},
	}
}

func (n *resultNames) integrityFiles() []resultFile {
	format := outfile.Format{
		Name:      "an integrity report",
		Recognise: regexp.MustCompile(`^(Final )?Integrity Check results`).Match,
	}
	var files []resultFile
	for bit, name := range []string{"intgr_final_static_check", "intgr_online_check0"} {
		if n.integrity&(1<<bit) != 0 {
			files = append(files, resultFile{path: filepath.Join(resultsDir, name), format: format})
		}
	}
	return files
}

// ofRun returns the files that cover all processes, in a run with those kinds of operation.
func (n *resultNames) ofRun(kinds []report.Kind) []resultFile {
	var files []resultFile
	if n.general.isWanted() {
		files = append(files, n.summaryFile())
		for process, kind := range kinds {
			files = append(files, n.kindFiles(kind, process).all()...)
		}
	}
	if n.distribution.isWanted() {
		files = append(files, n.distributionFiles().all()...)
	}
	return append(files, n.integrityFiles()...)
}

// ofProcess returns the files that each process has for itself.
func (n *resultNames) ofProcess(process int) []resultFile {
	var files []resultFile
	if n.logs.isWanted() {
		files = append(files, n.logFile(process))
	}
	if n.accesses.isWanted() {
		files = append(files, n.accessFiles(process).all()...)
	}
	return files
}
