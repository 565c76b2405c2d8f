package workload

import (
	"bytes"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/testenv"
)

func TestAnyManifestComesBackFromItsFile(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		blocks := rapid.Uint64Range(1, 1<<40).Draw(t, "blocks")
		m := &Manifest{Seed: rapid.Uint64().Draw(t, "seed"), Procs: 1, RegionBytes: int64(blocks) * 4096}
		for range rapid.IntRange(1, 4).Draw(t, "records") {
			record := wholePass(rapid.SampledFrom([]accessgen.Pattern{accessgen.Sequential, accessgen.Uniform, accessgen.NURand}).Draw(t, "access"), blocks)
			script := record.Script
			lane := &record.Lanes[0]
			script.Content.Stream = rapid.Uint64().Draw(t, "stream")
			script.OpenEnded = rapid.Bool().Draw(t, "open")
			lane.InDoubt = rapid.Bool().Draw(t, "doubt")
			script.Model, _ = payload.WithRatio(float64(rapid.IntRange(1, 4).Draw(t, "ratio")))
			lane.Writes = rapid.Uint64Range(0, blocks).Draw(t, "writes")
			lane.Failed.Add(Span{lane.Writes / 3, lane.Writes / 2})
			if script.OpenEnded {
				lane.NoteClaim(lane.Writes/4, lane.Writes/2)
			}
			m.Records = append(m.Records, record)
		}
		var file bytes.Buffer
		_ = m.Write(&file) // It is in memory.
		if back, err := ReadManifest(&file, "f"); err != nil || !reflect.DeepEqual(back, m) {
			t.Fatalf("got %+v, %v", back, err)
		}
	})
}

func FuzzManifest(f *testing.F) {
	testenv.FuzzEnvelope(f, "kept/dedisbench.manifest", func(t *testing.T, file []byte) {
		m, err := ReadManifest(bytes.NewReader(file), "f")
		if err != nil || m.Grain().Piece < LeastPiece || m.RegionBytes > 1<<22 || m.Procs > 64 {
			return
		}
		ledger := NewLedger(m.Grain(), 0, payload.Auto)
		defer ledger.Close()
		for _, record := range m.Records {
			if record.Script.Ops > 1<<16 || ledger.Add(record) != nil {
				return
			}
		}
		checker := NewChecker(ledger)
		checker.Check(0, m.RegionBytes, make([]byte, m.RegionBytes))
		if found := checker.Findings; int64(found.Good+found.Bad+found.Unwritten+found.InDoubt) != m.RegionBytes/m.Grain().Piece {
			t.Fatalf("%d bytes gave %+v", m.RegionBytes, found)
		}
	})
}
