package benchmarks

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// build returns the path of a command of this module, built as users build it.
func build(b *testing.B, name string) string {
	b.Helper()
	path := filepath.Join(b.TempDir(), name)
	testenv.Command(b, "go", "build", "-o", path, "dedisbench/cmd/"+name)
	return path
}

// execute runs a program, decodes the JSON that it prints, and returns its state.
func execute[Output any](b *testing.B, program, commandLine string) (output Output, state *os.ProcessState) {
	b.Helper()
	var stderr strings.Builder
	cmd := exec.Command(program, strings.Fields(commandLine)...)
	cmd.Dir, cmd.Stderr = b.TempDir(), &stderr
	document, err := cmd.Output()
	if err != nil {
		b.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	testenv.Check(b, json.Unmarshal(document, &output))
	return output, cmd.ProcessState
}

// runPhase returns the only phase of a run with the given flags.
func runPhase(b *testing.B, dedisbench, flags string) (report.Phase, *os.ProcessState) {
	b.Helper()
	result, state := execute[report.Result](b, dedisbench, "run --json - "+flags)
	return result.Phases[0], state
}

// peakMiB returns the largest resident set of a process or any of its children.
func peakMiB(state *os.ProcessState) float64 {
	usage, _ := state.SysUsage().(*syscall.Rusage)
	return float64(usage.Maxrss) / 1024
}

// medians reports the median of each figure over a benchmark's rounds.
type medians map[string][]float64

func (m medians) add(unit string, value float64) { m[unit] = append(m[unit], value) }

func (m medians) report(b *testing.B) {
	b.Helper()
	b.ReportMetric(0, "ns/op")
	for unit, values := range m {
		slices.Sort(values)
		b.ReportMetric(values[len(values)/2], unit)
	}
}
