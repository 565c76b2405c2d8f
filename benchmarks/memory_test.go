package benchmarks

import (
	"os/exec"
	"strings"
	"testing"

	"dedisbench/internal/testenv"
	"dedisbench/report"
)

func BenchmarkMemoryOn16TiB(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	figures := medians{}
	for b.Loop() {
		flags := "run --json - --engine null --rw write --access uniform --file-size 16TiB --duration 2s --dist"
		args := append(strings.Fields(flags), testenv.PublishedFile(b, "dist_highperf"))
		_, mib := decodeWithPeak[report.Result](b, exec.Command(dedisbench, args...))
		figures.add("peak-MiB/process", mib)
	}
	figures.report(b)
}
