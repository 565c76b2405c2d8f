package report

// Operations holds the figures of one kind of operation in a phase.
type Operations struct {
	// Ops and Bytes count what succeeded.
	Ops            uint64  `json:"ops"`
	Bytes          uint64  `json:"bytes"`
	Errors         uint64  `json:"errors"`
	IOPS           float64 `json:"iops,omitempty"`
	BytesPerSecond float64 `json:"bytes_per_second,omitempty"`
	// Latency runs from when an operation was due, Service from when it was
	// issued. Under stress they are the same.
	Latency *Latency `json:"latency_ns,omitempty"`
	Service *Latency `json:"service_ns,omitempty"`
	Repeats *Repeats `json:"repeats,omitempty"`
}

// SizeOperations holds the figures of one kind of operation and one size. Its errors are counted only for the kind.
type SizeOperations struct {
	Op   Kind  `json:"op"`
	Size int64 `json:"size"`
	Operations
}

// IntervalOperations holds the figures of one kind of operation in an interval. In a stall
// its rates are zero and its times absent.
type IntervalOperations struct {
	Ops            uint64   `json:"ops"`
	IOPS           float64  `json:"iops"`
	BytesPerSecond float64  `json:"bytes_per_second"`
	Latency        *Latency `json:"latency_ns,omitempty"`
	Service        *Latency `json:"service_ns,omitempty"`
}

// namedOperations are the figures of one kind, with the name that a table or a chart gives them.
type namedOperations struct {
	kind Kind
	name string
	*Operations
}

// operations returns the figures of each kind that the phase has, named after the kind.
func (p *Phase) operations() []namedOperations {
	var present []namedOperations
	for _, kind := range Kinds() {
		if ops := p.Of(kind); ops != nil {
			present = append(present, namedOperations{kind: kind, name: string(kind), Operations: ops})
		}
	}
	return present
}

// kindsWithRange returns the kinds in the phase that have a range.
func (p *Phase) kindsWithRange() []Kind {
	return kindsWithRangeWhere(func(kind Kind) bool { return p.Of(kind) != nil })
}

// kindsWithRange returns the kinds in the interval that have a range. The logs and the charts over
// time show only these.
func (i *Interval) kindsWithRange() []Kind {
	return kindsWithRangeWhere(func(kind Kind) bool { return i.Of(kind) != nil })
}

func kindsWithRangeWhere(isPresent func(Kind) bool) []Kind {
	var kinds []Kind
	for _, kind := range Kinds() {
		if kind.HasRange() && isPresent(kind) {
			kinds = append(kinds, kind)
		}
	}
	return kinds
}
