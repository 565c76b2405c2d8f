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
	minMicroBits = 4_000_000
	maxMicroBits = 8_000_000
)

// Format identifies the file of a profile. The package comment draws its body.
func Format() envelope.Format {
	return envelope.Format{Kind: "profile", Version: 1, Maker: "dedisgen profile"}
}

// numbers returns the fields between MicroBits and the stages, in the order in which they are stored.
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
	for start := 0; start < len(t); {
		end := start
		for end < len(t) && t[end] == t[start] {
			end++
		}
		w.Uint(uint64(t[start] - last))
		w.Uint(uint64(end - start))
		last = t[start]
		start = end
	}
}

// Read reads a profile. Errors begin with name.
func Read(in io.Reader, name string) (*Profile, error) {
	r, err := envelope.NewReader(in, name, Format())
	if err != nil {
		return nil, err
	}
	p := &Profile{ChunkSize: int(r.UpTo(MaxChunkSize))}
	classes := r.UpTo(maxClasses)
	for range classes {
		if r.Err() != nil {
			break
		}
		p.Classes = append(p.Classes, readClass(r))
	}
	if p.ChunkSize < MinChunkSize || len(p.Classes) == 0 {
		r.Fail("it describes no data")
	}
	return p, r.Close()
}

func readClass(r *envelope.Reader) (c Class) {
	c.Weight = r.UpTo(maxWeight)
	c.MicroBits = r.UpTo(maxMicroBits)
	if c.Weight == 0 || (c.MicroBits > 0 && c.MicroBits < minMicroBits) {
		r.Fail("a class is impossible")
	}
	if c.MicroBits > 0 {
		return c
	}
	for _, number := range c.numbers() {
		*number = uint16(r.UpTo(max(Certain, AlphabetSlots)))
	}
	if !c.canBeMade() {
		r.Fail("a class is impossible")
	}
	for i := range c.Stages {
		stage := &c.Stages[i]
		stage.Literals = readTable(r, 0)
		stage.Lengths = readTable(r, MinLength)
		stage.Distances = readTable(r, 1)
	}
	return c
}

// canBeMade checks what a [Maker] relies on, apart from the stages.
func (c *Class) canBeMade() bool {
	slots := 0
	for _, frequency := range c.Frequencies {
		slots += int(frequency)
	}
	validAlphabet := slots == AlphabetSlots && c.Collision() <= MaxCollision
	validChances := c.Fork+c.Hot+c.Repeat+c.Record < Certain
	validFields := c.Fields >= 1 && c.Fields <= MaxFields
	return validAlphabet && validChances && validFields
}

// readTable refuses a table with a value below least.
func readTable(r *envelope.Reader, least uint64) (t Table) {
	var value uint64
	for filled := 0; filled < len(t); {
		value += r.UpTo(math.MaxUint16 - value)
		length := r.UpTo(uint64(len(t) - filled))
		if value < least || length == 0 {
			r.Fail("a table is impossible")
		}
		if r.Err() != nil {
			break
		}
		for range length {
			t[filled] = uint16(value)
			filled++
		}
	}
	return t
}
