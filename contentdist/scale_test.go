package contentdist_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/contentdist"
	"dedisbench/distributions"
	"dedisbench/internal/testenv"
)

func TestRealDistributionsScaleExactly(t *testing.T) {
	eachRealDistribution(t, func(t *testing.T, d contentdist.Distribution) {
		for n := uint64(blocksIn256MiB); n <= contentdist.MaxBlocks; n += n/3 + 1 {
			got := sharesOf(testenv.Must(d.Scale(n)))
			got.WantExact(t, sharesOf(d))
			if got.Blocks != n {
				t.Errorf("got %d blocks, want %d", got.Blocks, n)
			}
		}
	})
}

// The bounds are in blocks, so they hold at every size: half of the least that
// each range can hold, and the contents that rounding and dominant contents add.
func TestAnyDistributionScalesWithinAFewBlocks(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		d := anyDistribution(t)
		n := anyMagnitude(t, 40, "n")
		got := sharesOf(testenv.Must(d.Scale(n)))
		want := sharesOf(d)
		if got.Blocks != n {
			t.Fatalf("got %d blocks, want %d", got.Blocks, n)
		}
		block := 100 / float64(n)
		testenv.Near(t, "blocks in the wrong range", got.Misplaced(want)/block, 0, 60)
		testenv.Near(t, "copies", got.Copies/block, want.Copies/block, 30)
	})
}

func TestWholeMultipleMultipliesEveryRow(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		d := anyDistribution(t)
		factor := rapid.Uint64Range(1, 9).Draw(t, "factor")
		want := d.Rows()
		for i := range want {
			want[i].Contents *= factor
		}
		if got := testenv.Must(d.Scale(d.Blocks() * factor)).Rows(); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestTooPopularContentKeepsItsShare(t *testing.T) {
	rows := testenv.Must(testenv.Must(distributions.Load("highperf")).Scale(blocksIn256MiB)).Rows()
	top := rows[len(rows)-1]
	testenv.Near(t, "share of the most popular content", 100*float64(top.Duplicates+1)/blocksIn256MiB, 16.05, 0.01)

	twoDominant := testenv.Must(contentdist.New([]contentdist.Row{
		{Duplicates: 0, Contents: 700_000_000},
		{Duplicates: 99_999_999, Contents: 1},
		{Duplicates: 199_999_999, Contents: 1},
	}))
	want := []contentdist.Row{
		{Duplicates: 0, Contents: 7000}, {Duplicates: 999, Contents: 1}, {Duplicates: 1999, Contents: 1},
	}
	if got := testenv.Must(twoDominant.Scale(10_000)).Rows(); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestShareOfCopiesIsMetToTheNearestBlock(t *testing.T) {
	for _, n := range []uint64{1, 2, 3, 7, 10, 11, 100, 101, 1000, blocksIn256MiB, 1 << 32} {
		for _, pct := range []float64{0, 0.01, 17, 33.3, 50, 50.5, 66.7, 75, 80, 81, 90, 90.5, 98, 98.02, 99.9, 100} {
			got := sharesOf(testenv.Must(testenv.Must(contentdist.WithCopies(pct)).Scale(n)))
			if miss := math.Abs(got.Copies-pct) / 100 * float64(n); miss > 1.001 {
				t.Errorf("%v%% of %d blocks: %.2f copies off", pct, n, miss)
			}
		}
	}
}

func TestOutOfRangeValuesAreRefused(t *testing.T) {
	for _, pct := range []float64{-1, 100.1, math.NaN()} {
		_, err := contentdist.WithCopies(pct)
		testenv.WantError(t, err, "from 0 to 100")
	}
	for _, n := range []uint64{0, contentdist.MaxBlocks + 1} {
		_, err := testenv.Must(contentdist.WithCopies(5)).Scale(n)
		testenv.WantError(t, err, "from 1 to 2^52")
	}
}
