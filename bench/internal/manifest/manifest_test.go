package manifest

import (
	"bytes"
	"errors"
	"io"
	"reflect"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/distributions"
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
		Model:     source.Model{Model: testenv.Must(payload.WithRatio(float64(rapid.IntRange(1, 4).Draw(t, "ratio"))))},
		Rows:      []contentdist.Row{{Contents: 1}},
		Sampling:  contentdist.Exact,
	}
	worker := source.WorkerRecord{
		FinishedBlocks: blocks,
		WriteBlocks:    rapid.Uint64Range(0, blocks).Draw(t, "writes"),
		InDoubt:        rapid.Bool().Draw(t, "doubt"),
	}
	worker.Failed.Add(source.Span{First: worker.WriteBlocks / 3, End: worker.WriteBlocks / 2})
	if rapid.Bool().Draw(t, "is a tree") {
		tree := &source.Tree{Base: writes, Listing: source.Listing{Contents: 9}}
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

// laterSource stands for a source, or a field, that a later release adds.
type laterSource struct {
	source.Synthetic
	Discards uint64
}

func laterTypes() []source.Source { return append(source.Types(), &laterSource{}) }

func firstLine(file *bytes.Buffer) string {
	line, _, _ := strings.Cut(file.String(), "\n")
	return line
}

func TestSourceThatOutgrowsTheCompactFormComesBackFromVersion3(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		m := &Manifest{Procs: 1, RegionBytes: 100 * 4096, Records: []*source.Record{anyRecord(t, 100), anyRecord(t, 100)}}
		var compact, general bytes.Buffer
		errCompact := m.Write(&compact)
		later := m.Records[rapid.IntRange(0, 1).Draw(t, "which")]
		form, _ := toCompact(later.Source)
		later.Source = &laterSource{Synthetic: form.synthetic, Discards: 7}
		if err := errors.Join(errCompact, m.Write(&general)); err != nil {
			t.Fatal(err)
		}
		if firstLine(&compact) != "dedisbench manifest 2" || firstLine(&general) != "dedisbench manifest 3" {
			t.Fatalf("the first lines are %q and %q", firstLine(&compact), firstLine(&general))
		}
		if _, err := Read(bytes.NewReader(general.Bytes()), "f"); !errors.Is(err, errUnknownSource) {
			t.Fatalf("a reader that lacks the type says %v", err)
		}
		if back, err := ReadWith(laterTypes(), &general, "f"); err != nil || !reflect.DeepEqual(back, m) {
			t.Fatalf("got %+v, %v", back, err)
		}
	})
}

func TestFieldThatThisReleaseLacksIsNotIgnored(t *testing.T) {
	_, err := fromGeneral("Synthetic", `{"Writes": 1, "NoSuchField": 1}`, source.Types())
	testenv.WantError(t, err, "upgrade dedisbench")
}

// forgetfulSource keeps a field that JSON leaves out.
type forgetfulSource struct {
	source.Synthetic
	seed uint64
}

func (f *forgetfulSource) Shape() source.Shape { return source.Shape{Key: payload.Key{Seed: f.seed}} }

func TestSourceThatWouldComeBackAsAnotherIsRefused(t *testing.T) {
	m := &Manifest{Records: []*source.Record{{Source: &forgetfulSource{seed: 1}}}}
	testenv.WantError(t, m.Write(io.Discard), "forgetfulSource does not survive JSON")
}

func TestGeneralFormKeepsAProfile(t *testing.T) {
	model := source.Model{Model: testenv.Must(distributions.LoadMimic("text"))}
	fields := testenv.Must(toGeneral(&laterSource{Synthetic: source.Synthetic{Model: model}}))
	back := testenv.Must(fromGeneral("laterSource", fields, laterTypes()))
	if !bytes.Equal(testenv.Must(back.Shape().Model.MarshalBinary()), testenv.Must(model.MarshalBinary())) {
		t.Error("the profile has changed")
	}
}

func FuzzManifest(f *testing.F) { testenv.FuzzEnvelope(f, "kept/dedisbench.manifest", useIfAccepted) }

func FuzzManifestOfStreams(f *testing.F) {
	testenv.FuzzEnvelope(f, "../v4/first/dedisbench.manifest", useIfAccepted)
}

func useIfAccepted(t *testing.T, file []byte) {
	m, err := Read(bytes.NewReader(file), "f")
	if err != nil || m.Grain().Piece < blockmap.MinPiece || m.RegionBytes > 1<<22 || m.Procs > 64 {
		return
	}
	for _, record := range m.Records {
		if record.Source.Shape().Ops.Total() > 1<<16 {
			return
		}
	}
	blockMap, err := blockmap.Replay(m.Grain(), len(file)%m.Procs, payload.Auto, m.Records)
	if err != nil {
		return
	}
	defer blockMap.Close()
	checker := blockmap.NewChecker(blockMap)
	checker.Check(0, make([]byte, m.RegionBytes))
	found := checker.Findings
	if int64(found.Good+found.Mismatched+found.Unwritten+found.InDoubt+found.Discarded) != m.RegionBytes/m.Grain().Piece {
		t.Fatalf("%d bytes gave %+v", m.RegionBytes, found)
	}
}
