package deal

import (
	"math"
	"math/bits"

	"dedisbench/contentdist/payload"
	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
	"dedisbench/internal/twin/vocab"
)

const (
	// The originals of a series share words within contexts of 1 MiB, and change their class only every
	// 128 KiB. So a unit of that size compresses as a whole, as a piece of one real file does.
	contextLevel twin.Level = 8
	classLevel   twin.Level = 5
	// cycleBlocks is the most originals in which a series goes once through its classes.
	cycleBlocks = 4096
)

// Generator makes the bytes of a model's blocks. It is immutable, and each goroutine takes a [Filler] from it.
type Generator struct {
	classes []classGenerator
}

// classGenerator has one of its two fields.
type classGenerator struct {
	ratio payload.Generator
	words *vocab.Maker
}

// NewGenerator returns the generator for a key. The kernel changes only its speed.
func NewGenerator(model *twin.Model, key payload.Key, kernel payload.Kernel) (*Generator, error) {
	symbols, err := vocab.NewSymbols(key, kernel)
	if err != nil {
		return nil, err
	}
	g := &Generator{classes: make([]classGenerator, len(model.Classes))}
	for i, class := range model.Classes {
		if class.MilliRatio == 0 {
			g.classes[i].words = vocab.NewMaker(class.Words, symbols)
			continue
		}
		ratio, err := payload.WithPaddedRatio(float64(class.MilliRatio) / 1000)
		if err != nil {
			return nil, err
		}
		if g.classes[i].ratio, err = ratio.New(key, kernel); err != nil {
			return nil, err
		}
	}
	return g, nil
}

// Filler makes bytes without allocating. Each goroutine needs its own.
type Filler struct {
	generator *Generator
	scratch   vocab.Scratch
	// recent holds the last two originals that were needed only in part. Their rest is mostly needed next.
	recent [2]madeOriginal
	newest int
}

type madeOriginal struct {
	id    uint64
	bytes [twin.BlockBytes]byte
}

// NewFiller returns a filler for one goroutine.
func (g *Generator) NewFiller() *Filler { return &Filler{generator: g} }

// Fill fills a buffer with the bytes of a block from an offset on. It must end within the block.
func (f *Filler) Fill(block *Block, offset int, buffer []byte) {
	offset += block.Shift
	switch {
	case block.ID == ZeroID:
		clear(buffer)
	case offset == 0 && len(buffer) == twin.BlockBytes:
		f.make(&block.First, (*[twin.BlockBytes]byte)(buffer))
	case offset >= twin.BlockBytes:
		copy(buffer, f.bytesOf(&block.Second)[offset-twin.BlockBytes:])
	default:
		filled := copy(buffer, f.bytesOf(&block.First)[offset:])
		if filled < len(buffer) {
			copy(buffer[filled:], f.bytesOf(&block.Second))
		}
	}
}

// bytesOf returns bytes that are valid until the next call.
func (f *Filler) bytesOf(original *Original) []byte {
	if f.recent[f.newest].id != original.ID {
		f.newest = 1 - f.newest
	}
	made := &f.recent[f.newest]
	if made.id != original.ID {
		made.id = original.ID
		f.make(original, &made.bytes)
	}
	return made.bytes[:]
}

func (f *Filler) make(original *Original, bytes *[twin.BlockBytes]byte) {
	class := &f.generator.classes[original.class()]
	if class.words == nil {
		class.ratio.Fill(bytes[:], original.ID)
	} else {
		context := mix.Derive(original.series.firstID, original.number>>contextLevel)
		class.words.Fill(bytes, original.ID, context, &f.scratch)
	}
	if original.isPadded() {
		clear(bytes[twin.BlockBytes-twin.PaddingBytes:])
	}
}

// isPadded reports whether the original ends in zeros.
func (o *Original) isPadded() bool {
	group := o.series.group
	return group != nil && group.IsPadded && (o.number+1)%group.Step.Blocks() == 0
}

// class returns the index of the original's class. A series goes through the classes in a whole number
// of cycles, so each class gets its share.
func (o *Original) class() uint64 {
	series := &o.series
	start := mix.Derive(0, series.firstID)
	// One original decides for its neighbours. Its place among them varies, so that roundings cancel out.
	stretch := o.number >> classLevel
	first := stretch << classLevel
	place, _ := bits.Mul64(bits.Reverse64(start)+stretch*goldenRatio, min(classLevel.Blocks(), series.length-first))
	// point is a fraction of 2^64. It wraps around at the end of each cycle.
	point := start + (first+place)*ceilDiv(series.length, cycleBlocks)*(math.MaxUint64/series.length)

	shares := series.group.Mix
	var allWeights uint64
	for _, share := range shares {
		allWeights += share.Weight
	}
	weight, _ := bits.Mul64(point, allWeights)
	for weight >= shares[0].Weight {
		weight -= shares[0].Weight
		shares = shares[1:]
	}
	return shares[0].Class
}
