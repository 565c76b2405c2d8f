package manifest

import (
	"bytes"
	"io"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/testenv"
)

// anyRecord has one worker, which may have stopped anywhere in a pass.
func anyRecord(t *rapid.T, blocks uint64) *source.Record {
	writes := source.Synthetic{
		Layout:    source.Layout{Procs: 1, RankProcs: 1, ProcWorkers: 1, Blocks: blocks},
		BlockSize: 4096,
		DedupUnit: 4096,
		Writes:    blocks,
		Access:    accessgen.Sequential,
		Key:       payload.Key{Stream: rapid.Uint64().Draw(t, "stream")},
		Model:     testenv.Must(payload.WithRatio(float64(rapid.IntRange(1, 4).Draw(t, "ratio")))),
		Rows:      []contentdist.Row{{Contents: 1}},
		Sampling:  contentdist.Exact,
	}
	worker := source.WorkerRecord{
		IssuedBlocks: blocks,
		WriteBlocks:  rapid.Uint64Range(0, blocks).Draw(t, "writes"),
		InDoubt:      rapid.Bool().Draw(t, "doubt"),
	}
	worker.Failed.Add(source.Span{First: worker.WriteBlocks / 3, End: worker.WriteBlocks / 2})
	if rapid.Bool().Draw(t, "is a tree") {
		tree := &source.Tree{Writes: writes, Listing: source.Listing{Contents: 9}}
		tree.Listing.Append(0, 9)
		tree.Listing.Append(2, rapid.Uint64Range(1, 7).Draw(t, "copies"))
		return &source.Record{Source: tree, Workers: []source.WorkerRecord{worker}}
	}
	writes.Access = rapid.SampledFrom([]accessgen.Pattern{accessgen.Sequential, accessgen.Uniform, accessgen.NURand}).Draw(t, "access")
	writes.IsOpenEnded = rapid.Bool().Draw(t, "open")
	if writes.IsOpenEnded {
		worker.NoteClaim(worker.WriteBlocks/4, worker.WriteBlocks/2)
	}
	return &source.Record{Source: &writes, Workers: []source.WorkerRecord{worker}}
}

func TestAnyManifestComesBackFromItsFile(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		blocks := rapid.Uint64Range(1, 1<<40).Draw(t, "blocks")
		m := &Manifest{Seed: rapid.Uint64().Draw(t, "seed"), Procs: 1, RegionBytes: int64(blocks) * 4096}
		for range rapid.IntRange(1, 4).Draw(t, "records") {
			m.Records = append(m.Records, anyRecord(t, blocks))
		}
		var file bytes.Buffer
		if err := m.Write(&file); err != nil {
			t.Fatal(err)
		}
		if back, err := Read(&file, "f"); err != nil || !reflect.DeepEqual(back, m) {
			t.Fatalf("got %+v, %v", back, err)
		}
	})
}

func TestSourceThatTheFormatLacksIsRefused(t *testing.T) {
	type other struct{ source.Source }
	m := &Manifest{Records: []*source.Record{{Source: other{}}}}
	testenv.WantError(t, m.Write(io.Discard), "cannot hold a source")
}

func FuzzManifest(f *testing.F) {
	testenv.FuzzEnvelope(f, "kept/dedisbench.manifest", func(t *testing.T, file []byte) {
		m, err := Read(bytes.NewReader(file), "f")
		if err != nil || m.Grain().Piece < blockmap.MinPiece || m.RegionBytes > 1<<22 || m.Procs > 64 {
			return
		}
		for _, record := range m.Records {
			if record.Source.Shape().Ops.Total() > 1<<16 {
				return
			}
		}
		blockMap, err := blockmap.Replay(m.Grain(), 0, payload.Auto, m.Records)
		if err != nil {
			return
		}
		defer blockMap.Close()
		checker := blockmap.NewChecker(blockMap)
		checker.Check(0, make([]byte, m.RegionBytes))
		found := checker.Findings
		if int64(found.Good+found.Bad+found.Unwritten+found.InDoubt) != m.RegionBytes/m.Grain().Piece {
			t.Fatalf("%d bytes gave %+v", m.RegionBytes, found)
		}
	})
}
