package benchmarks

import (
	"testing"

	"dedisbench/internal/testenv"
)

func BenchmarkMemoryOn16TiB(b *testing.B) {
	dedisbench, figures := testenv.Build(b, "dedisbench"), medians{}
	for b.Loop() {
		_, state := runPhase(b, dedisbench, "--engine null --rw write --access uniform --file-size 16TiB --duration 2s --dist "+
			testenv.PublishedFile(b, "dist_highperf"))
		figures.add("peak-MiB/process", peakMiB(state))
	}
	figures.report(b)
}
