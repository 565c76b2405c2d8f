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
}

// Operation is one entry of the per-operation log.
type Operation struct {
	Process, Worker int
	// Op is "read", "write" or "fsync".
	Op     string
	Offset int64
	// Due counts from the start of the phase.
	Due, Latency, Service time.Duration
}

// WriteOperations writes the rows that follow [OperationsHeader].
func WriteOperations(w io.Writer, phase PhaseRef, operations []Operation) error {
	var text []byte
	number := func(value int64, end byte) { text = append(strconv.AppendInt(text, value, 10), end) }
	for _, o := range operations {
		number(int64(phase.Number), ',')
		number(int64(o.Process), ',')
		number(int64(o.Worker), ',')
		number(int64(o.Due), ',')
		text = append(append(text, o.Op...), ',')
		number(o.Offset, ',')
		number(int64(o.Latency), ',')
		number(int64(o.Service), '\n')
	}
	_, err := w.Write(text)
	return err
}

// WriteSeries writes an interval as rows that follow [SeriesHeader], one for each
// direction. A figure that was not measured is an empty cell.
func WriteSeries(w io.Writer, phase PhaseRef, interval Interval) error {
	figure := func(value float64) string { return strconv.FormatFloat(value, 'f', -1, 64) }
	cells := func(l *Latency, pick func(Latency) []int64) []string {
		texts := make([]string, len(pick(Latency{})))
		for i := 0; l != nil && i < len(texts); i++ {
			texts[i] = strconv.FormatInt(pick(*l)[i], 10)
		}
		return texts
	}
	all := func(l Latency) []int64 {
		return []int64{l.Min, int64(l.Mean + 0.5), l.P50, l.P90, l.P99, l.P999, l.Max}
	}
	some := func(l Latency) []int64 { return []int64{l.P50, l.P99, l.Max} }

	var rows [][]string
	for _, kind := range interval.dataKinds() {
		d := interval.Of(kind)
		rows = append(rows, slices.Concat([]string{
			strconv.Itoa(phase.Number), inertCell(phase.Name), figure(interval.StartSeconds), figure(interval.Seconds),
			string(kind), strconv.FormatUint(d.Ops, 10), figure(d.IOPS), figure(d.BytesPerSecond),
		}, cells(d.Latency, all), cells(d.Service, some), cells(interval.Lateness, some)))
	}
	return csv.NewWriter(w).WriteAll(rows)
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
	// Tagged gives each phase and direction a tag, such as "2-read". Readers take
	// only untagged lines unless told otherwise.
	Tagged bool
	base   time.Time
}

// Write writes an interval, whose latencies must have their histograms.
func (l *HistogramLog) Write(w io.Writer, phase PhaseRef, interval Interval) (err error) {
	if l.base.IsZero() {
		// The format has its base in whole seconds. Add keeps the monotonic reading.
		l.base = phase.Started.Add(-time.Duration(phase.Started.Nanosecond()))
		head := hdrhistogram.NewHistogramLogWriter(w)
		err = errors.Join(head.OutputLogFormatVersion(), head.OutputStartTime(l.base.UnixMilli()), head.OutputBaseTime(l.base.UnixMilli()), head.OutputLegend())
	}
	start := phase.Started.Sub(l.base).Seconds() + interval.StartSeconds
	for _, kind := range interval.dataKinds() {
		d := interval.Of(kind)
		var tag string
		if l.Tagged {
			tag = fmt.Sprintf("Tag=%d-%s,", phase.Number, kind)
		}
		latency := d.Latency
		if latency == nil {
			latency = &Latency{Histogram: hdr.Histogram{}.Encode()}
		}
		_, errLine := fmt.Fprintf(w, "%s%.3f,%.3f,%.3f,%s\n", tag, start, interval.Seconds, float64(latency.Max)/1e6, latency.Histogram)
		err = errors.Join(err, errLine)
	}
	return err
}
