package launch

import (
	"dedisbench/bench/internal/operation"
	"dedisbench/internal/hdr"
)

// Timings describe the operations that succeeded in some stretch of time.
type Timings struct {
	Kinds [operation.NumKinds]KindTimings
	// Lateness is the workers' own delay in issuing scheduled operations.
	Lateness hdr.Histogram
}

// KindTimings describe the operations of one kind.
type KindTimings struct {
	// Service runs from when each was issued.
	Service hdr.Histogram
	// FromDue runs from when each was due. It is empty under stress, where nothing has a due time.
	FromDue hdr.Histogram
	Bytes   uint64
}

// Latency returns the times from when the operations were due. Under stress an operation is due
// when it is issued.
func (k *KindTimings) Latency() hdr.Histogram {
	if k.FromDue.Count > 0 {
		return k.FromDue
	}
	return k.Service
}

func (k *KindTimings) add(other *KindTimings) {
	k.Service = k.Service.Merge(other.Service)
	k.FromDue = k.FromDue.Merge(other.FromDue)
	k.Bytes += other.Bytes
}

// SizeKey is a kind of operation, and a length.
type SizeKey struct {
	Kind  operation.Kind
	Bytes int64
}

// SizeTimings describe the operations of each of a task's Sizes, from its start to its end.
type SizeTimings map[SizeKey]KindTimings

func (s SizeTimings) add(key SizeKey, timings KindTimings) {
	timings.add(new(s[key]))
	s[key] = timings
}

// Add merges other into t.
func (t *Timings) Add(other *Timings) {
	for kind := range t.Kinds {
		t.Kinds[kind].add(&other.Kinds[kind])
	}
	t.Lateness = t.Lateness.Merge(other.Lateness)
}

// Latency returns the latencies of all kinds that have a range, together.
func (t *Timings) Latency() hdr.Histogram {
	var all hdr.Histogram
	for kind, traits := range operation.Table() {
		if traits.HasRange {
			all = all.Merge(t.Kinds[kind].Latency())
		}
	}
	return all
}

func (t *Timings) isEmpty() bool {
	for kind := range t.Kinds {
		if t.Kinds[kind].Service.Count > 0 {
			return false
		}
	}
	return true
}

// timingsByInterval maps the number of an interval to what finished in it.
type timingsByInterval map[int64]*Timings

func (m timingsByInterval) add(index int64, timings *Timings) {
	if m[index] == nil {
		m[index] = new(Timings)
	}
	m[index].Add(timings)
}
