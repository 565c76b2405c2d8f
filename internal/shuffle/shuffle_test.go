package shuffle

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

func TestShuffleIsABijection(t *testing.T) {
	for n := uint64(1); n < 3000; n += 1 + n/50 {
		s := New(n, n)
		seen := make([]bool, n)
		for x := range n {
			y := s.Forward(x)
			if seen[y] || s.Inverse(y) != x {
				t.Fatalf("n=%d: %d goes to %d, which is taken or does not lead back", n, x, y)
			}
			seen[y] = true
		}
	}
	testenv.Property(t, func(t *rapid.T) {
		n := rapid.Uint64Range(1, 1<<52).Draw(t, "n")
		s := New(n, rapid.Uint64().Draw(t, "key"))
		x := rapid.Uint64Range(0, n-1).Draw(t, "x")
		if y := s.Forward(x); y >= n || s.Inverse(y) != x {
			t.Fatalf("%d goes to %d", x, y)
		}
	})
}

// Neighbouring positions hold copies of one content. Their slots must be unrelated,
// both in their high bits and in their low bits, which select the worker and the file.
func TestShuffleSendsNeighboursToUnrelatedPlaces(t *testing.T) {
	const cells = 16
	const pairs = 30_000
	for _, n := range []uint64{65536, 1_000_003, 1 << 32} {
		for key := range uint64(20) {
			s := New(n, key)
			var byHighBits, byLowBits [cells * cells]float64
			for pair := range uint64(pairs) {
				a := s.Inverse(2 * pair)
				b := s.Inverse(2*pair + 1)
				byHighBits[a*cells/n*cells+b*cells/n]++
				byLowBits[a%cells*cells+b%cells]++
			}
			for _, counts := range [][]float64{byHighBits[:], byLowBits[:]} {
				const expected = float64(pairs) / (cells * cells)
				var chiSquare float64
				for _, count := range counts {
					chiSquare += (count - expected) * (count - expected) / expected
				}
				freedom := float64(len(counts) - 1)
				if chiSquare > freedom+5*math.Sqrt(2*freedom) {
					t.Errorf("n=%d key=%d: chi-square is %.0f with %v degrees of freedom", n, key, chiSquare, freedom)
				}
			}
		}
	}
}
