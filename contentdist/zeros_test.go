package contentdist_test

import (
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/internal/testenv"
)

func anyShareOfZeros(t *rapid.T) uint64 {
	return rapid.OneOf(rapid.Uint64Range(1, 1_000_000), rapid.Just(uint64(1_000_000))).Draw(t, "zeros")
}

func TestCensusCountsZerosAsOneContent(t *testing.T) {
	eachOrder(t, func(t *testing.T, order orderConfig) {
		testenv.Property(t, func(t *rapid.T) {
			order.zerosPerMillion = anyShareOfZeros(t)
			deal, written := anyWrittenDeal(t, order)
			wantTrueCensus(t, deal, written)
		})
	})
}

func TestEveryEpochHasItsShareOfZerosAndTheDistributionBesideThem(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		config := oneEpoch(anyDistribution(t), rapid.Uint64Range(1, 20_000).Draw(t, "epoch"))
		config.Slots = 2 * config.EpochSlots
		zerosPerMillion := anyShareOfZeros(t)
		config.ZeroPct = float64(zerosPerMillion) / 10_000
		cursor := testenv.Must(contentdist.NewDeal(config)).Cursor()
		seen := map[contentdist.ID]uint64{}
		for slot := config.EpochSlots; slot < config.Slots; slot++ {
			seen[cursor.ID(slot)]++
		}
		zeros := seen[contentdist.ZeroID]
		if want := config.EpochSlots * zerosPerMillion / 1_000_000; zeros != want {
			t.Fatalf("got %d zeros, want %d", zeros, want)
		}
		delete(seen, contentdist.ZeroID)
		if len(seen) == 0 {
			return
		}
		var got contentdist.Tally
		for _, occurrences := range seen {
			got.Add(occurrences, 1)
		}
		if want := testenv.Must(config.Source.Scale(config.EpochSlots - zeros)).Tally(); got != want {
			t.Fatalf("the other slots hold %v, want %v", got, want)
		}
	})
}
