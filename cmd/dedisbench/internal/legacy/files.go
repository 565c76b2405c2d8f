package legacy

import (
	"fmt"
	"path/filepath"
	"regexp"

	"dedisbench/internal/outfile"
	"dedisbench/internal/plot"
)

// resultsDir is where the original writes, below the current directory.
const resultsDir = "results"

// resultName is one that the user gave. It is empty for a result that is not wanted.
type resultName struct {
	text string
	// isPath is set for the flags of older releases, which wrote exactly there.
	isPath bool
}

// in returns the path of the result, or of a relative with a suffix, for a folder of results.
func (n resultName) in(folder, suffix string) string {
	if n.isPath {
		return n.text + suffix
	}
	return filepath.Join(resultsDir, folder, n.text+suffix)
}

// resultFile is a path, and what may be replaced there.
type resultFile struct {
	path   string
	format outfile.Format
}

// resultNames are what the settings ask for.
type resultNames struct {
	general, distribution, accesses resultName
	// logs is the start of the names of the latency logs.
	logs      resultName
	integrity int
}

// rowFiles are a list of rows, its ranges, and the script that draws those.
type rowFiles struct{ rows, binned, script resultFile }

func rowFilesAt(path, name string) rowFiles {
	return rowFiles{
		rows:   resultFile{path, plot.RowsFormat(name)},
		binned: resultFile{path + "cumul", plot.BinnedFormat()},
		script: resultFile{path + "cumulplot", plot.ScriptFormat()},
	}
}

func (n *resultNames) distributionFiles() rowFiles {
	return rowFilesAt(n.distribution.in("distribution", ""), "a distribution")
}

func (n *resultNames) accessFiles(process int) rowFiles {
	return rowFilesAt(n.accesses.in("accesses", fmt.Sprint(process)), "a list of accesses")
}

func (n *resultNames) logFile(process int) resultFile {
	return resultFile{n.logs.in("", fmt.Sprint(process)), outfile.OfLines("a latency log", regexp.MustCompile(`^\d+ \d{10,}$`))}
}

func (n *resultNames) summaryFile() resultFile {
	line := regexp.MustCompile(`^(Process \d+:|(Unique|Duplicated) Blocks Written \d+|Total I/O operations \d+|Throughput: \S+ blocks/second|Latency: \S+ miliseconds|)$`)
	return resultFile{n.general.in("", ""), outfile.OfLines("a summary of DEDISbench", line)}
}

// seriesFiles hold a figure of each interval: by the calendar, and by the seconds of the run.
type seriesFiles struct{ absolute, relative resultFile }

// directionFiles belong to one direction, which the summary lists as a process.
type directionFiles struct {
	latency, throughput seriesFiles
	script              resultFile
}

func (n *resultNames) directionFiles(direction string, process int) directionFiles {
	format := outfile.OfLines("a time series of DEDISbench", regexp.MustCompile(`^\d+ (0 0|\d+\.\d{3} [\d.]+)$`))
	series := func(figure string) seriesFiles {
		path := n.general.in("latthr", fmt.Sprint(figure, direction, process))
		return seriesFiles{resultFile{path, format}, resultFile{path + "compat", format}}
	}
	return directionFiles{
		latency:    series("snaplat"),
		throughput: series("snapthr"),
		script:     resultFile{n.general.in("latthr", fmt.Sprint(process, "plot")), plot.ScriptFormat()},
	}
}

func (n *resultNames) integrityFiles() (files []resultFile) {
	format := outfile.Format{Name: "an integrity report", Recognise: regexp.MustCompile(`^(Final )?Integrity Check results`).Match}
	for bit, name := range []string{"intgr_final_static_check", "intgr_online_check0"} {
		if n.integrity>>bit&1 == 1 {
			files = append(files, resultFile{filepath.Join(resultsDir, name), format})
		}
	}
	return files
}

// ofRun returns the files that cover all processes.
func (n *resultNames) ofRun(directions []string) (files []resultFile) {
	if n.general.text != "" {
		files = append(files, n.summaryFile())
		for process, direction := range directions {
			d := n.directionFiles(direction, process)
			files = append(files, d.latency.absolute, d.latency.relative, d.throughput.absolute, d.throughput.relative, d.script)
		}
	}
	if n.distribution.text != "" {
		d := n.distributionFiles()
		files = append(files, d.rows, d.binned, d.script)
	}
	return append(files, n.integrityFiles()...)
}

func (n *resultNames) ofProcess(process int) (files []resultFile) {
	if n.logs.text != "" {
		files = append(files, n.logFile(process))
	}
	if n.accesses.text != "" {
		a := n.accessFiles(process)
		files = append(files, a.rows, a.binned, a.script)
	}
	return files
}
