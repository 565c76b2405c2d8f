package payload_test

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen/chunk"
	"dedisbench/distributions"
	"dedisbench/internal/codec"
	"dedisbench/internal/testenv"
)

func someModels() []payload.Model {
	return []payload.Model{
		testenv.Must(payload.WithRatio(1.3)),
		testenv.Must(payload.WithRatio(50)),
		testenv.Must(payload.WithPaddedRatio(1.3)),
		testenv.Must(payload.WithPaddedRatio(3)),
		testenv.Must(payload.WithPaddedRatio(50)),
		testenv.Must(payload.WithEntropy(1.5)),
		testenv.Must(payload.WithEntropy(7.9)),
		testenv.Must(distributions.LoadMimic("binaries")),
		testenv.Must(distributions.LoadMimic("source")),
		testenv.Must(distributions.LoadMimic("text")),
	}
}

// distinct returns different contents, one after the other.
func distinct(model payload.Model, unit, size int) []byte {
	generator := testenv.Must(model.New(payload.Key{Seed: 1}, payload.Auto))
	data := make([]byte, size/unit*unit)
	for id := range size / unit {
		generator.Fill(data[id*unit:][:unit], uint64(id))
	}
	return data
}

func TestEveryModelGivesTheSameBytesOnAllKernelsAndAfterStoring(t *testing.T) {
	models := someModels()
	testenv.Property(t, func(t *rapid.T) {
		model := rapid.SampledFrom(models).Draw(t, "model")
		id := rapid.Uint64().Draw(t, "id")
		length := rapid.IntRange(0, 20_000).Draw(t, "length")
		var stored payload.Model
		err := stored.UnmarshalBinary(testenv.Must(model.MarshalBinary()))
		if err != nil || stored.String() != model.String() {
			t.Fatalf("%v came back as %v: %v", model, stored, err)
		}
		want := make([]byte, length+300)
		testenv.Must(model.New(payload.Key{}, payload.Portable)).Fill(want[1:][:length], id)
		for _, kernel := range payload.Kernels() {
			got := make([]byte, len(want))
			copy(got[1:], strings.Repeat("old", length)[:length])
			testenv.Must(stored.New(payload.Key{}, kernel)).Fill(got[1:][:length], id)
			if !bytes.Equal(got, want) {
				t.Fatalf("%s differs", kernel)
			}
		}
	})
}

func TestRatioIsMetUnderTheRealLZ4(t *testing.T) {
	t.Run("format 1", func(t *testing.T) { checkRatiosUnderLZ4(t, payload.WithRatio) })
	t.Run("format 2", func(t *testing.T) { checkRatiosUnderLZ4(t, payload.WithPaddedRatio) })
}

func checkRatiosUnderLZ4(t *testing.T, withRatio func(float64) (payload.Model, error)) {
	judge := testenv.NewJudge(t)
	for _, unit := range []int{512, 4096, 5000, 32 << 10, 1 << 20} {
		for _, ratio := range []float64{1, 1.02, 1.1, 1.5, 2, 3, 4.7, 8, 16, 33, 50} {
			model := testenv.Must(withRatio(ratio))
			if model.Validate(int64(unit)) != nil {
				continue
			}
			data := distinct(model, unit, 2<<20)
			path := testenv.WriteFile(t, "data", string(data))
			got := float64(len(data)) / judge.Run(t, path, unit, 1, "lz4")["lz4"].Bytes
			testenv.Near(t, fmt.Sprint("the ratio of ", unit, " bytes"), got, ratio, 0.03*ratio)
		}
	}
}

func TestPaddedRatioHoldsUnderOtherCodecs(t *testing.T) {
	const record = 128 << 10
	judge := testenv.NewJudge(t)
	for _, ratio := range []float64{1.5, 2, 3, 4} {
		data := distinct(testenv.Must(payload.WithPaddedRatio(ratio)), 4096, 2<<20)
		stored := map[string]float64{}
		for name, verdict := range judge.Run(t, testenv.WriteFile(t, "data", string(data)), record, 1, "zstd-3", "zlib-6") {
			stored[name] = verdict.Bytes
		}
		for unit := range slices.Chunk(data, record) {
			stored["lzjb"] += float64(codec.LZJBSize(unit))
		}
		for name, bytes := range stored {
			testenv.Near(t, "the ratio under "+name, float64(len(data))/bytes, ratio, 0.15*ratio)
		}
	}
}

func TestPaddedRatioRepeatsNoSector(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		model := testenv.Must(payload.WithPaddedRatio(rapid.Float64Range(1, 50).Draw(t, "ratio")))
		unit := 512 * rapid.IntRange(1, 40).Draw(t, "sectors")
		if model.Validate(int64(unit)) != nil {
			return
		}
		seen := map[string]bool{}
		for sector := range slices.Chunk(distinct(model, unit, 1<<20), 512) {
			if seen[string(sector)] {
				t.Fatalf("the sector %.40q... repeats", sector)
			}
			seen[string(sector)] = true
		}
	})
}

func entropyOf(data []byte) (bits float64) {
	var counts [256]float64
	for _, value := range data {
		counts[value]++
	}
	for _, count := range counts {
		if share := count / float64(len(data)); share > 0 {
			bits -= share * math.Log2(share)
		}
	}
	return bits
}

func TestEntropyIsMetInEveryPartOfABlock(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		bits := float64(rapid.IntRange(70, 8000).Draw(t, "millibits")) / 1000
		block := distinct(testenv.Must(payload.WithEntropy(bits)), 1<<20, 1<<20)
		testenv.Near(t, "the entropy", entropyOf(block), bits, 0.005)
		for part := range slices.Chunk(block, 128<<10) {
			testenv.Near(t, "the entropy of a part", entropyOf(part), bits, 0.02)
		}
	})
}

func TestModelsThatCannotKeepUnitsApartAreRefused(t *testing.T) {
	testenv.WantError(t, testenv.Must(payload.WithEntropy(0)).Validate(4096), "too low", "--entropy 0.07")
	testenv.WantError(t, testenv.Must(payload.WithEntropy(0.1)).Validate(512), "too low")
	testenv.WantError(t, testenv.Must(payload.WithRatio(20)).Validate(512), "more than 16 times")
}

func TestDifferentContentsShareNoPieceAndNoChunk(t *testing.T) {
	for _, model := range append(someModels(), testenv.Must(payload.WithEntropy(0.07))) {
		for _, unit := range []int{4 << 10, 1 << 20} {
			data := distinct(model, unit, 8<<20)
			for _, spec := range []chunk.Spec{{Kind: chunk.Fixed, Size: 4096}, chunk.RabinOf(8 << 10)} {
				seen := map[chunk.Fingerprint]bool{chunk.Of(make([]byte, 4096)): true}
				chunk.NewCutter(spec, func(content chunk.Fingerprint, _ int64) {
					if seen[content] {
						t.Errorf("%v in units of %d: a chunk of %v repeats", model, unit, spec)
					}
					seen[content] = true
				}).Feed(0, data)
			}
		}
	}
}

func TestLongWindowFindsNothingBetweenContents(t *testing.T) {
	testenv.Long(t)
	for _, model := range someModels() {
		path := testenv.WriteFile(t, "data", string(distinct(model, 32<<10, 16<<20)))
		short := testenv.Command(t, "zstd", "-c", "--zstd=wlog=17", path)
		long := testenv.Command(t, "zstd", "-c", "--long=27", path)
		if gain := 1 - float64(len(long))/float64(len(short)); gain > 0.03 {
			t.Errorf("%v: a long window gains %.1f%%", model, 100*gain)
		}
	}
}

func BenchmarkModels(b *testing.B) {
	for _, model := range someModels() {
		b.Run(model.String(), func(b *testing.B) {
			generator := testenv.Must(model.New(payload.Key{}, payload.Auto))
			block := make([]byte, 4096)
			b.SetBytes(int64(len(block)))
			b.ReportAllocs()
			for id := uint64(0); b.Loop(); id++ {
				generator.Fill(block, id)
			}
		})
	}
}

func TestBinaryFormIsAsThePackageCommentDrawsIt(t *testing.T) {
	for prefix, model := range map[string]payload.Model{
		"\x00\x00":                           {},
		"\x01\x80\x89\x7a":                   testenv.Must(payload.WithRatio(2)),
		"\x04\x80\x89\x7a":                   testenv.Must(payload.WithPaddedRatio(2)),
		"\x02\xc0\x84\x3d":                   testenv.Must(payload.WithEntropy(1)),
		"\x03\x04textdedisbench profile 1\n": testenv.Must(distributions.LoadMimic("text")),
	} {
		if got := testenv.Must(model.MarshalBinary()); !bytes.HasPrefix(got, []byte(prefix)) {
			t.Errorf("%v is stored as %.40q, want %q", model, got, prefix)
		}
	}
}
