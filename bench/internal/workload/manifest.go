package workload

import (
	"cmp"
	"fmt"
	"io"

	"dedisbench/accessgen"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/envelope"
)

// Manifest is what a run left on its target.
type Manifest struct {
	Seed        uint64
	Procs       int
	RegionBytes int64
	Records     []*Record
	// mayHaveShrunk is set for version 1; see [Manifest.RecoverShrink].
	mayHaveShrunk bool
}

// Grain returns that of the records.
func (m *Manifest) Grain() Grain {
	grain := Grain{RegionBytes: m.RegionBytes}
	for _, record := range m.Records {
		grain = grain.With(record.Script.BlockSize, record.Script.DedupUnit)
	}
	return grain
}

// ManifestFormat is that of a manifest. Its body has the content format and
// then the fields of [Manifest], [Script] and [LaneRecord] in the order of this file.
// Lists have their length in front, and a model that repeats is left empty.
//
// Version 2 has the body of version 1. It promises that every script spans the whole region.
func ManifestFormat() envelope.Format {
	return envelope.Format{Kind: "manifest", Version: 2, Maker: "dedisbench run --keep"}
}

// Limits that keep the arithmetic within 64 bits.
const (
	// MaxProcs is the most processes of all ranks.
	MaxProcs                = 1 << 20
	maxWorkers              = 4096
	maxBlock, minUnit       = 1 << 30, 256
	maxBytes, maxList       = 1 << 60, 1 << 32
	maxModelBytes, maxLabel = 16 << 20, 20
)

// Write writes the manifest.
func (m *Manifest) Write(out io.Writer) error {
	w := envelope.NewWriter(out, ManifestFormat())
	numbers := func(all ...uint64) {
		for _, number := range all {
			w.Uint(number)
		}
	}
	numbers(contentdist.FormatVersion, m.Seed, uint64(m.Procs), uint64(m.RegionBytes))
	var lastModel string
	envelope.WriteList(w, m.Records, func(record *Record) {
		s := record.Script
		numbers(uint64(s.Layout.RankProcs), uint64(s.Layout.Workers), uint64(s.BlockSize), uint64(s.DedupUnit), s.Ops, s.Writes, s.NURandA, s.NURandC, s.Content.Seed, s.Content.Stream, s.FirstBlock)
		for _, flag := range []bool{s.Alternate, s.OpenEnded, s.Zeros, s.Listing != nil} {
			w.Bool(flag)
		}
		w.Text(string(s.Access))
		w.Text(string(s.Sampling))
		model, _ := s.Model.MarshalBinary() // It writes to memory.
		if string(model) == lastModel {
			model = nil
		}
		w.Text(string(model))
		lastModel = cmp.Or(string(model), lastModel)
		envelope.WriteList(w, s.Rows, func(row contentdist.Row) { numbers(row.Duplicates, row.Contents) })
		if s.Listing != nil {
			numbers(s.Listing.Slots, s.Listing.Contents)
			envelope.WriteList(w, s.Listing.Runs, func(run Run) { numbers(run.Slot, run.ID) })
		}
		envelope.WriteList(w, record.Lanes, func(l LaneRecord) {
			numbers(uint64(l.Lane), l.Ops, l.Writes, l.Unused.First, l.Unused.End)
			w.Bool(l.InDoubt)
			envelope.WriteList(w, l.Failed, func(span Span) { numbers(span.First, span.End) })
			var last Claim
			envelope.WriteList(w, l.Claims, func(c Claim) { numbers(c.Index-last.Index, c.Turn-last.Turn); last = c })
		})
	})
	return w.Close()
}

// ReadManifest reads a manifest. Errors begin with name.
func ReadManifest(in io.Reader, name string) (*Manifest, error) {
	r, err := envelope.NewReader(in, name, ManifestFormat())
	if err != nil {
		return nil, err
	}
	if format := r.Uint(); format > contentdist.FormatVersion {
		return nil, fmt.Errorf("%s is for data of the newer content format %d; upgrade dedisbench", name, format)
	}
	m := &Manifest{Seed: r.Uint(), Procs: int(r.UpTo(MaxProcs)), RegionBytes: int64(r.UpTo(maxBytes)), mayHaveShrunk: r.Version == 1}
	if m.Procs < 1 || m.RegionBytes < 1 || m.RegionBytes > maxBytes/int64(m.Procs) {
		r.Fail("its size is impossible")
	}
	var model payload.Model
	m.Records = envelope.ReadList(r, MaxRecords, func() *Record {
		record := &Record{Script: m.readScript(r, &model), Lanes: envelope.ReadList(r, maxList, func() LaneRecord { return readLane(r) })}
		if r.Err() == nil && (!record.Script.isValid(m.RegionBytes) || !record.isValid()) {
			r.Fail("a workload is impossible")
		}
		return record
	})
	return m, r.Close()
}

func (m *Manifest) readScript(r *envelope.Reader, model *payload.Model) *Script {
	s := &Script{Layout: Layout{Procs: m.Procs, RankProcs: int(r.UpTo(MaxProcs)), Workers: int(r.UpTo(maxWorkers))}, BlockSize: int64(r.UpTo(maxBlock)), DedupUnit: int64(r.UpTo(maxBlock))}
	for _, number := range []*uint64{&s.Ops, &s.Writes, &s.NURandA, &s.NURandC, &s.Content.Seed, &s.Content.Stream, &s.FirstBlock} {
		*number = r.Uint()
	}
	s.Alternate = r.Bool()
	s.OpenEnded = r.Bool()
	s.Zeros = r.Bool()
	hasListing := r.Bool()
	s.Access = accessgen.Pattern(r.Text(maxLabel))
	s.Sampling = contentdist.Sampling(r.Text(maxLabel))
	if text := r.Text(maxModelBytes); text != "" && model.UnmarshalBinary([]byte(text)) != nil {
		r.Fail("a content model is unknown")
	}
	s.Model = *model
	s.Layout.Blocks = uint64(m.RegionBytes / max(1, s.BlockSize))
	s.Rows = envelope.ReadList(r, maxList, func() contentdist.Row { return contentdist.Row{Duplicates: r.Uint(), Contents: r.Uint()} })
	if hasListing {
		s.Listing = &Listing{Slots: r.UpTo(maxList), Contents: r.UpTo(maxList)}
		s.Listing.Runs = envelope.ReadList(r, maxList, func() Run { return Run{r.UpTo(maxList), r.UpTo(maxList)} })
	}
	return s
}

func readLane(r *envelope.Reader) LaneRecord {
	l := LaneRecord{Lane: int(r.UpTo(maxList)), Ops: r.Uint(), Writes: r.Uint(), Unused: Span{r.Uint(), r.Uint()}, InDoubt: r.Bool()}
	l.Failed = envelope.ReadList(r, maxList, func() Span { return Span{r.Uint(), r.Uint()} })
	var last Claim
	l.Claims = envelope.ReadList(r, maxList, func() Claim {
		last = Claim{last.Index + r.UpTo(failedBit), last.Turn + r.UpTo(failedBit)}
		return last
	})
	return l
}
