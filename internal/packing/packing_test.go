package packing

import (
	"encoding/binary"
	"iter"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/internal/testenv"
)

// pieces is one region. Each piece's bytes follow from its key, and -1 is a hole.
type pieces struct {
	keys  []int
	bytes int64
}

func (p *pieces) Shape() (regions int, regionBytes, pieceBytes int64) {
	return 1, int64(len(p.keys)) * p.bytes, p.bytes
}

func (p *pieces) Written(int) iter.Seq2[int64, int64] {
	return func(yield func(int64, int64) bool) {
		for i, key := range p.keys {
			if key < 0 {
				continue
			}
			if !yield(int64(i)*p.bytes, int64(i+1)*p.bytes) {
				return
			}
		}
	}
}

func (p *pieces) Origin(_ int, offset int64) (Origin, bool) {
	key := p.keys[offset/p.bytes]
	return Origin{Key: uint64(max(0, key)), Offset: offset % p.bytes, Length: p.bytes - offset%p.bytes}, key >= 0
}

func (p *pieces) IsVaried() bool { return false }

func (p *pieces) Read(_ int, offset int64, into []byte) {
	piece := make([]byte, p.bytes)
	for len(into) > 0 {
		clear(piece)
		if key := p.keys[offset/p.bytes]; key > 0 {
			var seed [32]byte
			binary.LittleEndian.PutUint64(seed[:], uint64(key))
			_, _ = rand.NewChaCha8(seed).Read(piece)
		}
		copied := copy(into, piece[offset%p.bytes:])
		into = into[copied:]
		offset += int64(copied)
	}
}

func TestDistinctUnitsAreThoseOfTheBytes(t *testing.T) {
	rapid.Check(t, func(rt *rapid.T) {
		data := &pieces{
			keys:  rapid.SliceOfN(rapid.IntRange(0, 3), 1, 60).Draw(rt, "keys"),
			bytes: 256 * rapid.Int64Range(1, 6).Draw(rt, "piece"),
		}
		scheme := Scheme{Family: LessFS, Dedups: true, UnitBytes: 256 << rapid.IntRange(0, 4).Draw(rt, "unit")}
		all := make([]byte, int64(len(data.keys))*data.bytes)
		data.Read(0, 0, all)
		distinct := map[string]bool{}
		var want float64
		for start := int64(0); start < int64(len(all)); start += scheme.UnitBytes {
			// A short unit of zeros shares the key of a whole one.
			unit := make([]byte, scheme.UnitBytes)
			length := copy(unit, all[start:])
			if !distinct[string(unit)] {
				distinct[string(unit)] = true
				want += float64(length)
			}
		}
		got, err := scheme.Predict(t.Context(), data)
		if err != nil || got.Logical != float64(len(all)) {
			rt.Fatalf("got %+v, %v", got, err)
		}
		// Units that only end in the same bytes, at another place in their pieces, count apart.
		unitsAreWholePieces := scheme.UnitBytes%data.bytes == 0 && len(all)%int(scheme.UnitBytes) == 0
		piecesAreWholeUnits := data.bytes%scheme.UnitBytes == 0
		if unitsAreWholePieces || piecesAreWholeUnits {
			testenv.Near(rt, "the distinct bytes", got.Distinct, want, 0)
		}
	})
}

func TestManyContentsAreSampledFairly(t *testing.T) {
	testenv.Long(t)
	data := &pieces{keys: make([]int, 3_000_000), bytes: 4096}
	for i := range data.keys {
		data.keys[i] = 1 + i%2_000_000
	}
	scheme := Scheme{Family: LessFS, Dedups: true, UnitBytes: 4096}
	got, err := scheme.Predict(t.Context(), data)
	testenv.Check(t, err)
	testenv.Near(t, "the ratio", got.Logical/got.Distinct, 1.5, 0.007)
}

func TestZerosAndHolesTakeWhatEachSystemGivesThem(t *testing.T) {
	data := &pieces{keys: []int{0, 0, -1, -1, 5, -1}, bytes: 4096}
	cases := map[string]struct {
		scheme      Scheme
		wantLogical float64
		wantData    float64
	}{
		"ZFS stores zeros": {
			scheme:      Scheme{Family: ZFS, UnitBytes: 8192, SectorBytes: 4096},
			wantLogical: 16384,
			wantData:    16384,
		},
		"unless it compresses": {
			scheme:      Scheme{Family: ZFS, UnitBytes: 8192, SectorBytes: 512, Codec: LZ4},
			wantLogical: 8192,
			wantData:    4608,
		},
		"VDO maps them, for free": {
			scheme:      Scheme{Family: VDO, UnitBytes: 4096},
			wantLogical: 12288,
			wantData:    4096,
		},
	}
	for name, c := range cases {
		got := testenv.Must(c.scheme.Predict(t.Context(), data))
		if got.Logical != c.wantLogical || got.Data != c.wantData {
			t.Errorf("%s: got %+v", name, got)
		}
	}
}

func TestPackerFitsWholeFragments(t *testing.T) {
	for size, perBlock := range map[int64]float64{4096: 1, 2048: 1, 2030: 2, 1412: 2, 1353: 3, 100: 14} {
		var packer vdoPacker
		for range 4200 {
			packer.add(size)
		}
		testenv.Near(t, "fragments in a block", 4200*4096/packer.storedBytes(), perBlock, 0.001)
	}
}

func TestDamagedSchemesAreInvalid(t *testing.T) {
	damaged := []Scheme{
		{Family: ZFS, UnitBytes: 4096},
		{Family: SDFS, UnitBytes: 4096},
		{UnitBytes: -1},
		{Family: ZFS, UnitBytes: 1, SectorBytes: 1, Stripe: Stripe{Parity: 1}},
	}
	for _, scheme := range damaged {
		if scheme.IsValid() {
			t.Errorf("%+v is valid", scheme)
		}
	}
}
