package contentdist_test

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

func TestAnyDistributionIsDealtExactly(t *testing.T) {
	testenv.Long(t)
	testenv.Property(t, func(t *rapid.T) {
		config := oneEpoch(anyDistribution(t), rapid.Uint64Range(blocksIn256MiB, 2*blocksIn256MiB).Draw(t, "slots"))
		config.Key = rapid.Uint64().Draw(t, "key")
		config.MayStopEarly = rapid.Bool().Draw(t, "may stop early")
		deal := testenv.Must(contentdist.NewDeal(config))
		countIDs(deal, config.Slots, nil).Shares().WantExact(t, sharesOf(config.Source))
	})
}

func TestEachEpochHasFreshContents(t *testing.T) {
	config := oneEpoch(testenv.Must(distributions.Load("kernels")), 5000)
	config.Slots = 12_000
	cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
	epochOf := map[contentdist.ID]uint64{}
	for slot := range config.Slots {
		id := cursor.ID(slot)
		epoch := slot / config.EpochSlots
		if first, seen := epochOf[id]; seen && first != epoch {
			t.Fatalf("content %d is in epochs %d and %d", id, first, epoch)
		}
		epochOf[id] = epoch
	}
}

func TestCursorGivesTheSameIDsInAnyOrder(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		config := oneEpoch(anyDistribution(t), anyMagnitude(t, 40, "epoch"))
		config.Slots = anyMagnitude(t, 44, "slots")
		config.MayStopEarly = rapid.Bool().Draw(t, "may stop early")
		deal := testenv.Must(contentdist.NewDeal(config))
		used := deal.Cursor()
		for _, slot := range rapid.SliceOf(rapid.Uint64Range(0, config.Slots-1)).Draw(t, "lookups") {
			if got, want := used.ID(slot), deal.Cursor().ID(slot); got != want {
				t.Fatalf("slot %d: a used cursor gives %d, a new one %d", slot, got, want)
			}
		}
	})
}

func TestLookupsDoNotAllocate(t *testing.T) {
	eachOrder(t, func(t *testing.T, order orderConfig) {
		config := order.apply(oneEpoch(testenv.Must(distributions.Load("kernels")), 5000))
		config.Slots = 12_000
		cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
		allocations := testing.AllocsPerRun(2, func() {
			for slot := range config.Slots {
				cursor.ID(slot)
			}
		})
		if allocations > 0 {
			t.Errorf("%v allocations", allocations)
		}
	})
}

// Generated data takes a new cursor for each read, from any goroutine.
func TestNewCursorInASingleEpochDoesNotAllocate(t *testing.T) {
	deal := testenv.Must(contentdist.NewDeal(oneEpoch(testenv.Must(contentdist.WithCopies(30)), 5000)))
	allocations := testing.AllocsPerRun(10, func() { deal.Cursor().ID(77) })
	// Counting coverage can keep the compiler from inlining the cursor.
	if allocations > 0 && testing.CoverMode() == "" {
		t.Errorf("%v allocations", allocations)
	}
}

func wantEveryPrefixClose(t *testing.T, d contentdist.Distribution) {
	t.Helper()
	for _, epoch := range []uint64{1 << 18, 1 << 32} {
		config := oneEpoch(d, epoch)
		config.Slots = contentdist.MaxSlots
		config.MayStopEarly = true
		deal := testenv.Must(contentdist.NewDeal(config))
		for end := uint64(50_000); end < 2_000_000; end += end / 37 {
			got := deal.Census(contentdist.Written{Count: end, Complete: end, End: end})
			shares := testenv.Shares{Unique: got.UniquePct(), Distinct: got.DistinctPct(), Copies: got.CopiesPct()}
			shares.WantNear(t, sharesOf(d), 0.8)
			testenv.Near(t, "share in the wrong range", got.MisplacedPct(d.Tally()), 0, 2.5)
		}
	}
}

func TestEveryPrefixIsCloseWhenTheEndIsUnknown(t *testing.T) {
	testenv.Long(t)
	eachRealDistribution(t, wantEveryPrefixClose)
	for _, pct := range []float64{0, 50, 67, 90, 100} {
		t.Run(fmt.Sprint(pct), func(t *testing.T) { wantEveryPrefixClose(t, testenv.Must(contentdist.WithCopies(pct))) })
	}
}

// The median distance between two slots that are drawn at random from N is 0.293 N.
func TestCopiesAreSpreadOverTheEpoch(t *testing.T) {
	const slots = 100_000
	config := oneEpoch(testenv.Must(contentdist.WithCopies(40)), slots)
	cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
	firstSlot := map[contentdist.ID]uint64{}
	var distances []uint64
	for slot := range uint64(slots) {
		id := cursor.ID(slot)
		if first, seen := firstSlot[id]; seen {
			distances = append(distances, slot-first)
		}
		firstSlot[id] = slot
	}
	slices.Sort(distances)
	testenv.Near(t, "median distance", float64(distances[len(distances)/2])/slots, 0.293, 0.01)
}

func TestRandomSamplingLosesDuplicatesAsTheOriginalDoes(t *testing.T) {
	source := testenv.Must(contentdist.ReadFile(testenv.PublishedFile(t, "dist_personalfiles")))
	for slots, want := range map[uint64]testenv.Shares{
		8 << 30 / 4096: {Unique: 91, Distinct: 3, Copies: 6},
		2 << 30 / 4096: {Unique: 95.5, Distinct: 1.2, Copies: 3.3},
	} {
		config := oneEpoch(source, slots)
		config.Sampling = contentdist.Random
		countIDs(testenv.Must(contentdist.NewDeal(config)), slots, nil).Shares().WantNear(t, want, 0.25)
	}
}

func BenchmarkCursor(b *testing.B) {
	source := testenv.Must(distributions.Load(distributions.Default))
	for _, name := range []string{"shuffled", "windowed", "random"} {
		b.Run(name, func(b *testing.B) {
			config := allOrders()[name].apply(oneEpoch(source, 1<<32))
			cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
			for slot := uint64(0); b.Loop(); slot++ {
				cursor.ID(slot)
			}
		})
	}
}

func ExampleDeal() {
	source, _ := contentdist.New([]contentdist.Row{{Duplicates: 0, Contents: 500}, {Duplicates: 2, Contents: 100}})
	deal, _ := contentdist.NewDeal(contentdist.DealConfig{
		Source: source, Sampling: contentdist.Exact, Key: 1, Slots: 8, EpochSlots: 8,
	})
	cursor := deal.Cursor()
	occurrences := make([]int, 6)
	for slot := range uint64(8) {
		occurrences[cursor.ID(slot)]++
	}
	fmt.Println(occurrences)
	// Output: [3 1 1 1 1 1]
}
