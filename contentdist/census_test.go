package contentdist_test

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/internal/mix"
	"dedisbench/internal/testenv"
)

func wantTrueCensus(t testenv.Failer, config contentdist.DealConfig, written contentdist.Written) {
	t.Helper()
	deal := testenv.Must(contentdist.NewDeal(config))
	var rows []contentdist.Row
	for occurrences, contents := range countIDs(deal, written.End, func(slot uint64) bool {
		return slot < written.Complete || written.Has(slot)
	}) {
		rows = append(rows, contentdist.Row{Duplicates: occurrences - 1, Contents: contents})
		written.Count += occurrences * contents
	}
	var want contentdist.Tally
	if len(rows) > 0 {
		want = testenv.Must(contentdist.New(rows)).Tally()
	}
	if got := deal.Census(written); got != want {
		t.Errorf("census is %v, but the slots hold %v", got, want)
	}
}

func TestCensusEqualsACountOfTheWrittenSlots(t *testing.T) {
	for _, sampling := range []contentdist.Sampling{contentdist.Exact, contentdist.Random} {
		testenv.Property(t, func(t *rapid.T) {
			config := oneEpoch(anyDistribution(t), anyMagnitude(t, 22, "epoch"))
			config.Sampling = sampling
			config.MayStopEarly = rapid.Bool().Draw(t, "may stop early")
			end := rapid.Uint64Range(0, 40).Draw(t, "thousands")*1000 + rapid.Uint64Range(1, 999).Draw(t, "end")
			config.Slots = end + anyMagnitude(t, 30, "unwritten") - 1
			tenthsWritten := rapid.Uint64Range(0, 10).Draw(t, "tenths written")
			wantTrueCensus(t, config, contentdist.Written{
				Complete: rapid.Uint64Range(0, end).Draw(t, "complete"),
				End:      end,
				Has:      func(slot uint64) bool { return mix.Derive(end, slot)%10 < tenthsWritten },
			})
		})
	}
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
		for _, config.Sampling = range []contentdist.Sampling{contentdist.Exact, contentdist.Random} {
			wantTrueCensus(t, config, contentdist.Written{Complete: slots, End: slots})
		}
	}
}
