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

// Add merges other into t.
func (t *Timings) Add(other *Timings) {
	for kind := range t.Kinds {
		sum := &t.Kinds[kind]
		sum.Service = sum.Service.Merge(other.Kinds[kind].Service)
		sum.FromDue = sum.FromDue.Merge(other.Kinds[kind].FromDue)
		sum.Bytes += other.Kinds[kind].Bytes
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
