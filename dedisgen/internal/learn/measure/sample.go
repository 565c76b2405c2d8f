package measure

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"dedisbench/dedisgen/chunk"
	"dedisbench/internal/mix"
	"dedisbench/internal/twin"
)

// unitSamples holds the samples of one size of unit. None has units of zeros.
type unitSamples struct {
	// distinct is of what deduplication would store, and all is of every occurrence.
	distinct, all population
}

// A population has a small sample of whole units, and a larger one of probes. A probe is one block of a unit.
type population struct{ whole, probes *sample }

func newUnitSamples(wholeUnits, probes int) unitSamples {
	samples := unitSamples{
		distinct: population{whole: newSample(wholeUnits), probes: newSample(probes)},
		all:      population{whole: newSample(0), probes: newSample(probes)},
	}
	if probes == 0 {
		samples.all.whole = newSample(wholeUnits)
	}
	return samples
}

// offer takes a unit that lies at an offset of some file.
func (s *unitSamples) offer(content chunk.Fingerprint, offset int64, data []byte) {
	s.distinct.offer(content, content.Lo, data)
	// The offset tells occurrences apart. Those at the same offset of different files are counted instead.
	s.all.offer(content, mix.Derive(content.Lo, uint64(offset)), data)
}

func (p *population) offer(content chunk.Fingerprint, key uint64, data []byte) {
	priority := float64(key>>11+1) / (1 << 53) / float64(len(data))
	if p.whole.wants(priority) {
		p.whole.add(key, &member{content: content, priority: priority, unitBytes: len(data), data: data})
	}
	if p.probes.wants(priority) {
		// Each byte is as likely as any other to have its block probed.
		start := int(mix.Derive(key, 0)%uint64(len(data))) &^ (twin.BlockBytes - 1)
		block := data[start:min(len(data), start+twin.BlockBytes)]
		p.probes.add(key, &member{content: content, priority: priority, unitBytes: len(data), data: block})
	}
}

// sample is a priority sample, after Duffield, Lund and Thorup. It keeps the units with the lowest
// priorities, which are their hashes divided by their lengths. A unit's chance thus follows its length,
// and the order in which the units come makes no difference. It is safe for concurrent use.
type sample struct {
	size int
	// limit holds the bits of the lowest priority that has been turned away.
	limit   atomic.Uint64
	mutex   sync.Mutex
	members map[uint64]*member
}

type member struct {
	content   chunk.Fingerprint
	priority  float64
	unitBytes int
	data      []byte
	// offers counts how often the same key was offered.
	offers float64
}

func newSample(size int) *sample {
	s := &sample{size: size, members: map[uint64]*member{}}
	if size > 0 {
		s.limit.Store(math.Float64bits(math.Inf(1)))
	}
	return s
}

func (s *sample) wants(priority float64) bool { return priority < math.Float64frombits(s.limit.Load()) }

// add copies the member's data if it keeps it.
func (s *sample) add(key uint64, offered *member) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if !s.wants(offered.priority) {
		return
	}
	if s.members[key] == nil {
		offered.data = slices.Clone(offered.data)
		s.members[key] = offered
	}
	s.members[key].offers++
	// Sorting is slow, so it waits until there is a good number to drop.
	if len(s.members) > s.size+s.size/4 {
		s.trim()
	}
}

// trim drops the members beyond the sample's size, and returns the others by priority.
func (s *sample) trim() []*member {
	byPriority := func(a, b *member) int { return cmp.Compare(a.priority, b.priority) }
	sorted := slices.SortedFunc(maps.Values(s.members), byPriority)
	if len(sorted) <= s.size {
		return sorted
	}
	limit := sorted[s.size].priority
	s.limit.Store(math.Float64bits(limit))
	maps.DeleteFunc(s.members, func(_ uint64, m *member) bool { return m.priority >= limit })
	return sorted[:len(s.members)]
}

// isComplete reports whether the sample has every unit that it was offered.
func (s *sample) isComplete() bool { return math.IsInf(math.Float64frombits(s.limit.Load()), 1) }

// bytesFor returns how many bytes of the data one offer of a member stands for.
func (s *sample) bytesFor(m *member) float64 {
	return max(float64(m.unitBytes), 1/math.Float64frombits(s.limit.Load()))
}
