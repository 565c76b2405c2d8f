package contentdist_test

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/internal/mix"
	"dedisbench/internal/testenv"
)

// wantTrueCensus compares the census with a map of every written content. It fills in written.Count.
func wantTrueCensus(t testenv.Failer, deal *contentdist.Deal, written contentdist.Written) {
	t.Helper()
	wasWritten := func(slot uint64) bool { return slot < written.Complete || written.Has(slot) }
	var want contentdist.Tally
	for occurrences, contents := range countIDs(deal, written.End, wasWritten) {
		want.Add(occurrences, contents)
	}
	written.Count = want.TotalBlocks()
	if got := deal.Census(written); got != want {
		t.Errorf("census is %v, but the slots hold %v", got, want)
	}
}

// anyWrittenDeal draws a deal in the given order, and a set of its slots with gaps near the end.
func anyWrittenDeal(t *rapid.T, order orderConfig) (*contentdist.Deal, contentdist.Written) {
	config := order.apply(oneEpoch(anyDistribution(t), anyMagnitude(t, 22, "epoch")))
	end := rapid.Uint64Range(0, 40).Draw(t, "thousands")*1000 + rapid.Uint64Range(1, 999).Draw(t, "end")
	config.Slots = end + anyMagnitude(t, 30, "unwritten") - 1
	tenthsWritten := rapid.Uint64Range(0, 10).Draw(t, "tenths written")
	written := contentdist.Written{
		Complete: rapid.Uint64Range(0, end).Draw(t, "complete"),
		End:      end,
		Has:      func(slot uint64) bool { return mix.Derive(end, slot)%10 < tenthsWritten },
	}
	for slot := range end {
		if slot < written.Complete || written.Has(slot) {
			written.Count++
		}
	}
	return testenv.Must(contentdist.NewDeal(config)), written
}

func TestCensusEqualsACountOfTheWrittenSlots(t *testing.T) {
	eachOrder(t, func(t *testing.T, order orderConfig) {
		testenv.Property(t, func(t *rapid.T) {
			deal, written := anyWrittenDeal(t, order)
			wantTrueCensus(t, deal, written)
		})
	})
}

func TestFastAndGeneralCountsAgree(t *testing.T) {
	eachOrder(t, func(t *testing.T, order orderConfig) {
		testenv.Property(t, func(t *rapid.T) {
			deal, written := anyWrittenDeal(t, order)
			if !deal.CountsFast() {
				t.Fatal("the order has no fast count")
			}
			fast := deal.Census(written)
			general := deal.WithoutFastCount().Census(written)
			if fast != general {
				t.Fatalf("the fast count is %v, and the general one %v", fast, general)
			}
		})
	})
}

func TestNewOrderIsCountedWithNoCodeOfItsOwn(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		deal, written := anyWrittenDeal(t, orderConfig{sampling: contentdist.Exact})
		extentSlots := rapid.Uint64Range(1, 300).Draw(t, "slots in an extent")
		wantTrueCensus(t, deal.InExtents(extentSlots), written)
	})
}

func TestGeneralCountOfMoreContentsThanFitInOnePass(t *testing.T) {
	const slots = 600_000
	deal := testenv.Must(contentdist.NewDeal(oneEpoch(testenv.Must(contentdist.WithCopies(30)), slots/4)))
	wantTrueCensus(t, deal.InExtents(4), contentdist.Written{Complete: slots, End: slots})
}

// With more contents than one pass has counters, the census takes several: of
// counters where the IDs are dense, and of sorted lists where they are sparse.
func TestCensusOfMoreContentsThanFitInMemory(t *testing.T) {
	testenv.Long(t)
	const slots = 1_500_000
	for _, contents := range []uint64{9_000_000, 100_000_000} {
		config := oneEpoch(testenv.Must(contentdist.New([]contentdist.Row{
			{Duplicates: 2, Contents: contents}, {Duplicates: contents / 100, Contents: 1},
		})), 3*contents)
		for _, sampling := range []contentdist.Sampling{contentdist.Exact, contentdist.Random} {
			config.Sampling = sampling
			deal := testenv.Must(contentdist.NewDeal(config))
			wantTrueCensus(t, deal, contentdist.Written{Complete: slots, End: slots})
		}
	}
}
