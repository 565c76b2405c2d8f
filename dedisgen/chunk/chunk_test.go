package chunk

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/restic/chunker"
	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

type piece struct {
	content Fingerprint
	size    int64
}

func collect(spec Spec) (Cutter, *[]piece) {
	var pieces []piece
	cutter := NewCutter(spec, func(content Fingerprint, size int64) {
		pieces = append(pieces, piece{content: content, size: size})
	})
	return cutter, &pieces
}

func randomBytes(size int, seed byte) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	return data
}

func resticCuts(data []byte, spec Spec, bits int) (pieces []piece) {
	reference := chunker.NewWithBoundaries(bytes.NewReader(data), polynomial, uint(spec.Min), uint(spec.Max))
	reference.SetAverageBits(bits)
	var buffer []byte
	for {
		next, err := reference.Next(buffer)
		if err != nil {
			return pieces
		}
		pieces = append(pieces, piece{content: Of(next.Data), size: int64(next.Length)})
		buffer = next.Data
	}
}

func TestRabinCutsWhereResticDoesHoweverItIsFed(t *testing.T) {
	if !chunker.Pol(polynomial).Irreducible() {
		t.Fatal("the polynomial is reducible")
	}
	testenv.Property(t, func(t *rapid.T) {
		bits := rapid.IntRange(4, 13).Draw(t, "bits")
		spec := Spec{Kind: Rabin, Min: rapid.Int64Range(64, 5000).Draw(t, "min")}
		spec.Size = spec.Min + 1<<bits
		spec.Max = spec.Size + rapid.Int64Range(1, 30_000).Draw(t, "room")
		data := randomBytes(rapid.IntRange(1, 200_000).Draw(t, "size"), rapid.Byte().Draw(t, "seed"))
		clear(data[len(data)/3 : len(data)/2])
		steps := rapid.SliceOfN(rapid.IntRange(1, 50_000), 1, 9).Draw(t, "steps")
		cutter, got := collect(spec)
		for i, offset := 0, 0; offset < len(data); i++ {
			end := min(len(data), offset+steps[i%len(steps)])
			cutter.Feed(int64(offset), data[offset:end])
			offset = end
		}
		cutter.End(int64(len(data)))
		if !slices.Equal(*got, resticCuts(data, spec, bits)) {
			t.Fatalf("the cuts differ: %v", *got)
		}
	})
}

func TestRabinMeetsItsAverage(t *testing.T) {
	data := randomBytes(32<<20, 1)
	for _, average := range []int64{1000, 8 << 10, 20_000} {
		cutter, pieces := collect(RabinOf(average))
		cutter.Feed(0, data)
		testenv.Near(t, "mean size over the average", float64(len(data))/float64(len(*pieces))/float64(average), 1, 0.05)
	}
}

func TestFixedBlocksSkipHolesAndPadTheirEdges(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		size := rapid.IntRange(64, 9000).Draw(t, "block size")
		cutter, got := collect(Spec{Kind: Fixed, Size: int64(size)})
		for range 2 {
			*got = nil
			var file []byte
			touched := map[int]bool{}
			for i, length := range rapid.SliceOfN(rapid.IntRange(1, 20_000), 0, 8).Draw(t, "stretches") {
				stretch := make([]byte, length)
				if rapid.Bool().Draw(t, "is data") {
					stretch = randomBytes(length, byte(i))
					cutter.Feed(int64(len(file)), stretch)
					for block := len(file) / size; block*size < len(file)+length; block++ {
						touched[block] = true
					}
				}
				file = append(file, stretch...)
			}
			cutter.End(int64(len(file)))
			var want []piece
			for i, block := range slices.Collect(slices.Chunk(file, size)) {
				if touched[i] {
					want = append(want, piece{content: Of(block), size: int64(len(block))})
				}
			}
			if !slices.Equal(*got, want) {
				t.Fatalf("got %v, want %v", *got, want)
			}
		}
	})
}

func TestWholeFileDependsOnPlacesAndNotOnOrder(t *testing.T) {
	of := func(size int64, offsets ...int64) Fingerprint {
		var whole Whole
		for _, offset := range offsets {
			whole.Add(offset, []byte{byte(offset % 3)})
		}
		return whole.Fingerprint(size)
	}
	first := of(9, 0, 1)
	if first != of(9, 1, 0) {
		t.Error("the order of the pieces changes the fingerprint")
	}
	if first == of(9, 3, 1) || first == of(10, 0, 1) {
		t.Error("another offset or size gives the same fingerprint")
	}
}

func TestSpecsReadBack(t *testing.T) {
	for text, want := range map[string]string{
		"4096":             "fixed:4KiB",
		"Fixed:1000":       "fixed:1000",
		"rabin:4k:8k:128k": "rabin:8KiB",
		"rabin:2k:8k:1m":   "rabin:2KiB:8KiB:1MiB",
		"FILE":             "file",
	} {
		spec, err := Parse(text)
		again, _ := Parse(spec.String())
		if err != nil || spec.String() != want || again != spec {
			t.Errorf("%q: got %v, %v", text, spec, err)
		}
	}
	for text, want := range map[string]string{
		"":               "not a chunker",
		"file:4k":        "not a chunker",
		"fixed:0":        "out of range",
		"rabin:8k:4k:1m": "below the average",
		"fixed:x":        "not a size",
		"rabin:7e":       "out of range",
	} {
		_, err := Parse(text)
		testenv.WantError(t, err, want)
	}
}

func BenchmarkRabin(b *testing.B) {
	data := randomBytes(16<<20, 1)
	spec := RabinOf(8 << 10)
	b.Run("ours", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		cutter := NewCutter(spec, func(Fingerprint, int64) {})
		for b.Loop() {
			cutter.Feed(0, data)
		}
	})
	b.Run("restic", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			resticCuts(data, spec, 12)
		}
	})
}
