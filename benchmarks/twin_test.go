package benchmarks

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

// dataSets returns the folders that -sets names, or else the Go toolchain.
func dataSets(b *testing.B) []string {
	b.Helper()
	if option("sets") == "" {
		return []string{testenv.GoRoot(b, "")}
	}
	return strings.Split(option("sets"), ",")
}

// BenchmarkTwinAccuracy reports how far 1 GiB of a twin is from its source: in percentage points for
// deduplication, and in percent of what is stored for deduplication and compression together.
func BenchmarkTwinAccuracy(b *testing.B) {
	judge := testenv.NewJudge(b)
	program := testenv.Build(b, "dedisgen")
	for _, source := range dataSets(b) {
		b.Run(filepath.Base(source), func(b *testing.B) {
			twin := filepath.Join(b.TempDir(), "twin")
			made := b.TempDir()
			figures := medians{}
			for b.Loop() {
				testenv.Command(b, program, "twin", source, "-o", twin)
				testenv.Command(b, program, "generate", "--twin", twin, "--size", "1GiB", "--seed", "1", "--force", "-o", made+"/data")
				const scan = "scan --chunk 4k,16k,128k,1m,rabin:8k --json - "
				want, _ := execute[dedisgen.Result](b, program, scan+source)
				got, _ := execute[dedisgen.Result](b, program, scan+made)
				for i, savings := range want.Chunkers {
					figures.add(savings.Chunker, got.Chunkers[i].SavedPct-savings.SavedPct)
				}
				furthest := math.Abs(got.Chunkers[0].CopiesPct - want.Chunkers[0].CopiesPct)
				for i, share := range want.Chunkers[0].Ranges {
					furthest = max(furthest, math.Abs(got.Chunkers[0].Ranges[i].Pct-share.Pct))
				}
				figures.add("distribution", furthest)
				for _, unit := range []int{4 << 10, 32 << 10, 128 << 10} {
					ofTwin := judge.StoredShares(b, made, unit)
					for codec, share := range judge.StoredShares(b, source, unit) {
						figures.add(fmt.Sprintf("%s/%dKiB", codec, unit>>10), 100*(ofTwin[codec]/share-1))
					}
				}
			}
			figures.report(b)
		})
	}
}

// BenchmarkTwinLearning reports how many times as long as a Rabin scan it takes to learn a twin. The data
// is in memory, where reading hides none of the work.
func BenchmarkTwinLearning(b *testing.B) {
	program := testenv.Build(b, "dedisgen")
	for _, gibibytes := range []int{2, 16} {
		b.Run(fmt.Sprint(gibibytes, "GiB"), func(b *testing.B) {
			dir := testenv.Mount(b, "-t", "tmpfs", "-o", "size=17g", "tmpfs")
			for file := range 2 * gibibytes {
				testenv.Command(b, program, "generate", "--twin", "images", "--size", "512MiB", "-o", filepath.Join(dir, fmt.Sprint(file)))
			}
			figures := medians{}
			for b.Loop() {
				scanning := seconds(b, program, "scan", "--chunk", "rabin:8KiB", dir)
				learning := seconds(b, program, "twin", dir)
				figures.add("s", learning)
				figures.add("times-rabin", learning/scanning)
			}
			figures.report(b)
		})
	}
}

// BenchmarkTwinAgainstMimicry reports how many times as fast one core makes a twin's data as mimicked data.
func BenchmarkTwinAgainstMimicry(b *testing.B) {
	dedisbench := testenv.Build(b, "dedisbench")
	for _, pair := range [][2]string{{"releases", "source"}, {"images", "binaries"}, {"files", "source"}} {
		for _, request := range []string{"4KiB", "32KiB"} {
			b.Run(pair[0]+"/"+request, func(b *testing.B) {
				job := "--engine null --rw write --amount 2GiB --block-size " + request
				figures := medians{}
				for b.Loop() {
					twin, _ := runPhase(b, dedisbench, job+" --twin "+pair[0])
					mimicked, _ := runPhase(b, dedisbench, job+" --mimic "+pair[1])
					figures.add("MB/s", twin.Write.BytesPerSecond/1e6)
					figures.add("times-mimic", twin.Write.BytesPerSecond/mimicked.Write.BytesPerSecond)
				}
				figures.report(b)
			})
		}
	}
}
