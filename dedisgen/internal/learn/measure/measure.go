// Package measure gathers what a twin is fitted to, while a scan reads the data.
//
// Its cutter hashes each block of 4 KiB once, and makes the fingerprints of all larger units from
// those. The scan counts them exactly. Meanwhile the cutter keeps small samples of the units, from
// which [Meter.Compression] estimates how they compress.
package measure

import (
	"sync/atomic"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/twin"
)

// NumUnits is the number of units at which compression is measured.
const NumUnits = 3

// Units returns their levels: 4, 32 and 128 KiB.
func Units() [NumUnits]twin.Level { return [...]twin.Level{0, 3, stretchLevel} }

// Meter is what the cutters of all workers add to.
type Meter struct {
	// zeroBytes counts, for each level, the bytes in units that hold only zeros.
	zeroBytes [twin.AlignedLevel + 1]atomic.Uint64
	samples   [NumUnits]unitSamples
	// occurrences has an entry for each sampled block, once the counting has begun.
	occurrences map[chunk.Fingerprint]uint64
}

// NewMeter returns a meter that has seen no data.
func NewMeter() *Meter {
	// The first number is of units that are compressed whole, which is slow. The second is of
	// units of which lz4 compresses one block.
	return &Meter{samples: [NumUnits]unitSamples{
		newUnitSamples(1200, 0),
		newUnitSamples(700, 3000),
		newUnitSamples(320, 3000),
	}}
}

// Chunkers returns what a scan must count for a meter. They are [twin.Chunkers], in that order.
func Chunkers() (specs []chunk.Spec) {
	for _, chunker := range twin.Chunkers() {
		if chunker.ByContent {
			specs = append(specs, chunk.RabinOf(chunker.Bytes))
		} else {
			specs = append(specs, chunk.Spec{Kind: chunk.Fixed, Size: chunker.Bytes})
		}
	}
	return specs
}

// ZeroBytes returns the size of the units of a level that hold only zeros.
func (m *Meter) ZeroBytes(level twin.Level) uint64 { return m.zeroBytes[level].Load() }

// Count takes the occurrences of a chunk, after all data has been read. It may get them in several calls.
func (m *Meter) Count(chunker int, content chunk.Fingerprint, occurrences uint64) {
	if chunker != 0 {
		return
	}
	if m.occurrences == nil {
		m.occurrences = map[chunk.Fingerprint]uint64{}
		for _, sample := range []*sample{m.samples[0].distinct.whole, m.samples[0].all.whole} {
			for _, member := range sample.members {
				m.occurrences[member.content] = 0
			}
		}
	}
	if known, isSampled := m.occurrences[content]; isSampled {
		m.occurrences[content] = known + occurrences
	}
}
