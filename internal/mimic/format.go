package mimic

import (
	"io"
	"math"

	"dedisbench/internal/envelope"
)

// The limits of a profile.
const (
	MinChunkSize = 512
	MaxChunkSize = 1 << 20
	maxClasses   = 1024
	maxWeight    = 1 << 53
	// The range of MicroBits.
	leastFlat, mostFlat = 4_000_000, 8_000_000
)

// Format is that of a profile. The body of version 1:
//
//	the chunk size, the number of classes, and for each:
//	    its weight and MicroBits; if that is 0 also:
//	    Fork, Hot, Repeat, Record, Fields, 256 frequencies, and each stage's three tables
//
// A table is a list of runs: the rise over the last value, and the run's length.
func Format() envelope.Format {
	return envelope.Format{Kind: "profile", Version: 1, Maker: "dedisgen profile"}
}

func (c *Class) numbers() []*uint16 {
	numbers := []*uint16{&c.Fork, &c.Hot, &c.Repeat, &c.Record, &c.Fields}
	for i := range c.Frequencies {
		numbers = append(numbers, &c.Frequencies[i])
	}
	return numbers
}

// Write writes the profile.
func (p *Profile) Write(out io.Writer) error {
	w := envelope.NewWriter(out, Format())
	w.Uint(uint64(p.ChunkSize))
	w.Uint(uint64(len(p.Classes)))
	for _, class := range p.Classes {
		w.Uint(class.Weight)
		w.Uint(class.MicroBits)
		if class.MicroBits > 0 {
			continue
		}
		for _, number := range class.numbers() {
			w.Uint(uint64(*number))
		}
		for _, stage := range class.Stages {
			stage.Literals.write(w)
			stage.Lengths.write(w)
			stage.Distances.write(w)
		}
	}
	return w.Close()
}

func (t *Table) write(w *envelope.Writer) {
	var last uint16
	for start, end := 0, 0; start < len(t); start, last = end, t[start] {
		for end < len(t) && t[end] == t[start] {
			end++
		}
		w.Uint(uint64(t[start] - last))
		w.Uint(uint64(end - start))
	}
}

// Read reads a profile. Errors begin with name.
func Read(in io.Reader, name string) (*Profile, error) {
	r, err := envelope.NewReader(in, name, Format())
	if err != nil {
		return nil, err
	}
	p := &Profile{ChunkSize: int(r.UpTo(MaxChunkSize))}
	for classes := int(r.UpTo(maxClasses)); len(p.Classes) < classes && r.Err() == nil; {
		p.Classes = append(p.Classes, readClass(r))
	}
	if p.ChunkSize < MinChunkSize || len(p.Classes) == 0 {
		r.Fail("it describes no data")
	}
	return p, r.Close()
}

func readClass(r *envelope.Reader) (c Class) {
	c.Weight = r.UpTo(maxWeight)
	c.MicroBits = r.UpTo(mostFlat)
	if c.Weight == 0 || c.MicroBits > 0 && c.MicroBits < leastFlat {
		r.Fail("a class is impossible")
	}
	if c.MicroBits > 0 {
		return c
	}
	slots := 0
	for _, number := range c.numbers() {
		*number = uint16(r.UpTo(max(Certain, AlphabetSlots)))
		slots += int(*number)
	}
	if chances := int(c.Fork + c.Hot + c.Repeat + c.Record); chances >= Certain || slots-chances-int(c.Fields) != AlphabetSlots ||
		c.Fields < 1 || c.Fields > MaxFields || c.Collision() > MaxCollision {
		r.Fail("a class is impossible")
	}
	for i := range c.Stages {
		c.Stages[i] = Stage{Literals: readTable(r, 0), Lengths: readTable(r, MinLength), Distances: readTable(r, 1)}
	}
	return c
}

func readTable(r *envelope.Reader, least uint64) (t Table) {
	var value uint64
	for filled := 0; filled < len(t) && r.Err() == nil; {
		value += r.UpTo(math.MaxUint16 - value)
		length := r.UpTo(uint64(len(t) - filled))
		if value < least || length == 0 {
			r.Fail("a table is impossible")
		}
		for ; length > 0; length, filled = length-1, filled+1 {
			t[filled] = uint16(value)
		}
	}
	return t
}
