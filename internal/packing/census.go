package packing

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"dedisbench/internal/mix"
)

const (
	// mostFollowed is the number of contents that a census keeps in memory.
	mostFollowed = 1 << 19
	// A sample has at least leastSampleBytes. If the units are large it goes on to
	// leastSampleUnits of them, or to leastVariedUnits if they differ much, but stops at mostSampleBytes.
	leastSampleBytes = 4 << 20
	leastSampleUnits = 64
	leastVariedUnits = 2048
	mostSampleBytes  = 64 << 20
)

// shapedData is [Data] with its shape at hand.
type shapedData struct {
	Data
	regions     int
	regionBytes int64
	pieceBytes  int64
}

// span is a range of bytes in one region.
type span struct {
	region     int
	start, end int64
}

func (s span) length() int64 { return s.end - s.start }

func (d *shapedData) keyOf(bytes span) (key uint64, isWritten bool) {
	return KeyOf(d.Data, bytes.region, bytes.start, bytes.end)
}

// census counts the units that a system sees. Where there are too many different contents, it
// follows only those with low keys. Keys are hashes, so those contents are a fair sample.
type census struct {
	scheme *Scheme
	rules  rules
	data   shapedData

	// contents holds those whose keys are at most highestKey.
	contents   map[uint64]content
	highestKey uint64
	// references and logicalBytes count all units, whether they are followed or not.
	references   float64
	logicalBytes float64
}

// content is what some units have in common.
type content struct {
	// place is where one of its copies lies.
	place      span
	references int64
}

func newCensus(scheme *Scheme, data Data) *census {
	regions, regionBytes, pieceBytes := data.Shape()
	return &census{
		scheme:     scheme,
		rules:      scheme.rules(),
		data:       shapedData{Data: data, regions: regions, regionBytes: regionBytes, pieceBytes: pieceBytes},
		contents:   map[uint64]content{},
		highestKey: math.MaxUint64,
	}
}

func (c *census) countAll(ctx context.Context) error {
	unitBytes := cmp.Or(c.scheme.UnitBytes, c.data.pieceBytes)
	for region := range c.data.regions {
		var start int64
		for from, to := range c.data.Written(region) {
			// Two stretches may lie in one unit, which must be counted only once.
			start = max(start, from-from%unitBytes)
			for ; start < to; start += unitBytes {
				if err := ctx.Err(); err != nil {
					return err
				}
				c.countUnit(span{region: region, start: start, end: min(start+unitBytes, c.data.regionBytes)})
			}
		}
	}
	return nil
}

func (c *census) countUnit(unit span) {
	key, isWritten := c.data.keyOf(unit)
	if !isWritten {
		return
	}
	if key == ZeroKey && c.rules.zeros != zerosAreStored {
		if c.rules.zeros == zerosAreMapped {
			c.countReference(unit)
		}
		return
	}
	if c.rules.chunkEnd != nil {
		c.countChunks(unit)
		return
	}
	c.countStored(key, unit)
}

func (c *census) countChunks(unit span) {
	rest := unit
	for rest.length() > 0 {
		chunk := rest
		chunk.end = c.rules.chunkEnd(&c.data, rest)
		key, _ := c.data.keyOf(chunk)
		c.countStored(key, chunk)
		rest.start = chunk.end
	}
}

func (c *census) countReference(unit span) {
	c.references++
	c.logicalBytes += float64(unit.length())
}

// countStored counts a unit that takes space, unless it is a copy.
func (c *census) countStored(key uint64, unit span) {
	c.countReference(unit)
	if !c.scheme.Dedups {
		// Every place is then a content of its own.
		key = mix.Derive(uint64(unit.region), uint64(unit.start))
	}
	if key > c.highestKey {
		return
	}
	c.contents[key] = content{place: unit, references: c.contents[key].references + 1}
	if len(c.contents) > mostFollowed {
		c.highestKey /= 2
		maps.DeleteFunc(c.contents, func(key uint64, _ content) bool { return key > c.highestKey })
	}
}

// afterDedup estimates the number and the length of the units that deduplication leaves.
func (c *census) afterDedup() (units, bytes float64) {
	// Each content that was followed stands for so many.
	scale := math.MaxUint64 / float64(c.highestKey)
	for _, content := range c.contents {
		timesStored := int64(1)
		if c.rules.mostReferences > 0 {
			timesStored = divideRoundingUp(content.references, c.rules.mostReferences)
		}
		units += scale * float64(timesStored)
		bytes += scale * float64(timesStored*content.place.length())
	}
	return units, bytes
}

// sample returns the bytes of the contents with the lowest keys.
func (c *census) sample() [][]byte {
	var sample [][]byte
	var sampleBytes int64
	leastUnits := leastSampleUnits
	if c.data.IsVaried() {
		leastUnits = leastVariedUnits
	}
	for _, key := range slices.Sorted(maps.Keys(c.contents)) {
		isEnough := sampleBytes >= leastSampleBytes && len(sample) >= leastUnits
		if isEnough || sampleBytes >= mostSampleBytes {
			break
		}
		place := c.contents[key].place
		if c.rules.compressedWith != nil {
			place = c.rules.compressedWith(&c.data, place)
		}
		bytes := make([]byte, place.length())
		c.data.Read(place.region, place.start, bytes)
		sample = append(sample, bytes)
		sampleBytes += place.length()
	}
	return sample
}
