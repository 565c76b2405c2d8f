package benchmarks

import (
	"testing"

	"dedisbench/internal/testenv"
)

type fioResult struct {
	Jobs []struct {
		Write struct {
			IOPS float64 `json:"iops"`
		} `json:"write"`
	} `json:"jobs"`
}

func BenchmarkNullEngineAgainstFio(b *testing.B) {
	fio, dedisbench, figures := testenv.NeedProgram(b, "fio"), testenv.Build(b, "dedisbench"), medians{}
	for b.Loop() {
		ours, _ := runPhase(b, dedisbench, "--engine null --rw write --access uniform --dup-pct 17 --file-size 16g --duration 2s")
		theirs, _ := execute[fioResult](b, fio, "--name=null --ioengine=null --rw=randwrite --bs=4k --dedupe_percentage=17 "+
			"--norandommap --size=16g --time_based --runtime=2 --output-format=json")
		figures.add("op/s", ours.Write.IOPS)
		figures.add("fio-op/s", theirs.Jobs[0].Write.IOPS)
		figures.add("times-fio", ours.Write.IOPS/theirs.Jobs[0].Write.IOPS)
	}
	figures.report(b)
}

func BenchmarkMemoryOn16TiB(b *testing.B) {
	dedisbench, figures := testenv.Build(b, "dedisbench"), medians{}
	for b.Loop() {
		_, state := runPhase(b, dedisbench, "--engine null --rw write --access uniform --file-size 16TiB --duration 2s --dist "+
			testenv.PublishedFile(b, "dist_highperf"))
		figures.add("peak-MiB/process", peakMiB(state))
	}
	figures.report(b)
}
