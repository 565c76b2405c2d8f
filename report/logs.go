package report

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/HdrHistogram/hdrhistogram-go"

	"dedisbench/internal/hdr"
	"dedisbench/internal/terminal"
)

// The first lines of the CSV logs. Later releases may add columns at the end.
const (
	SeriesHeader = "phase,name,start_seconds,seconds,op,ops,iops,bytes_per_second," +
		"latency_min_ns,latency_mean_ns,latency_p50_ns,latency_p90_ns,latency_p99_ns,latency_p99_9_ns,latency_max_ns," +
		"service_p50_ns,service_p99_ns,service_max_ns,lateness_p50_ns,lateness_p99_ns,lateness_max_ns\n"
	OperationsHeader = "phase,process,worker,due_ns,op,offset,latency_ns,service_ns\n"
	// HistogramLogHeader is a comment that marks a log as this program's.
	HistogramLogHeader = "#[dedisbench: latency in nanoseconds, from when each operation was due]\n"
)

// PhaseRef says which phase a log's entries belong to.
type PhaseRef struct {
	// Number counts from 1.
	Number  int
	Name    string
	Started time.Time
	// Stream counts from 1. It is 0 unless the phase has several.
	Stream int
}

// OfStream returns the reference to one of the phase's streams.
func (p PhaseRef) OfStream(number int, name string) PhaseRef {
	p.Stream = number
	p.Name = nameOfStream(p.Name, name)
	return p
}

// Operation is one entry of the per-operation log.
type Operation struct {
	// Process is the number of the file or region, and Worker that of the thread in its launcher.
	Process int
	Worker  int
	// Op is one of [Kinds].
	Op     string
	Offset int64
	// Due counts from the start of the phase.
	Due time.Duration
	// Latency runs from when the operation was due, and Service from when it was issued.
	Latency time.Duration
	Service time.Duration
}

// WriteOperations writes the rows that follow [OperationsHeader].
func WriteOperations(w io.Writer, phase PhaseRef, operations []Operation) error {
	var text []byte
	number := func(value int64, separator byte) {
		text = strconv.AppendInt(text, value, 10)
		text = append(text, separator)
	}
	for _, o := range operations {
		number(int64(phase.Number), ',')
		number(int64(o.Process), ',')
		number(int64(o.Worker), ',')
		number(int64(o.Due), ',')
		text = append(text, o.Op...)
		text = append(text, ',')
		number(o.Offset, ',')
		number(int64(o.Latency), ',')
		number(int64(o.Service), '\n')
	}
	_, err := w.Write(text)
	return err
}

// WriteSeries writes an interval as rows that follow [SeriesHeader], one for each kind of
// operation that has a range. A figure that was not measured is an empty cell.
func WriteSeries(w io.Writer, phase PhaseRef, interval Interval) error {
	var rows [][]string
	for _, kind := range interval.kindsWithRange() {
		ops := interval.Of(kind)
		row := []string{
			strconv.Itoa(phase.Number),
			inertCell(phase.Name),
			plainNumber(interval.StartSeconds),
			plainNumber(interval.Seconds),
			string(kind),
			strconv.FormatUint(ops.Ops, 10),
			plainNumber(ops.IOPS),
			plainNumber(ops.BytesPerSecond),
		}
		rows = append(rows, slices.Concat(row, ops.Latency.fullColumns(), ops.Service.briefColumns(), interval.Lateness.briefColumns()))
	}
	return csv.NewWriter(w).WriteAll(rows)
}

// fullColumns returns the seven cells that the time series has for the latency.
func (l *Latency) fullColumns() []string {
	if l == nil {
		return make([]string, 7)
	}
	return plainIntegers(l.Min, int64(l.Mean+0.5), l.P50, l.P90, l.P99, l.P999, l.Max)
}

// briefColumns returns the three cells that it has for the service time, and for the lateness.
func (l *Latency) briefColumns() []string {
	if l == nil {
		return make([]string, 3)
	}
	return plainIntegers(l.P50, l.P99, l.Max)
}

// plainNumber formats a number for a program to read: with all its digits, and no exponent.
func plainNumber(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }

func plainIntegers(values ...int64) []string {
	texts := make([]string, len(values))
	for i, value := range values {
		texts[i] = strconv.FormatInt(value, 10)
	}
	return texts
}

// inertCell keeps a spreadsheet from taking a user's text for a formula, and a terminal from
// taking it for a command.
func inertCell(text string) string {
	text = terminal.Printable(text)
	if trimmed := strings.TrimSpace(text); trimmed != "" && strings.ContainsRune("=+-@", rune(trimmed[0])) {
		return "'" + text
	}
	return text
}

// HistogramLog writes the latencies of intervals as an HdrHistogram interval log,
// after [HistogramLogHeader].
type HistogramLog struct {
	// Tagged gives each phase and kind a tag, such as "2-read", or "2.1-read" for a stream. Readers take
	// only untagged lines unless told otherwise.
	Tagged bool
	// base is the time that the lines count from. It is zero until the heading has been written.
	base time.Time
}

// Write writes an interval, whose latencies must have their histograms.
func (l *HistogramLog) Write(w io.Writer, phase PhaseRef, interval Interval) error {
	var errs []error
	if l.base.IsZero() {
		// The format has its base in whole seconds. Unlike Truncate, Add keeps the monotonic clock.
		l.base = phase.Started.Add(-time.Duration(phase.Started.Nanosecond()))
		errs = append(errs, l.writeHeading(w))
	}
	start := phase.Started.Sub(l.base).Seconds() + interval.StartSeconds
	for _, kind := range interval.kindsWithRange() {
		var tag string
		if phase.Stream > 0 {
			tag = fmt.Sprintf("Tag=%d.%d-%s,", phase.Number, phase.Stream, kind)
		} else if l.Tagged {
			tag = fmt.Sprintf("Tag=%d-%s,", phase.Number, kind)
		}
		latency := interval.Of(kind).Latency
		if latency == nil {
			latency = &Latency{Histogram: hdr.Histogram{}.Encode()}
		}
		maxMillis := float64(latency.Max) / 1e6
		_, err := fmt.Fprintf(w, "%s%.3f,%.3f,%.3f,%s\n", tag, start, interval.Seconds, maxMillis, latency.Histogram)
		errs = append(errs, err)
	}
	return errors.Join(errs...)
}

func (l *HistogramLog) writeHeading(w io.Writer) error {
	writer := hdrhistogram.NewHistogramLogWriter(w)
	errVersion := writer.OutputLogFormatVersion()
	errStart := writer.OutputStartTime(l.base.UnixMilli())
	errBase := writer.OutputBaseTime(l.base.UnixMilli())
	errLegend := writer.OutputLegend()
	return errors.Join(errVersion, errStart, errBase, errLegend)
}
