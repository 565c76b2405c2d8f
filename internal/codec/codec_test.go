package codec

import (
	"fmt"
	"os"
	"slices"
	"testing"

	"dedisbench/internal/testenv"
)

func TestSizesAreThoseOfTheCLibraries(t *testing.T) {
	testenv.Long(t)
	judge := testenv.NewJudge(t)
	sizer := NewSizer()
	tolerance := map[Codec]float64{LZ4: 0.005, Zstd: 0.08, Zlib: 0.02}
	for kind, path := range testenv.Corpus(t, 1<<20) {
		data, err := os.ReadFile(path)
		testenv.Check(t, err)
		for _, unit := range []int{4 << 10, 128 << 10} {
			var totals Totals
			for chunk := range slices.Chunk(data, unit) {
				totals.Add(len(chunk), sizer.Sizes(chunk))
			}
			for codec := range NumCodecs {
				want := judge.Run(t, path, unit, 1, codec.String())[codec.String()].Bytes
				got := float64(totals.stored[codec][0])
				testenv.Near(t, fmt.Sprint(kind, " under ", codec, " in ", unit), got/want, 1, tolerance[codec])
			}
		}
	}
}

func TestSavingsRoundUpToWholeSectors(t *testing.T) {
	var totals Totals
	totals.Add(4096, Sizes{LZ4: 1638, Zstd: 1, Zlib: 4096})
	testenv.WantText(t, Table("saved", Savings(4096, &totals, &totals, 2)).String(),
		"lz4 on 4 KiB",
		"60.0% (2.50x)     50.0% (2.00x)      0.0% (1.00x)",
		"80.0% (5.00x)     75.0% (4.00x)     50.0% (2.00x)")
}
