package deal_test

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/dedisgen/chunk"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/deal"
	"dedisbench/internal/twin/vocab"
)

func anyLevel(t *rapid.T, most twin.Level, label string) twin.Level {
	return twin.Level(rapid.Uint64Range(0, uint64(most)).Draw(t, label))
}

func anyClass(t *rapid.T) twin.Class {
	if rapid.Bool().Draw(t, "is a ratio") {
		return twin.Class{MilliRatio: rapid.Uint64Range(twin.Incompressible, twin.MaxMilliRatio).Draw(t, "ratio")}
	}
	words := vocab.Class{
		Bits:         rapid.Uint64Range(2, 8).Draw(t, "bits"),
		LiteralBytes: rapid.Uint64Range(0, 256).Draw(t, "literals"),
		WordBytes:    rapid.Uint64Range(4, 256).Draw(t, "word"),
		VariedPct:    rapid.Uint64Range(0, 100).Draw(t, "varied"),
		ZeroSteps:    rapid.Uint64Range(0, 1024).Draw(t, "zero steps"),
		SpaceSteps:   rapid.Uint64Range(0, 1024).Draw(t, "space steps"),
	}
	words.PartBytes = rapid.Uint64Range(words.WordBytes, 2048).Draw(t, "part")
	for part := range words.Pages {
		words.Pages[part] = rapid.Uint64Range(0, 255).Draw(t, "pages")
	}
	return twin.Class{Words: words}
}

// anyModel draws any model that a file can hold, with the tally that it should give.
func anyModel(t *rapid.T) *twin.Model {
	model := &twin.Model{Classes: []twin.Class{anyClass(t), anyClass(t)}}
	model.ZeroBlocks = rapid.SampledFrom([]uint64{0, 1000, 3_000_000}).Draw(t, "zeros")
	model.Source.Tally.Add(model.ZeroBlocks, 1)
	for range rapid.IntRange(1, 12).Draw(t, "groups") {
		duplicates := contentdist.Range(rapid.IntRange(0, 5).Draw(t, "range"))
		least, most := duplicates.Limits()
		group := twin.Group{Mix: []twin.Share{{Class: 0, Weight: 1}, {Class: 1, Weight: 2}}}
		group.Contents = rapid.Uint64Range(1, 1_000_000/least).Draw(t, "contents")
		group.Blocks = rapid.Uint64Range(group.Contents*least, group.Contents*min(most, 3000)).Draw(t, "blocks")
		group.Run = anyLevel(t, twin.MaxLevel, "run")
		group.Piece = anyLevel(t, group.Run, "piece")
		group.Step = anyLevel(t, group.Piece, "step")
		group.Variants = rapid.SampledFrom([]uint64{1, 1, 3, twin.MaxVariants}).Draw(t, "variants")
		group.HasGaps = rapid.Bool().Draw(t, "has gaps")
		group.IsPadded = rapid.Bool().Draw(t, "is padded")
		group.IsStaggered = rapid.Bool().Draw(t, "is staggered")
		group.Gap = anyLevel(t, group.Run, "gap")
		model.Groups = append(model.Groups, group)
		model.Source.Tally.Blocks[duplicates] += group.Blocks
		model.Source.Tally.Contents[duplicates] += group.Contents
	}
	return model
}

func anyEpoch(t *rapid.T, model *twin.Model, mostBits int) deal.Epoch {
	blocks := rapid.Uint64Range(1, 1<<rapid.IntRange(0, mostBits).Draw(t, "bits")).Draw(t, "blocks")
	layout := deal.NewLayout(model, blocks, rapid.Bool().Draw(t, "may stop early"))
	return deal.Epoch{Layout: layout, Start: rapid.Uint64Range(0, 1<<60).Draw(t, "start")}
}

func tallyOf(census *deal.Census) (tally contentdist.Tally) {
	for _, row := range census.Rows() {
		tally.Add(row.Duplicates+1, row.Contents)
	}
	return tally
}

func tallyOfIDs(seen map[uint64]uint64) (tally contentdist.Tally) {
	for _, occurrences := range seen {
		tally.Add(occurrences, 1)
	}
	return tally
}

func builtIn(name string) *twin.Model {
	return twin.ModelOf(testenv.Must(distributions.LoadTwin(name)))
}

func bytesOf(model *twin.Model, epoch deal.Epoch, kernel payload.Kernel) []byte {
	cursor := deal.NewCursor(model, 7)
	filler := testenv.Must(deal.NewGenerator(model, payload.Key{Seed: 7}, kernel)).NewFiller()
	data := make([]byte, epoch.Layout.Blocks()*twin.BlockBytes)
	for index := range epoch.Layout.Blocks() {
		filler.Fill(new(cursor.Block(epoch, index)), 0, data[index*twin.BlockBytes:][:twin.BlockBytes])
	}
	return data
}

func TestCensusEqualsACountOfTheBlocks(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		model := anyModel(t)
		epoch := anyEpoch(t, model, 16)
		blocks := epoch.Layout.Blocks()
		cuts := rapid.SliceOfN(rapid.Uint64Range(0, blocks), 4, 4).Draw(t, "cuts")
		slices.Sort(cuts)
		all := map[uint64]uint64{}
		some := map[uint64]uint64{}
		cursor := deal.NewCursor(model, 7)
		for index := range blocks {
			id := cursor.Block(epoch, index).ID
			all[id]++
			if cuts[0] <= index && index < cuts[1] || cuts[2] <= index && index < cuts[3] {
				some[id]++
			}
		}
		whole := deal.NewCensus(cursor)
		whole.AddEpochs(epoch.Layout, 1)
		testenv.Equal(t, "the whole epoch", tallyOf(whole), tallyOfIDs(all))
		partial := deal.NewCensus(cursor)
		partial.Add(epoch, cuts[2], cuts[3])
		partial.Add(epoch, cuts[0], cuts[1])
		testenv.Equal(t, "two parts of it", tallyOf(partial), tallyOfIDs(some))
	})
}

// rareZerosPct returns the share of the zeros if an epoch has too few of them for their range of duplicates.
// No layout can put those in that range.
func rareZerosPct(model *twin.Model, blocks uint64) float64 {
	share := float64(model.ZeroBlocks) / float64(model.Blocks())
	if least, _ := contentdist.RangeOf(model.ZeroBlocks).Limits(); share*float64(blocks) < float64(least) {
		return 100 * share
	}
	return 0
}

func TestAnyEpochOf256MiBOrMoreHasTheDistribution(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		model := anyModel(t)
		blocks := 1<<16 + rapid.Uint64Range(0, 1<<rapid.IntRange(0, 48).Draw(t, "bits")).Draw(t, "blocks")
		census := deal.NewCensus(deal.NewCursor(model, 7))
		census.AddEpochs(deal.NewLayout(model, blocks, rapid.Bool().Draw(t, "may stop early")), 1)
		got := tallyOf(census)
		testenv.Equal(t, "the blocks", got.TotalBlocks(), blocks)
		testenv.Near(t, "the blocks in the wrong range", got.MisplacedPct(model.Source.Tally), 0, 0.1+rareZerosPct(model, blocks))
		want := model.Source.Tally.CopiesPct()
		if model.ZeroBlocks > 0 {
			// The zeros are one content at any size, which is a smaller share of a larger epoch.
			want += 100/float64(model.Blocks()) - 100/float64(blocks)
		}
		testenv.Near(t, "the copies", got.CopiesPct(), want, 0.1)
	})
}

func TestLookupsAgreeInAnyOrderAndDoNotAllocate(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		model := anyModel(t)
		epochs := []deal.Epoch{anyEpoch(t, model, 48), anyEpoch(t, model, 48)}
		reused := deal.NewCursor(model, 7)
		filler := testenv.Must(deal.NewGenerator(model, payload.Key{}, payload.Auto)).NewFiller()
		buffer := make([]byte, twin.BlockBytes)
		for range 20 {
			epoch := rapid.SampledFrom(epochs).Draw(t, "epoch")
			index := rapid.Uint64Range(0, epoch.Layout.Blocks()-1).Draw(t, "index")
			want := deal.NewCursor(model, 7).Block(epoch, index)
			allocations := testing.AllocsPerRun(1, func() {
				reused.Block(epochs[0], 0)
				got := reused.Block(epoch, index)
				filler.Fill(&got, 0, buffer)
			})
			testenv.Equal(t, "the block", reused.Block(epoch, index), want)
			testenv.Equal(t, "allocations", allocations, 0)
		}
	})
}

func TestBlocksAreEqualExactlyIfTheirIDsAreAndAnyPartCanBeMade(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		model := anyModel(t)
		epoch := anyEpoch(t, model, 9)
		data := bytesOf(model, epoch, payload.Auto)
		cursor := deal.NewCursor(model, 7)
		idOf := map[string]uint64{string(make([]byte, twin.BlockBytes)): deal.ZeroID}
		ids := map[uint64]bool{deal.ZeroID: true}
		for index := range epoch.Layout.Blocks() {
			block := string(data[index*twin.BlockBytes:][:twin.BlockBytes])
			id := cursor.Block(epoch, index).ID
			earlier, isCopy := idOf[block]
			if isCopy != ids[id] || isCopy && earlier != id {
				t.Fatalf("block %d has the ID %d, and the bytes of %d", index, id, earlier)
			}
			idOf[block] = id
			ids[id] = true
		}
		filler := testenv.Must(deal.NewGenerator(model, payload.Key{Seed: 7}, payload.Portable)).NewFiller()
		for range 10 {
			start := rapid.IntRange(0, len(data)-1).Draw(t, "start")
			part := make([]byte, rapid.IntRange(1, twin.BlockBytes-start%twin.BlockBytes).Draw(t, "length"))
			filler.Fill(new(cursor.Block(epoch, uint64(start/twin.BlockBytes))), start%twin.BlockBytes, part)
			if !bytes.Equal(part, data[start:][:len(part)]) {
				t.Fatalf("%d bytes at %d differ", len(part), start)
			}
		}
	})
}

func TestSavingsAreThoseOfTheRealChunkers(t *testing.T) {
	testenv.Long(t)
	for _, name := range []string{"images", "releases"} {
		model := builtIn(name)
		const blocks = 64_000 + 37
		epoch := deal.Epoch{Layout: deal.NewLayout(model, blocks, false)}
		data := bytesOf(model, epoch, payload.Auto)
		for _, saving := range deal.Savings(model, epoch.Layout, blocks) {
			spec, err := chunk.Parse(saving.String())
			if err != nil {
				continue // The joined chunks have no chunker of their own.
			}
			seen := map[chunk.Fingerprint]bool{}
			var saved int64
			cutter := chunk.NewCutter(spec, func(content chunk.Fingerprint, size int64) {
				if seen[content] {
					saved += size
				}
				seen[content] = true
			})
			cutter.Feed(0, data)
			cutter.End(int64(len(data)))
			// The two use different keys for the shuffle, which decides what meets in a large unit by chance.
			testenv.Near(t, name+" in "+saving.Describe(), saving.Pct(), 100*float64(saved)/float64(len(data)), 1)
		}
	}
}

func TestEveryPrefixIsCloseIfTheEpochMayStopEarly(t *testing.T) {
	for _, name := range []string{"files", "images", "releases"} {
		model := builtIn(name)
		epoch := deal.Epoch{Layout: deal.NewLayout(model, 1<<30, true)}
		for blocks, points := range map[uint64]float64{1 << 18: 2.5, 1<<21 + 12_345: 1} {
			census := deal.NewCensus(deal.NewCursor(model, 7))
			census.Add(epoch, 0, blocks)
			testenv.Near(t, fmt.Sprint(name, " after ", blocks), tallyOf(census).CopiesPct(), model.Source.Tally.CopiesPct(), points)
		}
	}
}

// The digest is content format 2, on every architecture. It also pins the built-in twins.
func TestReleasedTwinsGiveTheSameBytes(t *testing.T) {
	hash := sha256.New()
	block := make([]byte, twin.BlockBytes)
	for _, name := range []string{"files", "images", "releases"} {
		model := builtIn(name)
		cursor := deal.NewCursor(model, 7)
		filler := testenv.Must(deal.NewGenerator(model, payload.Key{Seed: 7, Stream: 1}, payload.Auto)).NewFiller()
		for blocks := uint64(1); blocks < 1<<46; blocks = blocks*7 + 3 {
			epoch := deal.Epoch{Layout: deal.NewLayout(model, blocks, blocks%2 == 0), Start: blocks}
			for index := uint64(0); index < blocks; index += 1 + blocks/100 {
				filler.Fill(new(cursor.Block(epoch, index)), 0, block)
				hash.Write(block)
			}
		}
	}
	testenv.Equal(t, "the digest", fmt.Sprintf("%.16x", hash.Sum(nil)), "a3b03767610702840c2c8b524965a500")
}
