package replay_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/bench/internal/operation"
	"dedisbench/bench/internal/replay"
	"dedisbench/bench/internal/source"
	"dedisbench/internal/testenv"
)

// sector names one of the trace.
type sector struct {
	file   int
	number int64
}

type request struct {
	kind    operation.Kind
	first   sector
	sectors int64
}

// anyLog returns a fio log whose requests crowd around a few places, and those requests.
func anyLog(t *rapid.T) (log string, requests []request) {
	actions := map[operation.Kind]string{operation.Read: "read", operation.Write: "write", operation.Discard: "trim"}
	alignment := rapid.SampledFrom([]int64{1, 8}).Draw(t, "alignment")
	log = "fio version 2 iolog\n"
	for range rapid.IntRange(1, 30).Draw(t, "requests") {
		r := request{kind: rapid.SampledFrom([]operation.Kind{operation.Read, operation.Write, operation.Discard}).Draw(t, "kind")}
		r.first.file = rapid.IntRange(0, 1).Draw(t, "file")
		r.first.number = rapid.SampledFrom([]int64{0, 2000, 1 << 40}).Draw(t, "place") + alignment*rapid.Int64Range(0, 40).Draw(t, "first")
		r.sectors = alignment * rapid.Int64Range(1, 70).Draw(t, "sectors")
		log += fmt.Sprintln(fmt.Sprint("f", r.first.file), actions[r.kind], 512*r.first.number, 512*r.sectors)
		requests = append(requests, r)
	}
	return log, requests
}

func operationsOf(trace source.Trace, blockSize int64) (ops []operation.Operation) {
	trace.Base.BlockSize = blockSize
	feed := testenv.Must(trace.NewFeed(0, nil))
	var op operation.Operation
	for feed.Next(&op) {
		ops = append(ops, op)
	}
	return ops
}

func TestPackingGivesEachSectorOnePlaceAndFillsWhatIsReadFirst(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	testenv.Property(t, func(t *rapid.T) {
		log, requests := anyLog(t)
		if err := os.WriteFile(path, []byte(log), 0o600); err != nil {
			t.Fatal(err)
		}
		survey := testenv.Must(replay.Load(t.Context(), replay.Options{Path: path}, nil))
		defer survey.Close()
		extent := int64(4096) << rapid.IntRange(0, 8).Draw(t, "extent")
		packed := testenv.Must(survey.Pack(t.Context(), extent))
		testenv.Equal(t, "the size", packed.Bytes, survey.PackedBytes(extent))

		placeOf := map[sector]int64{}
		sectorAt := map[int64]sector{}
		var readFirst []int64
		ops := operationsOf(packed.Replay, survey.BlockSize)
		for i, r := range requests {
			op := ops[i]
			if op.Kind != r.kind || op.Length != 512*r.sectors || op.Offset%extent != 512*r.first.number%extent || op.End() > packed.Bytes {
				t.Fatalf("%+v became %+v", r, op)
			}
			for j := range r.sectors {
				own := sector{file: r.first.file, number: r.first.number + j}
				place := op.Offset + 512*j
				_, isKnown := placeOf[own]
				_, isTaken := sectorAt[place]
				if isKnown != isTaken || isKnown && placeOf[own] != place {
					t.Fatalf("%v went to %d, after %d, and %v was there", own, place, placeOf[own], sectorAt[place])
				}
				if !isKnown && r.kind == operation.Read {
					readFirst = append(readFirst, place)
				}
				placeOf[own] = place
				sectorAt[place] = own
			}
		}
		var filled []int64
		for _, op := range operationsOf(packed.Fill, survey.BlockSize) {
			for place := op.Offset; place < op.End(); place += 512 {
				filled = append(filled, place)
			}
		}
		slices.Sort(readFirst)
		testenv.Equal(t, "the prefill is just what is read first, in order", slices.Equal(filled, readFirst), true)
	})
}
