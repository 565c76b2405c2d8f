package extsort

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/mix"
	"dedisbench/internal/testenv"
)

func contentOf(id uint64) chunk.Fingerprint {
	// Some contents differ only in their second half.
	return chunk.Fingerprint{Hi: mix.Derive(1, id/2), Lo: mix.Derive(2, id)}
}

func TestCountsEqualThoseOfAMapInAnyMemory(t *testing.T) {
	dir := t.TempDir()
	ctx := t.Context()
	type key struct {
		content chunk.Fingerprint
		tag     uint64
	}
	testenv.Property(t, func(t *rapid.T) {
		buffers := rapid.IntRange(1, 3).Draw(t, "buffers")
		store, err := NewStore(rapid.SampledFrom([]int64{256 << 10, 8 << 20}).Draw(t, "memory"), buffers, dir)
		if err != nil {
			t.Fatal(err)
		}
		random := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0))
		universe := uint64(1) << rapid.IntRange(0, 30).Draw(t, "bits")
		want := map[key]uint64{}
		got := map[key]uint64{}
		for range rapid.SampledFrom([]int{0, 1, 100, 9000, 40_000}).Draw(t, "records") {
			// Half of the records are of one popular content, and half count more than one occurrence.
			var id uint64
			if random.IntN(2) == 0 {
				id = random.Uint64N(universe)
			}
			count := uint64(1)
			if random.IntN(2) == 0 {
				count += random.Uint64N(MaxCount) >> random.Uint64N(countBits)
			}
			k := key{content: contentOf(id), tag: random.Uint64N(3)}
			want[k] += count
			store.Buffer(random.IntN(buffers)).Add(NewRecord(k.content, 1, k.tag, count))
		}
		var last Record
		err = store.Drain(ctx, func(r *Record) error {
			if compare(NewRecord(r.Content, 1, r.Tag(), MaxCount), last) < 0 {
				return fmt.Errorf("%v follows %v", r, last)
			}
			got[key{content: r.Content, tag: r.Tag()}] += r.Count()
			last = *r
			return nil
		})
		store.Close()
		if err != nil || !maps.Equal(got, want) {
			t.Fatalf("%d contents for %d: %v", len(got), len(want), err)
		}
	})
	testenv.WantEntries(t, dir)
}

// The package comment draws this layout.
func TestSpilledRecordHasTheDrawnLayout(t *testing.T) {
	record := NewRecord(chunk.Fingerprint{Hi: 1, Lo: 2}, 5, 3, 4)
	var want []byte
	for _, word := range []uint64{1, 2, 3<<22 | 4, 5} {
		want = binary.NativeEndian.AppendUint64(want, word)
	}
	if got := asBytes([]Record{record}); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestPopularContentNeverSpills(t *testing.T) {
	store, err := NewStore(256<<10, 1, "/nonexistent")
	testenv.Check(t, err)
	for i := range uint64(500_000) {
		store.Buffer(0).Add(NewRecord(contentOf(i%100), 1, 0, 1))
	}
	var total uint64
	testenv.Check(t, store.Drain(t.Context(), func(r *Record) error {
		total += r.Count()
		return nil
	}))
	testenv.Near(t, "occurrences", float64(total), 500_000, 0)
	store.Close()
}

func BenchmarkStore(b *testing.B) {
	for _, count := range []uint64{1e7, 1e8} {
		b.Run(fmt.Sprint(count), func(b *testing.B) {
			for b.Loop() {
				store, err := NewStore(224<<20, 1, b.TempDir())
				testenv.Check(b, err)
				for i := range count {
					store.Buffer(0).Add(NewRecord(contentOf(2*i), 1, 0, 1))
				}
				testenv.Check(b, store.Drain(b.Context(), func(*Record) error { return nil }))
				store.Close()
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(count), "ns/fingerprint")
		})
	}
}
