package benchmarks

import (
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"dedisbench/benchmarks/internal/peak"
	"dedisbench/internal/testenv"
	"dedisbench/report"
)

// inMemory returns the folder of a new tmpfs.
func inMemory(b *testing.B) string {
	b.Helper()
	return testenv.Mount(b, "-t", "tmpfs", "tmpfs")
}

// seconds returns how long a program takes.
func seconds(b *testing.B, program string, args ...string) float64 {
	b.Helper()
	began := time.Now()
	testenv.Command(b, program, args...)
	return time.Since(began).Seconds()
}

// execute runs a program, and returns the JSON that it prints and its state.
func execute[Output any](b *testing.B, program, commandLine string) (Output, *os.ProcessState) {
	b.Helper()
	cmd := exec.Command(program, strings.Fields(commandLine)...)
	output := decode[Output](b, cmd)
	return output, cmd.ProcessState
}

// decodeWithPeak also returns the command's peak memory.
func decodeWithPeak[Output any](b *testing.B, cmd *exec.Cmd) (output Output, peakMiB float64) {
	b.Helper()
	mib := peak.Watch(cmd, b.TempDir())
	output = decode[Output](b, cmd)
	return output, testenv.Must(mib())
}

func decode[Output any](b *testing.B, cmd *exec.Cmd) (output Output) {
	b.Helper()
	var stderr strings.Builder
	cmd.Dir = b.TempDir()
	cmd.Stderr = &stderr
	document, err := cmd.Output()
	if err != nil {
		b.Fatalf("%s: %v\n%s", cmd, err, &stderr)
	}
	testenv.Check(b, json.Unmarshal(document, &output))
	return output
}

// runPhase returns the only phase of a run with the given flags.
func runPhase(b *testing.B, dedisbench, flags string) (report.Phase, *os.ProcessState) {
	b.Helper()
	result, state := execute[report.Result](b, dedisbench, "run --json - "+flags)
	return result.Phases[0], state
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
