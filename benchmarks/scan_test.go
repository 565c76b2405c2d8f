package benchmarks

import (
	"fmt"
	"io"
	"math/rand/v2"
	"os/exec"
	"path/filepath"
	"testing"

	"dedisbench/dedisgen"
	"dedisbench/internal/testenv"
)

func BenchmarkScanByContent(b *testing.B) {
	dir := inMemory(b)
	scanner := testenv.Build(b, "dedisgen")
	figures := medians{}
	runPhase(b, testenv.Build(b, "dedisbench"), dir+" --rw write --file-size 2GiB --keep")
	data := filepath.Join(dir, "dedisbench-0.dat")
	for b.Loop() {
		figures.add("rabin-MB/s/core", 2<<30/1e6/seconds(b, scanner, "scan", "--chunk", "rabin:8KiB", data))
	}
	figures.report(b)
}

func BenchmarkScanSmallFiles(b *testing.B) {
	dir := inMemory(b)
	scanner := testenv.Build(b, "dedisgen")
	figures := medians{}
	for i := range 8 {
		testenv.Command(b, "cp", "-r", testenv.GoRoot(b, "src"), filepath.Join(dir, fmt.Sprint(i)))
	}
	for b.Loop() {
		result, _ := execute[dedisgen.Result](b, scanner, "scan --json - "+dir)
		figures.add("files/s", float64(result.Totals.Files)/result.Seconds)
		figures.add("MB/s", float64(result.Totals.Bytes)/1e6/result.Seconds)
		figures.add("times-tar", seconds(b, "sh", "-c", `tar -C "$0" -cf - . | cat >/dev/null`, dir)/result.Seconds)
	}
	figures.report(b)
}

// Chunks of 64 random bytes stand in for 400 GB of distinct blocks.
func BenchmarkScanManyFingerprints(b *testing.B) {
	scanner := testenv.Build(b, "dedisgen")
	figures := medians{}
	for b.Loop() {
		var took []float64
		for _, chunks := range []uint64{10_000_000, 100_000_000} {
			cmd := exec.Command(scanner, "scan", "-", "--chunk", "64", "--memory", "256MiB", "--workers", "1",
				"--temp-dir", b.TempDir(), "--json", "-")
			cmd.Stdin = io.LimitReader(rand.NewChaCha8([32]byte{}), int64(64*chunks))
			result, mib := decodeWithPeak[dedisgen.Result](b, cmd)
			if got := result.Chunkers[0].Contents; got != chunks {
				b.Fatalf("got %d contents, want %d", got, chunks)
			}
			took = append(took, result.Seconds)
			figures.add(fmt.Sprintf("peak-MiB/%dM", chunks/1e6), mib)
		}
		figures.add("s/100M", took[1])
		figures.add("times-10M", took[1]/took[0])
	}
	figures.report(b)
}
