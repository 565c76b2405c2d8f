// Package plot writes data and scripts for gnuplot, as the original DEDISbench leaves them.
package plot

import (
	"fmt"
	"strings"

	"dedisbench/internal/terminal"
)

// Rows are pairs of a value and its count, by rising value.
type Rows [][2]uint64

func (r Rows) String() string {
	var text strings.Builder
	for _, row := range r {
		fmt.Fprintln(&text, row[0], row[1])
	}
	return text.String()
}

// Binned adds the counts up for 0, 1-4, 5-9, 10-49, 50-99 and so on.
func (r Rows) Binned() string {
	var text strings.Builder
	text.WriteString("# range count\n")
	for first, end, step := uint64(0), uint64(1), uint64(5); len(r) > 0; first, end, step = end, end*step, 7-step {
		var count uint64
		for ; len(r) > 0 && r[0][0] < end; r = r[1:] {
			count += r[0][1]
		}
		fmt.Fprintf(&text, "[%d,%d[ %d\n", first, end, count)
	}
	return text.String()
}

// quote keeps a name from being read as a command.
func quote(name string) string {
	return "'./" + strings.ReplaceAll(terminal.Printable(name), "'", "''") + "'"
}

// Bars returns the script that draws a binned file.
func Bars(file, xLabel string) string {
	return fmt.Sprintf("set style data histogram\nset style fill solid\nset logscale y\nset xlabel '%s'\nset ylabel 'blocks'\nplot %s using 2:xtic(1) notitle\n", xLabel, quote(file))
}

// Lines returns the script that draws throughput and latency over time.
func Lines(throughputs, latencies string) string {
	return fmt.Sprintf("set multiplot layout 2,1\nset xlabel 'seconds'\nset ylabel 'blocks a second'\nplot %s with linespoints notitle\n"+
		"set ylabel 'latency (ms)'\nplot %s with linespoints notitle\nunset multiplot\n", quote(throughputs), quote(latencies))
}
