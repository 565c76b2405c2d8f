package manifest

import (
	"reflect"

	"dedisbench/accessgen"
	"dedisbench/bench/internal/source"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/envelope"
)

// compactSource is a source in the compact form, which has a place for these fields and no others.
type compactSource struct {
	synthetic  source.Synthetic
	firstBlock uint64
	// listing is nil unless it is a tree.
	listing *source.Listing
}

// toCompact reports false for a source that would lose something in the compact form.
func toCompact(of source.Source) (compactSource, bool) {
	var compact compactSource
	switch s := of.(type) {
	case *source.Synthetic:
		compact = compactSource{synthetic: compactFieldsOf(s)}
	case *source.Tree:
		compact = compactSource{synthetic: compactFieldsOf(&s.Base), firstBlock: s.FirstBlock, listing: &s.Listing}
	default:
		return compact, false
	}
	return compact, reflect.DeepEqual(compact.toSource(), of)
}

// compactFieldsOf leaves out any field that was added after version 2. This list never grows.
func compactFieldsOf(s *source.Synthetic) source.Synthetic {
	layout := s.Layout
	layout.Placement = source.Placement{}
	return source.Synthetic{
		Layout:      layout,
		BlockSize:   s.BlockSize,
		DedupUnit:   s.DedupUnit,
		Reads:       s.Reads,
		Writes:      s.Writes,
		Alternates:  s.Alternates,
		IsOpenEnded: s.IsOpenEnded,
		Access:      s.Access,
		NURandA:     s.NURandA,
		NURandC:     s.NURandC,
		Key:         s.Key,
		Model:       s.Model,
		Rows:        s.Rows,
		Sampling:    s.Sampling,
		WritesZeros: s.WritesZeros,
	}
}

func (c *compactSource) toSource() source.Source {
	if c.listing == nil {
		return new(c.synthetic)
	}
	return &source.Tree{Base: c.synthetic, FirstBlock: c.firstBlock, Listing: *c.listing}
}

func (w *writer) compactSource(c *compactSource) {
	s := &c.synthetic
	w.numbers(uint64(s.Layout.RankProcs), uint64(s.Layout.ProcWorkers), uint64(s.BlockSize), uint64(s.DedupUnit))
	w.numbers(s.Reads+s.Writes, s.Writes, s.NURandA, s.NURandC)
	w.numbers(s.Key.Seed, s.Key.Stream, c.firstBlock)
	w.Bool(s.Alternates)
	w.Bool(s.IsOpenEnded)
	w.Bool(s.WritesZeros)
	w.Bool(c.listing != nil)
	w.Text(string(s.Access))
	w.Text(string(s.Sampling))
	w.model(s.Model.Model)
	envelope.WriteList(w.Writer, s.Rows, func(row contentdist.Row) { w.numbers(row.Duplicates, row.Contents) })
	if c.listing != nil {
		w.numbers(c.listing.Slots, c.listing.Contents)
		envelope.WriteList(w.Writer, c.listing.Extents, func(extent source.Extent) { w.numbers(extent.Slot, extent.ID) })
	}
}

func (w *writer) model(model payload.Model) {
	binary, _ := model.MarshalBinary() // It writes to memory.
	if string(binary) == w.lastModel {
		w.Text("")
		return
	}
	w.Text(string(binary))
	w.lastModel = string(binary)
}

func (r *reader) compactSource() source.Source {
	var c compactSource
	s := &c.synthetic
	s.Layout.Procs = r.manifest.Procs
	s.Layout.RankProcs = int(r.UpTo(MaxProcs))
	s.Layout.ProcWorkers = int(r.UpTo(source.MaxWorkers))
	s.BlockSize = int64(r.UpTo(source.MaxLength))
	s.DedupUnit = int64(r.UpTo(source.MaxLength))
	s.Layout.Blocks = uint64(r.manifest.RegionBytes / max(1, s.BlockSize))
	ops := r.Uint()
	s.Writes = r.Uint()
	s.Reads = ops - s.Writes
	s.NURandA = r.Uint()
	s.NURandC = r.Uint()
	s.Key.Seed = r.Uint()
	s.Key.Stream = r.Uint()
	c.firstBlock = r.Uint()
	s.Alternates = r.Bool()
	s.IsOpenEnded = r.Bool()
	s.WritesZeros = r.Bool()
	isTree := r.Bool()
	s.Access = accessgen.Pattern(r.Text(maxNameBytes))
	s.Sampling = contentdist.Sampling(r.Text(maxNameBytes))
	s.Model.Model = r.model()
	s.Rows = envelope.ReadList(r.Reader, maxListLength, func() contentdist.Row {
		return contentdist.Row{Duplicates: r.Uint(), Contents: r.Uint()}
	})
	if isTree {
		c.listing = r.listing()
	}
	if s.Writes > ops || !isTree && c.firstBlock > 0 {
		r.Fail(impossibleWorkload)
	}
	return c.toSource()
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
