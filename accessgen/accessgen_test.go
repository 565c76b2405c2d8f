package accessgen_test

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/internal/testenv"
)

func draw(config accessgen.Config, count int) []uint64 {
	generator, err := accessgen.New(config)
	if err != nil {
		panic(err)
	}
	blocks := make([]uint64, count)
	for i := range blocks {
		blocks[i] = generator.Next()
	}
	return blocks
}

// wantFrequencies is a chi-square test, five standard deviations wide.
func wantFrequencies(t *testing.T, what string, draws []uint64, cellOf func(uint64) uint64, weights []float64) {
	t.Helper()
	counts := make([]float64, len(weights))
	for _, block := range draws {
		counts[cellOf(block)]++
	}
	var total, chiSquare float64
	for _, weight := range weights {
		total += weight
	}
	for i, weight := range weights {
		if expected := weight / total * float64(len(draws)); counts[i] != expected {
			chiSquare += (counts[i] - expected) * (counts[i] - expected) / expected
		}
	}
	freedom := float64(len(weights) - 1)
	testenv.Near(t, "chi-square of "+what, chiSquare, freedom, 5*math.Sqrt(2*freedom))
}

func TestSequentialWrapsAround(t *testing.T) {
	got := draw(accessgen.Config{Pattern: accessgen.Sequential, Blocks: 3}, 7)
	if want := []uint64{0, 1, 2, 0, 1, 2, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestShuffledVisitsEachBlockOnceInEachPass(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		blocks := rapid.IntRange(1, 3000).Draw(t, "blocks")
		config := accessgen.Config{Pattern: accessgen.Shuffled, Blocks: uint64(blocks), Key: rapid.Uint64().Draw(t, "key")}
		draws := draw(config, 2*blocks)
		first := draws[:blocks]
		second := draws[blocks:]
		if blocks > 20 && (slices.IsSorted(first) || slices.Equal(first, second)) {
			t.Fatalf("the passes are not shuffled anew: %v", draws)
		}
		inOrder := draw(accessgen.Config{Pattern: accessgen.Sequential, Blocks: uint64(blocks)}, blocks)
		for pass := range slices.Chunk(draws, blocks) {
			if !slices.Equal(slices.Sorted(slices.Values(pass)), inOrder) {
				t.Fatalf("a pass is %v", pass)
			}
		}
	})
}

func TestUniformHasNoBiasInLowOrHighBits(t *testing.T) {
	const cells = 256
	even := slices.Repeat([]float64{1}, cells)
	// Up to 16 TiB in blocks of 4 KiB and of 512 bytes.
	for _, blocks := range []uint64{cells, 3 << 16, 1_000_000_007, 3 << 30, 1 << 32, 1 << 35} {
		draws := draw(accessgen.Config{Pattern: accessgen.Uniform, Blocks: blocks, Key: blocks}, 200_000)
		wantFrequencies(t, "low bits", draws, func(b uint64) uint64 { return b % cells }, even)
		wantFrequencies(t, "high bits", draws, func(b uint64) uint64 { return b * cells / blocks }, even)
	}
}

func TestNURandHasTheFrequenciesOfItsDefinition(t *testing.T) {
	config := accessgen.Config{Pattern: accessgen.NURand, Blocks: 1000, A: 255, C: 123, Key: 1}
	weights := make([]float64, config.Blocks)
	for a := range config.A + 1 {
		for block := range config.Blocks {
			weights[((a|block)+config.C)%config.Blocks]++
		}
	}
	wantFrequencies(t, "blocks", draw(config, 2_000_000), func(b uint64) uint64 { return b }, weights)
}

func TestNURandReachesAllOfALargeTarget(t *testing.T) {
	const blocks = 1 << 32
	draws := draw(accessgen.Config{Pattern: accessgen.NURand, Blocks: blocks, A: accessgen.DefaultA(blocks)}, 100_000)
	aboveA := bits.Len64(accessgen.DefaultA(blocks))
	even := slices.Repeat([]float64{1}, blocks>>aboveA)
	wantFrequencies(t, "bits above A", draws, func(b uint64) uint64 { return b >> aboveA }, even)
}

func TestDrawsStayInRangeAndFollowTheKey(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		config := accessgen.Config{
			Pattern: rapid.SampledFrom([]accessgen.Pattern{accessgen.Uniform, accessgen.NURand}).Draw(t, "pattern"),
			Blocks:  rapid.Uint64Range(1, 1<<62).Draw(t, "blocks"),
			Key:     rapid.Uint64().Draw(t, "key"),
			A:       rapid.Uint64Range(0, 1<<62).Draw(t, "A"),
		}
		config.C = accessgen.DrawC(config.A, config.Key)
		draws := draw(config, 100)
		inRange := config.C <= config.A && slices.Max(draws) < config.Blocks
		repeatable := slices.Equal(draws, draw(config, 100))
		if !inRange || !repeatable {
			t.Fatalf("C is %d and the draws are %v", config.C, draws)
		}
		config.Key++
		if config.Blocks > 1 && slices.Equal(draws, draw(config, 100)) {
			t.Fatal("another key gives the same draws")
		}
	})
}

func TestBadConfigIsRefused(t *testing.T) {
	_, err := accessgen.New(accessgen.Config{Pattern: "zipf", Blocks: 1})
	testenv.WantError(t, err, `"zipf"`, "nurand")
	_, err = accessgen.New(accessgen.Config{Pattern: accessgen.Uniform})
	testenv.WantError(t, err, "from 1")
}
