package manifest

import (
	"fmt"
	"io"

	"dedisbench/bench/internal/blockmap"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/envelope"
)

// Limits on what a file may say. They keep the arithmetic within 64 bits.
const (
	// MaxProcs is the most processes of all ranks.
	MaxProcs         = 1 << 20
	maxBytes         = 1 << 60
	maxListLength    = 1 << 32
	maxModelBytes    = 16 << 20
	maxNameBytes     = 20
	maxTypeNameBytes = 100
	maxFieldsBytes   = 1 << 30
)

const impossibleWorkload = "a workload is impossible"

type reader struct {
	*envelope.Reader
	manifest         *Manifest
	lastModel        payload.Model
	types            []source.Source
	hasUnknownSource bool
}

// ReadFile reads the manifest at a path.
func ReadFile(path string) (*Manifest, error) { return envelope.ReadFile(path, Read) }

// Read reads a manifest of any version. Errors begin with name.
func Read(in io.Reader, name string) (*Manifest, error) { return ReadWith(source.Types(), in, name) }

// ReadWith is Read for a caller, such as a test, that has types of source of its own.
func ReadWith(types []source.Source, in io.Reader, name string) (*Manifest, error) {
	body, err := envelope.NewReader(in, name, Format())
	if err != nil {
		return nil, err
	}
	if format := body.Uint(); format > contentdist.LatestFormat {
		return nil, fmt.Errorf("%s is for data of the newer content format %d; upgrade dedisbench", name, format)
	}
	m := &Manifest{mayHaveShrunk: body.Version == 1}
	m.Seed = body.Uint()
	m.Procs = int(body.UpTo(MaxProcs))
	m.RegionBytes = int64(body.UpTo(maxBytes))
	if body.Version >= targetsVersion {
		m.OtherTargets = int(body.UpTo(MaxProcs)) - 1
		m.Offset = int64(body.UpTo(maxBytes))
	}
	if m.OtherTargets < 0 || m.Procs%(1+m.OtherTargets) != 0 {
		body.Fail("its number of targets is impossible")
	}
	if m.Procs < 1 || m.RegionBytes < 1 || m.RegionBytes > maxBytes/int64(m.Procs) {
		body.Fail("its size is impossible")
	}
	r := &reader{Reader: body, manifest: m, types: types}
	m.Records = envelope.ReadList(body, blockmap.MaxEntries, r.record)
	if r.hasUnknownSource {
		return nil, fmt.Errorf("%s %w", name, errUnknownSource)
	}
	return m, body.Close()
}

func (r *reader) record() *source.Record {
	record := &source.Record{Source: r.source()}
	record.Workers = envelope.ReadList(r.Reader, maxListLength, r.worker)
	if r.Err() == nil && !record.IsValid(r.manifest.Procs, r.manifest.RegionBytes) {
		r.Fail(impossibleWorkload)
	}
	return record
}

// source may return nil once the reader has failed.
func (r *reader) source() source.Source {
	var typeName string
	if r.Version >= generalVersion {
		typeName = r.Text(maxTypeNameBytes)
	}
	if typeName == "" {
		return r.compactSource()
	}
	fields := r.Text(maxFieldsBytes)
	if r.Err() != nil {
		return nil
	}
	decoded, err := fromGeneral(typeName, fields, r.types)
	if err != nil {
		r.hasUnknownSource = true
		r.Fail(err.Error())
	}
	return decoded
}

func (r *reader) worker() source.WorkerRecord {
	var record source.WorkerRecord
	record.Worker = int(r.UpTo(maxListLength))
	record.FinishedBlocks = r.Uint()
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
