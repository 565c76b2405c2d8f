package source

import (
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist"
	"dedisbench/contentdist/payload"
	"dedisbench/internal/packing"
)

// Place names one byte of one write.
type Place struct {
	Worker int
	// Sequence is the number of the block that holds the byte.
	Sequence uint64
	// Offset is the byte's in the region.
	Offset int64
}

// A Placer makes contents that need more than an ID for each dedup unit: those of a twin, and those that
// depend on where they are written. It does not allocate, and serves one goroutine.
type Placer interface {
	// Fill makes the bytes from the start of a dedup unit on, within one block.
	Fill(at Place, buffer []byte)
	// Origin says where a byte comes from.
	Origin(at Place) packing.Origin
	// isRenewed reports whether so many bytes get fresh contents from each write, under a held ratio.
	isRenewed(at Place) (isRenewed bool, length int64)
}

// placedContents are contents that take a Placer.
type placedContents interface {
	newPlacers(cpuPath payload.Kernel) (func() Placer, error)
	// distribution and censusBytes stand in for the methods of [Record] with those names.
	distribution(*Record) (contentdist.Distribution, error)
	censusBytes(*Record) uint64
}

// Payload is what all workers of a source share to make the bytes of its writes.
type Payload struct {
	Source    Source
	Shape     Shape
	Contents  Contents
	Generator payload.Generator
	// newPlacer is nil unless the contents take one.
	newPlacer func() Placer
}

// NewPayload prepares the bytes of a source. cpuPath changes only the speed.
func NewPayload(source Source, cpuPath payload.Kernel) (*Payload, error) {
	contents, err := source.NewContents()
	if err != nil {
		return nil, err
	}
	p := &Payload{Source: source, Shape: source.Shape(), Contents: contents}
	if p.Generator, err = p.Shape.Model.NewFor(p.Shape.Key, cpuPath, contents.Favourite); err != nil {
		return nil, err
	}
	if contents.placed != nil {
		p.newPlacer, err = contents.placed.newPlacers(cpuPath)
	}
	return p, err
}

// Filler makes the bytes of writes, without allocating. Each goroutine needs its own.
type Filler struct {
	// A filler has either a placer, or a generator and a lookup.
	placer    Placer
	generator payload.Generator
	lookUp    Lookup

	key           payload.Key
	blockSize     int64
	unitSize      int
	unitsPerBlock uint64
	writesZeros   bool

	// ids holds the content IDs of the known units of a worker.
	ids    [32]uint64
	known  Span
	worker int
}

// NewFiller returns a filler for one goroutine.
func (p *Payload) NewFiller() *Filler {
	f := &Filler{
		key:           p.Shape.Key,
		blockSize:     p.Shape.BlockSize,
		unitSize:      int(p.Shape.DedupUnit),
		unitsPerBlock: p.Shape.UnitsPerBlock(),
		writesZeros:   p.Shape.WritesZeros,
	}
	if p.newPlacer != nil {
		f.placer = p.newPlacer()
	} else {
		f.generator = p.Generator
		f.lookUp = p.Contents.NewLookup()
	}
	return f
}

// Fill makes the bytes of a worker's write. The buffer has the length of the operation.
func (f *Filler) Fill(worker int, op *operation.Operation, buffer []byte) {
	if f.writesZeros || f.placer != nil {
		f.fillByPlace(Place{Worker: worker, Sequence: op.Content.Sequence, Offset: op.Offset}, buffer)
		return
	}
	for unit := op.Content.Sequence * f.unitsPerBlock; len(buffer) > 0; unit++ {
		fillContent(f.generator, buffer[:f.unitSize], f.ID(worker, unit))
		buffer = buffer[f.unitSize:]
	}
}

func (f *Filler) fillByPlace(at Place, buffer []byte) {
	if f.writesZeros {
		clear(buffer)
		return
	}
	for len(buffer) > 0 {
		block := buffer[:min(int64(len(buffer)), f.blockSize)]
		f.placer.Fill(at, block)
		buffer = buffer[len(block):]
		at.Sequence++
		at.Offset += f.blockSize
	}
}

func fillContent(generator payload.Generator, buffer []byte, id uint64) {
	if id == uint64(contentdist.ZeroID) {
		clear(buffer)
	} else {
		generator.Fill(buffer, id)
	}
}

// FillUnit makes the bytes of the dedup unit that starts at a place.
func (f *Filler) FillUnit(at Place, buffer []byte) {
	if f.writesZeros || f.placer != nil {
		f.fillByPlace(at, buffer)
	} else {
		fillContent(f.generator, buffer, f.idAt(at))
	}
}

// Origin says where a byte comes from, without making it.
func (f *Filler) Origin(at Place) packing.Origin {
	switch {
	case f.writesZeros:
		return originIn(f.key, uint64(contentdist.ZeroID), at.Offset, int64(f.unitSize))
	case f.placer != nil:
		return f.placer.Origin(at)
	}
	return originIn(f.key, f.idAt(at), at.Offset, int64(f.unitSize))
}

func (f *Filler) idAt(at Place) uint64 {
	// This is the usual case, and divisions are slow.
	if f.unitsPerBlock == 1 {
		return f.ID(at.Worker, at.Sequence)
	}
	return f.ID(at.Worker, at.Sequence*f.unitsPerBlock+uint64(at.Offset%f.blockSize)/uint64(f.unitSize))
}

// ID returns the content ID of one of a worker's dedup units. The filler must have a lookup.
func (f *Filler) ID(worker int, unit uint64) uint64 {
	if worker != f.worker || unit-f.known.First >= f.known.Len() {
		f.lookAhead(worker, unit)
	}
	return f.ids[unit-f.known.First]
}

// lookAhead finds several IDs at once. Each takes a long chain of multiplications, and the CPU
// overlaps such chains only where no clock reading or lock lies between them. It looks twice as
// far each time that the units go on in order, so little is wasted where they do not.
func (f *Filler) lookAhead(worker int, unit uint64) {
	count := uint64(1)
	if worker == f.worker && unit == f.known.End {
		count = min(max(1, 2*f.known.Len()), uint64(len(f.ids)))
	}
	f.lookUp(worker, unit, f.ids[:count])
	f.known = Span{First: unit, End: unit + count}
	f.worker = worker
}
