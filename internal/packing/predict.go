package packing

import (
	"cmp"
	"context"
	"iter"
	"maps"
	"math"
	"slices"

	"dedisbench/internal/mix"
)

// ZeroKey is the key of a piece of zeros, and of one that was not written.
const ZeroKey = 0

// Data is what lies on a target: regions of one size, made of pieces of one size.
type Data interface {
	Shape() (regions int, regionBytes, pieceBytes int64)
	// Written yields, in order, the start and end of stretches outside which nothing was written.
	Written(region int) iter.Seq2[int64, int64]
	// Key is equal for equal pieces, and otherwise differs. The offset is that of a piece.
	Key(region int, offset int64) (key uint64, isWritten bool)
	// Read gives zeros for what was not written.
	Read(region int, offset int64, into []byte)
}

// Prediction is the space that some data should take, in bytes.
type Prediction struct {
	// Logical counts whole units, as the system does, and Distinct what deduplication leaves of them.
	Logical, Distinct float64
	// Data and Metadata are 0 if the codec's sizes are not known.
	Data, Metadata float64
}

// The census follows at most mostFollowed contents, and compresses about sampleBytes of them.
const (
	mostFollowed = 1 << 19
	sampleBytes  = 4 << 20
	leastSamples = 64
)

// Predict takes time for each piece, and memory for none.
func (s *Scheme) Predict(ctx context.Context, data Data) (Prediction, error) {
	c := &census{scheme: s, data: data, contents: map[uint64]content{}, highestKey: math.MaxUint64}
	c.regions, c.regionBytes, c.pieceBytes = data.Shape()
	if err := c.countAll(ctx); err != nil {
		return Prediction{}, err
	}
	prediction := Prediction{Logical: c.logicalBytes}
	scale := math.MaxUint64 / float64(c.highestKey)
	var storedUnits float64
	for _, content := range c.contents {
		copies := int64(1)
		if s.Family == VDO {
			copies = roundUp(content.references, vdoMostReferences) / vdoMostReferences
		}
		storedUnits += scale * float64(copies)
		prediction.Distinct += scale * float64(copies*content.length)
	}
	if share, isKnown := s.StoredShare(c.sample()); isKnown {
		prediction.Data = prediction.Distinct * share
		prediction.Metadata = s.metadataBytes(c.references, storedUnits, prediction.Data, float64(c.regions))
	}
	return prediction, nil
}

// census counts the units that a system sees. Where there are too many, it follows only those
// with low keys, which are a fair sample of the different contents.
type census struct {
	scheme                  *Scheme
	data                    Data
	regions                 int
	regionBytes, pieceBytes int64

	contents                 map[uint64]content
	highestKey               uint64
	references, logicalBytes float64
}

// content is a unit, with the place of one of its copies.
type content struct {
	region                     int
	offset, length, references int64
}

func (c *census) countAll(ctx context.Context) error {
	unit := cmp.Or(c.scheme.UnitBytes, c.pieceBytes)
	for region := range c.regions {
		var start int64
		for from, to := range c.data.Written(region) {
			// Two stretches may lie in one unit.
			for start = max(start, from-from%unit); start < to; start += unit {
				if ctx.Err() != nil {
					return ctx.Err()
				}
				c.countUnit(region, start, min(start+unit, c.regionBytes))
			}
		}
	}
	return nil
}

func (c *census) countUnit(region int, start, end int64) {
	key, isWritten := c.keyOf(region, start, end)
	switch family := c.scheme.Family; {
	case !isWritten:
	case key == ZeroKey && family == ZFS && c.scheme.Codec != NoCodec:
		// It becomes a hole.
	case key == ZeroKey && family == VDO:
		c.references++
		c.logicalBytes += float64(end - start)
	case family == SDFS:
		for start < end {
			chunkEnd := c.chunkEnd(region, start, end)
			key, _ = c.keyOf(region, start, chunkEnd)
			c.count(key, content{region: region, offset: start, length: chunkEnd - start})
			start = chunkEnd
		}
	default:
		c.count(key, content{region: region, offset: start, length: end - start})
	}
}

// keyOf returns a key for any stretch of bytes.
func (c *census) keyOf(region int, start, end int64) (key uint64, isWritten bool) {
	within := start % c.pieceBytes
	key = mix.Derive(uint64(within), uint64(end-start))
	isZero := true
	for piece := start - within; piece < end; piece += c.pieceBytes {
		pieceKey, pieceIsWritten := c.data.Key(region, piece)
		key = mix.Derive(key, pieceKey)
		isZero = isZero && pieceKey == ZeroKey
		isWritten = isWritten || pieceIsWritten
	}
	if isZero {
		return ZeroKey, isWritten
	}
	return key, isWritten
}

func (c *census) count(key uint64, unit content) {
	c.references++
	c.logicalBytes += float64(unit.length)
	if !c.scheme.Dedups {
		key = mix.Derive(uint64(unit.region), uint64(unit.offset))
	}
	if key > c.highestKey {
		return
	}
	unit.references = c.contents[key].references + 1
	c.contents[key] = unit
	if len(c.contents) > mostFollowed {
		c.highestKey /= 2
		maps.DeleteFunc(c.contents, func(key uint64, _ content) bool { return key > c.highestKey })
	}
}

// sample returns the bytes of the contents with the lowest keys.
func (c *census) sample() (sample [][]byte) {
	var bytes int64
	for _, key := range slices.Sorted(maps.Keys(c.contents)) {
		if bytes >= sampleBytes && (len(sample) >= leastSamples || bytes >= leastSamples<<20) {
			break
		}
		unit := c.contents[key]
		if c.scheme.Family == Btrfs {
			unit = c.extentAround(unit)
		}
		sample = append(sample, make([]byte, unit.length))
		c.data.Read(unit.region, unit.offset, sample[len(sample)-1])
		bytes += unit.length
	}
	return sample
}

// extentAround returns the written pieces that btrfs would compress together with one.
func (c *census) extentAround(piece content) content {
	isWritten := func(offset int64) bool {
		_, isWritten := c.data.Key(piece.region, offset)
		return isWritten
	}
	first := piece.offset - piece.offset%ExtentBytes
	last := min(first+ExtentBytes, c.regionBytes)
	start := piece.offset
	end := piece.offset + piece.length
	for start > first && isWritten(start-c.pieceBytes) {
		start -= c.pieceBytes
	}
	for end < last && isWritten(end) {
		end += c.pieceBytes
	}
	return content{region: piece.region, offset: start, length: min(end-start, ExtentBytes)}
}
