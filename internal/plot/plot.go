// Package plot writes data and scripts for gnuplot, as the original DEDISbench leaves them.
package plot

import (
	"fmt"
	"strings"

	"dedisbench/internal/terminal"
)

// Row is a value and how often it occurs.
type Row struct {
	Value uint64
	Count uint64
}

// Rows are sorted by rising value.
type Rows []Row

func (r Rows) String() string {
	var text strings.Builder
	for _, row := range r {
		fmt.Fprintln(&text, row.Value, row.Count)
	}
	return text.String()
}

// Binned adds the counts up for the values 0, 1-4, 5-9, 10-49, 50-99 and so on.
func (r Rows) Binned() string {
	var text strings.Builder
	text.WriteString("# range count\n")
	// A range holds the values from first up to, but without, end.
	first := uint64(0)
	end := uint64(1)
	for index := 0; len(r) > 0; index++ {
		var total uint64
		for len(r) > 0 && r[0].Value < end {
			total += r[0].Count
			r = r[1:]
		}
		fmt.Fprintf(&text, "[%d,%d[ %d\n", first, end, total)
		first = end
		if index%2 == 0 {
			end *= 5
		} else {
			end *= 2
		}
	}
	return text.String()
}

// quote returns a file's name as a string of gnuplot. The ./ keeps a name that starts with < from
// being run as a command.
func quote(name string) string {
	return "'./" + strings.ReplaceAll(terminal.Printable(name), "'", "''") + "'"
}

// Bars returns the script that draws a binned file.
func Bars(file, xLabel string) string {
	const script = `set style data histogram
set style fill solid
set logscale y
set xlabel '%s'
set ylabel 'blocks'
plot %s using 2:xtic(1) notitle
`
	return fmt.Sprintf(script, xLabel, quote(file))
}

// Lines returns the script that draws throughput and latency over time, from two files.
func Lines(throughputs, latencies string) string {
	const script = `set multiplot layout 2,1
set xlabel 'seconds'
set ylabel 'blocks a second'
plot %s with linespoints notitle
set ylabel 'latency (ms)'
plot %s with linespoints notitle
unset multiplot
`
	return fmt.Sprintf(script, quote(throughputs), quote(latencies))
}
