package bench_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/ioengine"
	"dedisbench/loadctl"
)

func TestFilesHoldTheDistributionWithAnyProcessesAndWorkers(t *testing.T) {
	testenv.Long(t)
	layouts := []struct{ procs, workers int }{{1, 1}, {4, 1}, {1, 7}, {3, 5}, {16, 2}}
	for i, builtIn := range distributions.List() {
		for j, name := range []string{builtIn.Name, "dist_" + builtIn.Name} {
			layout := layouts[(i+2*j)%len(layouts)]
			t.Run(fmt.Sprint(name, layout), func(t *testing.T) {
				if name != builtIn.Name {
					name = testenv.PublishedFile(t, name)
				}
				const request = 64 * kiB
				spec := writeSpec(t, layout.procs, layout.workers, (256*miB/request/int64(layout.procs)+int64(i%3))*request+request)
				spec.Phases[0].BlockSize = request
				spec.Phases[0].DedupUnit = 4 * kiB
				want := useDist(t, spec, name)
				result := runOK(t, spec)
				written := sharesIn(t, dataFiles(t, spec)...)
				written.WantExact(t, want)
				wantReported(t, result.Phases[0].Content, written)
				testenv.Near(t, "blocks in the files", float64(written.Blocks), float64(int64(spec.Procs)*spec.FileSize/(4*kiB)), 0)
			})
		}
	}
}

// Units of 256 bytes fit the 65,536 blocks of 256 MiB into 16 MiB.
func TestFilesHoldAnyGeneratedDistribution(t *testing.T) {
	testenv.Long(t)
	rows := rapid.SliceOfN(rapid.Custom(func(t *rapid.T) contentdist.Row {
		bits := rapid.IntRange(0, 16).Draw(t, "bits")
		return contentdist.Row{Duplicates: rapid.Uint64Range(0, 1<<bits).Draw(t, "duplicates"), Contents: rapid.Uint64Range(1, 1<<(24-bits)).Draw(t, "contents")}
	}), 1, 30)
	for seed := range 12 {
		popularity := testenv.Popularity{}
		for _, row := range rows.Example(seed) {
			popularity[row.Duplicates+1] += row.Contents
		}
		spec := writeSpec(t, 1+seed%4, 1+seed%3, (256/int64(1+seed%4)+1)*64*kiB)
		phase := &spec.Phases[0]
		phase.BlockSize = 64 * kiB
		phase.DedupUnit = 256
		var err error
		phase.Dist, err = contentdist.New(rows.Example(seed))
		testenv.Check(t, err)
		runOK(t, spec)
		testenv.PopularityOf(testenv.HashBlocks(t, 256, dataFiles(t, spec)...)).Shares().WantExact(t, popularity.Shares())
	}
}

func TestAmountBelowOrAboveOnePassIsExact(t *testing.T) {
	for name, test := range map[string]struct {
		fileSize, amount int64
		duration         time.Duration
	}{
		"a part":              {fileSize: 48 * miB, amount: 64 * miB},
		"a part, with a time": {fileSize: 48 * miB, amount: 64 * miB, duration: time.Hour},
		"two passes":          {fileSize: 32 * miB, amount: 128 * miB},
	} {
		t.Run(name, func(t *testing.T) {
			spec := writeSpec(t, 2, 3, test.fileSize)
			phase := &spec.Phases[0]
			phase.BlockSize = 16 * kiB
			phase.DedupUnit = kiB
			phase.Amount = test.amount
			phase.Duration = test.duration
			want := useDist(t, spec, "kernels")
			if got := runOK(t, spec).Phases[0].Write.Bytes; got != uint64(test.amount) {
				t.Errorf("wrote %d bytes", got)
			}
			testenv.PopularityOf(testenv.HashBlocks(t, kiB, dataFiles(t, spec)...)).Shares().WantExact(t, want)
		})
	}
}

func TestNominalRunThatStopsOnTimeIsExact(t *testing.T) {
	testenv.GivenTime(t, 2*time.Second, func(duration time.Duration) bool {
		spec := writeSpec(t, 2, 2, 512*miB)
		spec.Direct = ioengine.DirectOff
		phase := &spec.Phases[0]
		phase.BlockSize = 256 * kiB
		phase.DedupUnit = 4 * kiB
		phase.Rate = loadctl.Rate(800 / duration.Seconds())
		phase.Duration = duration
		want := useDist(t, spec, "kernels")
		result := runOK(t, spec)
		written := sharesIn(t, dataFiles(t, spec)...)
		wantReported(t, result.Phases[0].Content, written)
		if result.Phases[0].Write.Ops < 800 {
			return false
		}
		written.WantNear(t, want, 0.2)
		return true
	})
}

func TestStressRunThatStopsOnTimeIsClose(t *testing.T) {
	testenv.Long(t)
	// However fast the disk, some duration writes enough and less than a pass.
	for duration := 25 * time.Millisecond; ; duration *= 2 {
		spec := writeSpec(t, 3, 3, 512*miB)
		spec.Phases[0].Duration = duration
		spec.Phases[0].BlockSize = 16 * kiB
		spec.Phases[0].DedupUnit = 4 * kiB
		want := useDist(t, spec, "kernels")
		if content := runOK(t, spec).Phases[0].Content; content != nil && content.Blocks >= 50_000 {
			written := sharesIn(t, dataFiles(t, spec)...)
			written.WantNear(t, want, 1)
			wantReported(t, content, written)
			return
		}
	}
}

func TestRandomSamplingReportsWhatItWrote(t *testing.T) {
	spec := writeSpec(t, 2, 2, 32*miB)
	spec.Phases[0].Sampling = contentdist.Random
	spec.Phases[0].BlockSize = miB
	spec.Phases[0].DedupUnit = 4 * kiB
	result := runOK(t, spec)
	wantReported(t, result.Phases[0].Content, sharesIn(t, dataFiles(t, spec)...))
	wantWarning(t, result, "--sampling random")
}

func TestTooSmallARunSaysHowCloseItCame(t *testing.T) {
	spec := writeSpec(t, 1, 1, 100*4*kiB)
	result := runOK(t, spec)
	wantReported(t, result.Phases[0].Content, sharesIn(t, dataFiles(t, spec)...))
	wantWarning(t, result, "wrote 17.00% copies for the 17.21% asked", "100 blocks is too small")
}

func TestWithoutDuplicatesNoPieceRepeatsOrIsZero(t *testing.T) {
	for _, blockSize := range []int64{512, 4 * kiB, 12 * kiB, miB} {
		spec := writeSpec(t, 4, 2, 3*miB)
		spec.Direct = ioengine.DirectOff
		spec.Phases[0].BlockSize = blockSize
		spec.Phases[0].Dist, _ = contentdist.WithCopies(0)
		runOK(t, spec)
		if pieces := len(testenv.HashBlocks(t, 4*kiB, dataFiles(t, spec)...)); pieces != 12*miB/(4*kiB) {
			t.Errorf("with blocks of %d: %d different pieces", blockSize, pieces)
		}
	}
}

func TestCopiesAreSpreadOverFilesAndOffsets(t *testing.T) {
	spec := writeSpec(t, 4, 2, 16*miB)
	spec.Phases[0].BlockSize = 64 * kiB
	spec.Phases[0].DedupUnit = 4 * kiB
	spec.Phases[0].Dist, _ = contentdist.WithCopies(50)
	runOK(t, spec)
	type place struct{ file, block int }
	first := map[testenv.Digest]place{}
	var inOtherFile float64
	var distances []int
	for file, path := range dataFiles(t, spec) {
		testenv.EachBlock(t, path, 4*kiB, func(block int, digest testenv.Digest) {
			if original, seen := first[digest]; seen {
				distances = append(distances, max(block-original.block, original.block-block))
				inOtherFile += float64(min(1, file-original.file))
			}
			first[digest] = place{file, block}
		})
	}
	slices.Sort(distances)
	testenv.Near(t, "share of copies in another file", inOtherFile/float64(len(distances)), 0.75, 0.03)
	testenv.Near(t, "median distance as a part of a file", float64(distances[len(distances)/2])/4096, 0.293, 0.02)
}

func TestAnotherSeedOrPhaseSharesNoBlock(t *testing.T) {
	owner := map[testenv.Digest]string{}
	for name, change := range map[string]func(*bench.Spec){
		"first":        func(*bench.Spec) {},
		"another seed": func(s *bench.Spec) { s.Seed++ },
		"a rewrite":    func(s *bench.Spec) { s.Phases = append(s.Phases, s.Phases[0]) },
		"second pass":  func(s *bench.Spec) { s.Phases[0].Amount = 2 * s.FileSize },
		"a prefill":    func(s *bench.Spec) { s.Phases[0].RW = bench.Read },
	} {
		spec := writeSpec(t, 1, 1, 4*miB)
		change(&spec)
		runOK(t, spec)
		for digest := range testenv.HashBlocks(t, 4*kiB, dataFiles(t, spec)...) {
			if other, seen := owner[digest]; seen {
				t.Fatalf("%q and %q share a block", name, other)
			}
			owner[digest] = name
		}
	}
}

// These digests are content format 1. If one changes, data that users kept no
// longer belongs to its seed: add a new format instead.
func TestSeedGivesTheReleasedBytesOnEveryCPUPath(t *testing.T) {
	testenv.Long(t)
	for want, change := range map[string]func(*bench.Spec){
		"5fb05079d5ee14eb2472ad1a1c1df955": func(*bench.Spec) {},
		"6d41bbd7005e6b00da78c08be5ca6f2d": func(s *bench.Spec) {
			s.Phases[0].BlockSize = 16 * kiB
			s.Phases[0].DedupUnit = 512
			s.Phases[0].Amount = 11 * miB
			s.Phases[0].Dist, _ = distributions.Load("highperf")
		},
		"5976a4a53d2a12180a24749c9ad21202": func(s *bench.Spec) {
			s.Phases[0].RW = bench.Mixed
			s.Phases[0].Access = accessgen.NURand
			s.Phases[0].Dist, _ = contentdist.WithCopies(70)
		},
		"287d7f6252ed89aaa04f734877dd542e": func(s *bench.Spec) {
			s.Phases[0].Access = accessgen.Uniform
			s.Phases[0].Sampling = contentdist.Random
		},
		"58a7e4eac6e3f4922bf089dded03dc3d": func(s *bench.Spec) {
			s.Procs = 1
			s.Phases[0].Workers = 1
			s.Phases[0].Duration = time.Hour
			s.Phases[0].Amount = s.FileSize
			s.Phases[0].DedupUnit = 256
		},
	} {
		for _, kernel := range payload.Kernels() {
			spec := writeSpec(t, 2, 3, 4*miB)
			spec.CPUPath = kernel
			spec.Direct = ioengine.DirectOff
			change(&spec)
			runOK(t, spec)
			if got := fmt.Sprintf("%x", testenv.HashFiles(t, dataFiles(t, spec)...))[:32]; got != want {
				t.Errorf("%s: got %s, want %s", kernel, got, want)
			}
		}
	}
}

func TestDuplicatesStayExactAndSavingsArePredictedUnderEveryModel(t *testing.T) {
	testenv.Long(t)
	judge := testenv.NewJudge(t)
	ratio, errRatio := payload.WithRatio(3)
	entropy, errEntropy := payload.WithEntropy(0.5)
	mimic, errMimic := distributions.LoadMimic("binaries")
	testenv.Check(t, errors.Join(errRatio, errEntropy, errMimic))
	for _, model := range []payload.Model{ratio, entropy, mimic} {
		spec := writeSpec(t, 2, 1, 32*miB)
		spec.Phases[0].Model = model
		spec.Phases[0].BlockSize = miB
		spec.Phases[0].DedupUnit = 4 * kiB
		want := useDist(t, spec, "personalfiles")
		content := runOK(t, spec).Phases[0].Content
		files := dataFiles(t, spec)
		written := sharesIn(t, files...)
		written.WantExact(t, want)
		wantReported(t, content, written)
		ratio := 32 * miB / judge.Run(t, files[0], 4*kiB, 1, "lz4")["lz4"].Bytes
		lz4 := content.Compression[0]
		testenv.Near(t, model.String()+": the predicted ratio", lz4.Ratio, ratio, 0.03*ratio)
		var distinct []byte
		seen := map[string]bool{}
		testenv.EachFile(t, spec.Target, func(path string, data []byte) {
			for block := range slices.Chunk(data, 4*kiB) {
				if !seen[string(block)] && strings.HasSuffix(path, ".dat") {
					seen[string(block)] = true
					distinct = append(distinct, block...)
				}
			}
		})
		ratio = 64 * miB / judge.Run(t, testenv.WriteFile(t, "distinct", string(distinct)), 4*kiB, 1, "lz4")["lz4"].Bytes
		testenv.Near(t, model.String()+": the ratio with dedup", lz4.WithDedupRatio, ratio, 0.03*ratio)
		testenv.Near(t, "the ratio in sectors as large as a unit", content.Compression[2].Ratio, 1, 0)
	}
}

func TestGeneratedDataIsWhatARunWrites(t *testing.T) {
	testenv.Long(t)
	spec := writeSpec(t, 1, 1, 4*miB)
	model, err := distributions.LoadMimic("text")
	testenv.Check(t, err)
	spec.Phases[0].Model = model
	runOK(t, spec)
	data, err := dedisgen.Generate(dedisgen.Content{Dist: spec.Phases[0].Dist, Model: model, Seed: spec.Seed}, 4*miB, 4*kiB)
	testenv.Check(t, err)
	var generated strings.Builder
	_, err = io.Copy(&generated, data)
	testenv.Check(t, err)
	testenv.WantFile(t, dataFiles(t, spec)[0], generated.String())
}
