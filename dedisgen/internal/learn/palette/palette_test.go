package palette_test

import (
	"flag"
	"fmt"
	"math"
	"os"
	"slices"
	"testing"

	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen/internal/learn/measure"
	"dedisbench/dedisgen/internal/learn/palette"
	"dedisbench/internal/codec"
	"dedisbench/internal/testenv"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
	"dedisbench/internal/twin/vocab"
)

var update = flag.Bool("update", false, "measure the palette again") //nolint:gochecknoglobals // Test flags must be.

// dataOf returns unique data of one class.
func dataOf(class twin.Class, seed uint64) []byte {
	const blocks = 256
	model := &twin.Model{
		Classes: []twin.Class{class},
		Groups:  []twin.Group{{Blocks: 1, Contents: 1, Pattern: twin.Plain(twin.AlignedLevel), Mix: []twin.Share{{Weight: 1}}}},
	}
	epoch := deal.Epoch{Layout: deal.NewLayout(model, blocks, false)}
	cursor := deal.NewCursor(model, seed)
	filler := testenv.Must(deal.NewGenerator(model, payload.Key{Seed: seed}, payload.Auto)).NewFiller()
	data := make([]byte, blocks*twin.BlockBytes)
	for index := range uint64(blocks) {
		filler.Fill(new(cursor.Block(epoch, index)), 0, data[index*twin.BlockBytes:][:twin.BlockBytes])
	}
	return data
}

func measureClass(class twin.Class, seed uint64) (shares [measure.NumUnits]measure.Shares) {
	data := dataOf(class, seed)
	sizer := codec.NewSizer()
	for i, level := range measure.Units() {
		for unit := range slices.Chunk(data, int(level.Bytes())) {
			for c, size := range sizer.Sizes(unit) {
				shares[i][c] += float64(size) / float64(len(data))
			}
		}
	}
	return shares
}

func TestStoredSizesHoldForAnotherSeed(t *testing.T) {
	testenv.Long(t)
	if *update {
		writeSizes(t)
		return
	}
	const every = 23
	for i, entry := range palette.Load() {
		if i%every != 0 {
			continue
		}
		for unit, shares := range measureClass(entry.Class, 2) {
			for c, got := range shares {
				want := entry.Shares[unit][c]
				testenv.Near(t, fmt.Sprintf("%+v under %v", entry.Class, codec.Codec(c)), got, want, 0.002+0.03*want)
			}
		}
	}
}

// zeroStepsFor returns as many as make up for the windows of a block that repeat, and so allow no cut of their own.
func zeroStepsFor(class twin.Class) uint64 {
	const windowBytes, sampleBytes, allSteps = 64, 16 * twin.BlockBytes, 1024
	var repeated float64
	for blocks := range slices.Chunk(dataOf(class, 1)[:sampleBytes], 2*twin.BlockBytes) {
		seen := map[[windowBytes]byte]bool{}
		for start := range len(blocks) - windowBytes {
			seen[[windowBytes]byte(blocks[start:])] = true
		}
		repeated += float64(len(blocks) - windowBytes - len(seen))
	}
	words := &class.Words
	wordBytes := float64(words.SpaceSteps*vocab.RowBytes+(allSteps-words.SpaceSteps)*words.WordBytes) / allSteps
	stepsInBlock := twin.BlockBytes / max(1, float64(words.LiteralBytes)+wordBytes)
	return uint64(math.Round(repeated / sampleBytes * allSteps / stepsInBlock))
}

func writeSizes(t *testing.T) {
	var text []byte
	for _, class := range palette.Classes() {
		class.Words.ZeroSteps = zeroStepsFor(class)
		text = fmt.Appendf(text, "%d ", class.Words.ZeroSteps)
		for _, shares := range measureClass(class, 1) {
			text = fmt.Appendf(text, "%.4f %.4f %.4f ", shares[0], shares[1], shares[2])
		}
		text[len(text)-1] = '\n'
	}
	testenv.Check(t, os.WriteFile("sizes.txt", text, 0o644))
}
