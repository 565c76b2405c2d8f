package source

import (
	"dedisbench/bench/internal/operation"
	"dedisbench/contentdist/payload"
)

// Payload is what all workers of a source share to make the bytes of its writes.
type Payload struct {
	Source    Source
	Shape     Shape
	Contents  Contents
	Generator payload.Generator
}

// NewPayload prepares the bytes of a source. cpuPath changes only the speed.
func NewPayload(source Source, cpuPath payload.Kernel) (*Payload, error) {
	contents, err := source.NewContents()
	if err != nil {
		return nil, err
	}
	shape := source.Shape()
	generator, err := shape.Model.NewFor(shape.Key, cpuPath, contents.Favourite)
	if err != nil {
		return nil, err
	}
	return &Payload{Source: source, Shape: shape, Contents: contents, Generator: generator}, nil
}

// Filler makes the bytes of writes, without allocating. Each goroutine needs its own.
type Filler struct {
	generator     payload.Generator
	lookUp        Lookup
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
	return &Filler{
		generator:     p.Generator,
		lookUp:        p.Contents.NewLookup(),
		unitSize:      int(p.Shape.DedupUnit),
		unitsPerBlock: p.Shape.UnitsPerBlock(),
		writesZeros:   p.Shape.WritesZeros,
	}
}

// Fill makes the bytes of a worker's write. The buffer has the length of the operation.
func (f *Filler) Fill(worker int, op *operation.Operation, buffer []byte) {
	if f.writesZeros {
		clear(buffer)
		return
	}
	for unit := op.Content.Sequence * f.unitsPerBlock; len(buffer) > 0; unit++ {
		f.generator.Fill(buffer[:f.unitSize], f.ID(worker, unit))
		buffer = buffer[f.unitSize:]
	}
}

// FillUnit makes the bytes of one of a worker's dedup units. A shorter buffer gets their start.
func (f *Filler) FillUnit(worker int, unit uint64, buffer []byte) {
	if f.writesZeros {
		clear(buffer)
		return
	}
	f.generator.Fill(buffer, f.ID(worker, unit))
}

// ID returns the content ID of one of a worker's dedup units.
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
