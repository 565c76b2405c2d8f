package twin

import (
	"io"
	"slices"

	"dedisbench/contentdist"
	"dedisbench/internal/envelope"
	"dedisbench/internal/twin/vocab"
)

// The limits of a model. They keep its file under 1 MB, and the arithmetic within 64 bits.
const (
	MaxGroups   = 256
	MaxVariants = 64
	maxClasses  = 1024
	maxShares   = 256
	maxWeight   = 1 << 32
	maxSavings  = 64
	maxUnit     = 1 << 30
	million     = 1_000_000
)

// Format identifies the file of a twin. The package comment draws its body.
func Format() envelope.Format {
	return envelope.Format{Kind: "twin", Version: 2, Maker: "dedisgen twin"}
}

func wordFields(c *vocab.Class, version int) []*uint64 {
	fields := []*uint64{&c.Bits, &c.LiteralBytes, &c.WordBytes, &c.VariedPct, &c.ZeroSteps, &c.PartBytes}
	for part := range c.Pages {
		fields = append(fields, &c.Pages[part])
	}
	if version >= 2 {
		fields = append(fields, &c.SpaceSteps)
	}
	return fields
}

// version returns the oldest version of the file that can hold the model. So a twin of version 1 stays as
// it is, in the manifests that include it too.
func (m *Model) version() int {
	isStaggered := slices.ContainsFunc(m.Groups, func(g Group) bool { return g.IsStaggered })
	hasSpaces := slices.ContainsFunc(m.Classes, func(c Class) bool { return c.Words.SpaceSteps > 0 })
	if isStaggered || hasSpaces {
		return 2
	}
	return 1
}

func (m *Model) write(out io.Writer) error {
	format := Format()
	format.Version = m.version()
	w := envelope.NewWriter(out, format)
	m.Source.write(w)
	w.Uint(m.ZeroBlocks)
	envelope.WriteList(w, m.Classes, func(class Class) { class.write(w, format.Version) })
	envelope.WriteList(w, m.Groups, func(group Group) { group.write(w, format.Version) })
	return w.Close()
}

func (s *Source) write(w *envelope.Writer) {
	w.Uint(s.Bytes)
	for r := range contentdist.NumRanges {
		w.Uint(s.Tally.Blocks[r])
		w.Uint(s.Tally.Contents[r])
	}
	envelope.WriteList(w, s.Savings, func(saving Saving) {
		w.Bool(saving.ByContent)
		w.Uint(uint64(saving.Bytes))
		w.Uint(saving.Millionths)
	})
}

func (c *Class) write(w *envelope.Writer, version int) {
	w.Uint(c.MilliRatio)
	if c.MilliRatio > 0 {
		return
	}
	for _, field := range wordFields(&c.Words, version) {
		w.Uint(*field)
	}
}

func (g *Group) write(w *envelope.Writer, version int) {
	w.Uint(g.Blocks)
	w.Uint(g.Contents)
	w.Uint(uint64(g.Run))
	w.Uint(uint64(g.Piece))
	w.Uint(uint64(g.Step))
	w.Uint(g.Variants)
	w.Bool(g.HasGaps)
	w.Uint(uint64(g.Gap))
	w.Bool(g.IsPadded)
	if version >= 2 {
		w.Bool(g.IsStaggered)
	}
	envelope.WriteList(w, g.Mix, func(share Share) {
		w.Uint(share.Class)
		w.Uint(share.Weight)
	})
}

// Read reads the file of a twin. name labels the twin, and begins any error.
func Read(in io.Reader, name string) (*Twin, error) {
	model, err := readModel(in, name)
	if err != nil {
		return nil, err
	}
	return New(name, model), nil
}

func readModel(in io.Reader, name string) (*Model, error) {
	r, err := envelope.NewReader(in, name, Format())
	if err != nil {
		return nil, err
	}
	m := &Model{Source: readSource(r)}
	m.ZeroBlocks = r.UpTo(contentdist.MaxBlocks)
	m.Classes = envelope.ReadList(r, maxClasses, func() Class { return readClass(r) })
	m.Groups = envelope.ReadList(r, MaxGroups, func() Group { return readGroup(r, len(m.Classes)) })
	if m.Blocks() == 0 || m.Blocks() > contentdist.MaxBlocks {
		r.Fail("its size is impossible")
	}
	return m, r.Close()
}

func readSource(r *envelope.Reader) (s Source) {
	s.Bytes = r.Uint()
	for duplicates := range contentdist.NumRanges {
		blocks := r.UpTo(contentdist.MaxBlocks)
		s.Tally.Blocks[duplicates] = blocks
		s.Tally.Contents[duplicates] = r.UpTo(blocks)
	}
	s.Savings = envelope.ReadList(r, maxSavings, func() (saving Saving) {
		saving.ByContent = r.Bool()
		saving.Bytes = int64(r.UpTo(maxUnit))
		saving.Millionths = r.UpTo(million)
		return saving
	})
	if s.Tally.TotalBlocks() == 0 {
		r.Fail("it describes no data")
	}
	return s
}

func readClass(r *envelope.Reader) (c Class) {
	c.MilliRatio = r.UpTo(MaxMilliRatio)
	if c.MilliRatio >= Incompressible {
		return c
	}
	for _, field := range wordFields(&c.Words, r.Version) {
		*field = r.Uint()
	}
	if c.MilliRatio > 0 || !c.Words.IsValid() {
		r.Fail("a class is impossible")
	}
	return c
}

func readGroup(r *envelope.Reader, classes int) (g Group) {
	g.Blocks = r.UpTo(contentdist.MaxBlocks)
	g.Contents = r.UpTo(g.Blocks)
	g.Run = Level(r.UpTo(uint64(MaxLevel)))
	g.Piece = Level(r.UpTo(uint64(g.Run)))
	g.Step = Level(r.UpTo(uint64(g.Piece)))
	g.Variants = r.UpTo(MaxVariants)
	g.HasGaps = r.Bool()
	g.Gap = Level(r.UpTo(uint64(g.Run)))
	g.IsPadded = r.Bool()
	if r.Version >= 2 {
		g.IsStaggered = r.Bool()
	}
	g.Mix = envelope.ReadList(r, maxShares, func() (share Share) {
		share.Class = r.Uint()
		share.Weight = r.UpTo(maxWeight)
		if share.Class >= uint64(classes) || share.Weight == 0 {
			r.Fail("a group has an impossible class")
		}
		return share
	})
	if g.Contents == 0 || g.Variants == 0 || len(g.Mix) == 0 {
		r.Fail("a group is impossible")
	}
	return g
}
