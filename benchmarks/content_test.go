package benchmarks

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"dedisbench/internal/testenv"
)

func TestMain(m *testing.M) {
	flag.String("corpus", "", "a folder with one file for each kind of real data (default: files of the Go toolchain)")
	flag.String("sets", "", "folders to learn twins of, with commas between them (default: the Go toolchain)")
	os.Exit(m.Run())
}

func option(name string) string { return flag.Lookup(name).Value.String() }

// BenchmarkMimicry reports how many percent the mimicked data is off the real.
func BenchmarkMimicry(b *testing.B) {
	corpus := testenv.Corpus(b, 16<<20)
	judge := testenv.NewJudge(b)
	dedisgen := testenv.Build(b, "dedisgen")
	if dir := option("corpus"); dir != "" {
		clear(corpus)
		for _, path := range testenv.Must(filepath.Glob(dir + "/*")) {
			corpus[filepath.Base(path)] = path
		}
	}
	for kind, path := range corpus {
		info, err := os.Stat(path)
		testenv.Check(b, err)
		for _, unit := range []int{4 << 10, 32 << 10, 128 << 10} {
			b.Run(fmt.Sprintf("%s/%dKiB", kind, unit>>10), func(b *testing.B) {
				profile := filepath.Join(b.TempDir(), "profile")
				made := filepath.Join(b.TempDir(), "made")
				size := max(info.Size(), 8<<20)
				testenv.Command(b, dedisgen, "profile", path, "--chunk-size", strconv.Itoa(unit), "-o", profile)
				testenv.Command(b, dedisgen, "generate", "--size", fmt.Sprint(size), "--dup-pct", "0",
					"--mimic", profile, "--seed", "1", "-o", made)
				codecs := []string{"lz4", "zstd-3", "zlib-1", "zlib-6"}
				figures := medians{}
				if unit == 32<<10 {
					codecs = append(codecs, "xz", "bzip2")
				}
				// The two files may differ in size, so each figure is taken per byte.
				percentOff := func(got, want float64) float64 {
					gotPerByte := got / float64(size)
					wantPerByte := want / float64(info.Size())
					return 100 * (gotPerByte/wantPerByte - 1)
				}
				for b.Loop() {
					for _, codec := range codecs {
						want := judge.Run(b, path, unit, 1, codec)[codec]
						got := judge.Run(b, made, unit, 1, codec)[codec]
						figures.add(codec+"-size", percentOff(got.Bytes, want.Bytes))
						figures.add(codec+"-time", percentOff(got.CompressSeconds, want.CompressSeconds))
						figures.add(codec+"-expand", percentOff(got.ExpandSeconds, want.ExpandSeconds))
					}
				}
				figures.report(b)
			})
		}
	}
}

// BenchmarkModelsAgainstLZ4 reports how many times faster we make data than lz4 compresses it.
func BenchmarkModelsAgainstLZ4(b *testing.B) {
	judge := testenv.NewJudge(b)
	dedisbench := testenv.Build(b, "dedisbench")
	dedisgen := testenv.Build(b, "dedisgen")
	for _, model := range []string{"--mimic=source", "--mimic=binaries", "--mimic=text", "--entropy=2", "--entropy=6"} {
		b.Run(model[2:], func(b *testing.B) {
			const size = 256 << 20
			made := filepath.Join(inMemory(b), "made")
			figures := medians{}
			testenv.Command(b, dedisgen, "generate", "--size", fmt.Sprint(size), "--dup-pct", "0", "--dedup-unit", "32k", model, "-o", made)
			for b.Loop() {
				ours, _ := runPhase(b, dedisbench, "--engine null --rw write --block-size 32k --duration 1s "+model)
				figures.add("MB/s", ours.Write.BytesPerSecond/1e6)
				ourSeconds := size / ours.Write.BytesPerSecond
				figures.add("times-lz4-1", seconds(b, "lz4", "-1", "-f", made, os.DevNull)/ourSeconds)
				figures.add("times-liblz4", judge.Run(b, made, 32<<10, 1, "lz4")["lz4"].CompressSeconds/ourSeconds)
			}
			figures.report(b)
		})
	}
}
