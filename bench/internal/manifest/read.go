package manifest

import (
	"fmt"
	"io"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/envelope"
)

// Limits on what a file may say. They keep the arithmetic within 64 bits.
const (
	// MaxProcs is the most processes of all ranks.
	MaxProcs      = 1 << 20
	maxWorkers    = 4096
	maxBlockSize  = 1 << 30
	minDedupUnit  = 256
	maxBytes      = 1 << 60
	maxListLength = 1 << 32
	maxModelBytes = 16 << 20
	maxNameBytes  = 20
)

type reader struct {
	*envelope.Reader
	manifest  *Manifest
	lastModel payload.Model
}

// ReadFile reads the manifest at a path.
func ReadFile(path string) (*Manifest, error) { return envelope.ReadFile(path, Read) }

// Read reads a manifest of any version. Errors begin with name.
func Read(in io.Reader, name string) (*Manifest, error) {
	body, err := envelope.NewReader(in, name, Format())
	if err != nil {
		return nil, err
	}
	if format := body.Uint(); format > contentdist.FormatVersion {
		return nil, fmt.Errorf("%s is for data of the newer content format %d; upgrade dedisbench", name, format)
	}
	m := &Manifest{mayHaveShrunk: body.Version == 1}
	m.Seed = body.Uint()
	m.Procs = int(body.UpTo(MaxProcs))
	m.RegionBytes = int64(body.UpTo(maxBytes))
	if m.Procs < 1 || m.RegionBytes < 1 || m.RegionBytes > maxBytes/int64(m.Procs) {
		body.Fail("its size is impossible")
	}
	r := &reader{Reader: body, manifest: m}
	m.Records = envelope.ReadList(body, blockmap.MaxEntries, r.record)
	return m, body.Close()
}

func (r *reader) record() *source.Record {
	stored := r.source()
	workers := envelope.ReadList(r.Reader, maxListLength, r.worker)
	if r.Err() == nil && !isValidRecord(&stored, workers, r.manifest.RegionBytes) {
		r.Fail("a workload is impossible")
	}
	return &source.Record{Source: stored.toSource(), Workers: workers}
}

func (r *reader) source() storedSource {
	var s storedSource
	s.Layout.Procs = r.manifest.Procs
	s.Layout.RankProcs = int(r.UpTo(MaxProcs))
	s.Layout.ProcWorkers = int(r.UpTo(maxWorkers))
	s.BlockSize = int64(r.UpTo(maxBlockSize))
	s.DedupUnit = int64(r.UpTo(maxBlockSize))
	s.Layout.Blocks = uint64(r.manifest.RegionBytes / max(1, s.BlockSize))
	ops := r.Uint()
	s.Writes = r.Uint()
	if s.Writes > ops {
		r.Fail("a workload is impossible")
	}
	s.Reads = ops - s.Writes
	s.NURandA = r.Uint()
	s.NURandC = r.Uint()
	s.Key.Seed = r.Uint()
	s.Key.Stream = r.Uint()
	s.firstBlock = r.Uint()
	s.Alternates = r.Bool()
	s.IsOpenEnded = r.Bool()
	s.WritesZeros = r.Bool()
	isTree := r.Bool()
	s.Access = accessgen.Pattern(r.Text(maxNameBytes))
	s.Sampling = contentdist.Sampling(r.Text(maxNameBytes))
	s.Model = r.model()
	s.Rows = envelope.ReadList(r.Reader, maxListLength, func() contentdist.Row {
		return contentdist.Row{Duplicates: r.Uint(), Contents: r.Uint()}
	})
	if isTree {
		s.listing = r.listing()
	}
	return s
}

func (r *reader) model() payload.Model {
	text := r.Text(maxModelBytes)
	if text == "" {
		return r.lastModel
	}
	if err := r.lastModel.UnmarshalBinary([]byte(text)); err != nil {
		r.Fail("a content model is unknown")
	}
	return r.lastModel
}

func (r *reader) listing() *source.Listing {
	listing := new(source.Listing)
	listing.Slots = r.UpTo(maxListLength)
	listing.Contents = r.UpTo(maxListLength)
	listing.Extents = envelope.ReadList(r.Reader, maxListLength, func() source.Extent {
		return source.Extent{Slot: r.UpTo(maxListLength), ID: r.UpTo(maxListLength)}
	})
	return listing
}

func (r *reader) worker() source.WorkerRecord {
	var record source.WorkerRecord
	record.Worker = int(r.UpTo(maxListLength))
	record.IssuedBlocks = r.Uint()
	record.WriteBlocks = r.Uint()
	record.Unused = r.span()
	record.InDoubt = r.Bool()
	record.Failed = envelope.ReadList(r.Reader, maxListLength, r.span)
	var jump source.Jump
	record.Jumps = envelope.ReadList(r.Reader, maxListLength, func() source.Jump {
		jump.Index += r.UpTo(blockmap.MaxSequence)
		jump.Sequence += r.UpTo(blockmap.MaxSequence)
		return jump
	})
	return record
}

func (r *reader) span() source.Span { return source.Span{First: r.Uint(), End: r.Uint()} }
