package main

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// readCSV returns the rows, each by its column names.
func readCSV(t *testing.T, path string) (rows []map[string]string) {
	t.Helper()
	file, err := os.Open(path)
	testenv.Check(t, err)
	defer file.Close()
	records, err := csv.NewReader(file).ReadAll()
	testenv.Check(t, err)
	for _, record := range records[1:] {
		row := map[string]string{}
		for i, name := range records[0] {
			row[name] = record[i]
		}
		rows = append(rows, row)
	}
	return rows
}

func TestSeriesAndOperationLogAgreeWithTheSummary(t *testing.T) {
	dir := t.TempDir()
	phase := resultIn(t, dir, 0, "run --rw mixed --name =cmd --procs 2 --workers 2 --file-size 1m --rate 2000 "+
		"--amount 4m --interval 100ms --csv series.csv --oplog ops.csv").Phases[0]
	for op, summary := range map[string]*report.Operations{"read": phase.Read, "write": phase.Write} {
		var inSeries, logged, longest, sum float64
		for _, row := range readCSV(t, filepath.Join(dir, "series.csv")) {
			testenv.WantText(t, row["name"], "'=cmd")
			if row["op"] == op {
				inSeries += number(t, row["ops"])
			}
		}
		for _, row := range readCSV(t, filepath.Join(dir, "ops.csv")) {
			latency := number(t, row["latency_ns"])
			if row["op"] == op {
				logged++
				longest = max(longest, latency)
				sum += latency
			}
		}
		testenv.Near(t, "operations in the series", inSeries, float64(summary.Ops), 0)
		testenv.Near(t, "logged operations", logged, float64(summary.Ops), 0)
		testenv.Near(t, "longest logged latency", longest, float64(summary.Latency.Max), 0)
		testenv.Near(t, "mean logged latency", sum/logged, summary.Latency.Mean, 1e-3)
	}
}

// javaPercentiles has the reference reader sum a log, and returns its count and a
// lookup in the table that it prints.
func javaPercentiles(t *testing.T, log string, args ...string) (count float64, at func(percent float64) float64) {
	t.Helper()
	const jar = "/usr/share/java/hdrhistogram.jar"
	if _, err := os.Stat(jar); err != nil {
		testenv.Missing(t, "needs Debian's libhdrhistogram-java")
	}
	table := testenv.Command(t, "java", append([]string{"-cp", jar, "org.HdrHistogram.HistogramLogProcessor", "-i", log,
		"-outputValueUnitRatio", "1", "-percentilesOutputTicksPerHalf", "500"}, args...)...)
	// Each row has a latency, its percentile, and the count of operations up to it.
	rows := regexp.MustCompile(`(?m)^ *([\d.]+) +[\d.]+ +(\d+)`).FindAllStringSubmatch(table, -1)
	if len(rows) == 0 {
		t.Fatalf("no percentiles in:\n%s", table)
	}
	count = number(t, rows[len(rows)-1][2])
	return count, func(percent float64) float64 {
		for _, row := range rows {
			if number(t, row[2]) >= percent*count/100-1e-6 {
				return number(t, row[1])
			}
		}
		return 0
	}
}

func TestJavaReaderFindsTheSamePercentilesInTheHistogramLog(t *testing.T) {
	testenv.Long(t)
	for rw, tag := range map[string][]string{"write": nil, "mixed": {"-tag", "1-write"}} {
		dir := t.TempDir()
		const commandLine = "run --procs 2 --file-size 1m --rate 2000 --amount 4000k --interval 100ms --hlog out.hlog"
		write := resultIn(t, dir, 0, commandLine+" --rw "+rw).Phases[0].Write
		count, at := javaPercentiles(t, filepath.Join(dir, "out.hlog"), tag...)
		testenv.Near(t, "count", count, float64(write.Ops), 0)
		for percent, ours := range map[float64]int64{
			50:   write.Latency.P50,
			90:   write.Latency.P90,
			99:   write.Latency.P99,
			99.9: write.Latency.P999,
		} {
			// Java gives a bucket's edge even where that is above the maximum.
			testenv.Near(t, "a percentile", min(at(percent), float64(write.Latency.Max)), float64(ours), 0)
		}
	}
}

func TestSweepAnswersAnObjective(t *testing.T) {
	const sweep = "sweep --file-size 1m --direct off --json sweep.json --slo "
	dir := t.TempDir()
	unmet := testenv.StartMain(t, dir, sweep+"p50=1ns --duration 50ms").WantExit(t, 0).Out.String()
	testenv.WantText(t, unmet, "Even the lowest rate tried does not meet p50=1ns")
	testenv.GivenTime(t, 50*time.Millisecond, func(duration time.Duration) bool {
		out := testenv.StartMain(t, dir, fmt.Sprint(sweep, "p50=1h --rates 100 --duration ", duration)).WantExit(t, 0).Out.String()
		result := decode(t, []byte(textOf(t, filepath.Join(dir, "sweep.json"))))
		if !result.Phases[1].Load.Held {
			return false
		}
		testenv.WantText(t, out, "The peak under stress is", "The highest rate that meets p50=1h is")
		if result.Sweep.HighestRate < 100 || len(result.Prefills) != 1 || !strings.HasPrefix(result.Phases[1].Name, "100 op/s") {
			t.Errorf("got %+v", result.Sweep)
		}
		return true
	})
	testenv.WantEntries(t, dir, "sweep.json")
}
