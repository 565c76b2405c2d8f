package report

import (
	"fmt"
	"time"
)

// This file is the only one of the package that lists the kinds of operation. To add a kind,
// give it a field in Phase, a field in Interval, and an entry in kindTable. Every rendering
// then shows it, if it has a range.

// Kind is a kind of operation, by its name in JSON: "write", "read", "discard", "delete" or "fsync".
type Kind string

// kindEntry is all that the renderings know about a kind.
type kindEntry struct {
	kind Kind
	// hasRange means that the operation has an offset and a length; see [Kind.HasRange].
	hasRange bool
	// changesData means that the storage has to write for it.
	changesData bool
	// fioSection is where fio's JSON has the kind: "read", "write" or "trim". A kind without
	// one is left out of that export.
	fioSection string
	// inPhase and inInterval return the address of the kind's field.
	inPhase    func(*Phase) **Operations
	inInterval func(*Interval) **IntervalOperations
}

// kindTable returns the entries in the order in which the kinds are shown. It is an array, so that
// a look-up does not allocate.
func kindTable() [5]kindEntry {
	return [...]kindEntry{
		{
			kind:        "write",
			hasRange:    true,
			changesData: true,
			fioSection:  "write",
			inPhase:     func(p *Phase) **Operations { return &p.Write },
			inInterval:  func(i *Interval) **IntervalOperations { return &i.Write },
		},
		{
			kind:       "read",
			hasRange:   true,
			fioSection: "read",
			inPhase:    func(p *Phase) **Operations { return &p.Read },
			inInterval: func(i *Interval) **IntervalOperations { return &i.Read },
		},
		{
			kind:        "discard",
			hasRange:    true,
			changesData: true,
			fioSection:  "trim",
			inPhase:     func(p *Phase) **Operations { return &p.Discard },
			inInterval:  func(i *Interval) **IntervalOperations { return &i.Discard },
		},
		{
			kind:        "delete",
			hasRange:    true,
			changesData: true,
			inPhase:     func(p *Phase) **Operations { return &p.Delete },
			inInterval:  func(i *Interval) **IntervalOperations { return &i.Delete },
		},
		{
			kind:       "fsync",
			inPhase:    func(p *Phase) **Operations { return &p.Fsync },
			inInterval: func(i *Interval) **IntervalOperations { return &i.Fsync },
		},
	}
}

// Phase is the outcome of one workload.
type Phase struct {
	Name     string        `json:"name"`
	Settings PhaseSettings `json:"settings"`
	Started  time.Time     `json:"started"`
	// Seconds runs from the common start to the end of the last final flush.
	Seconds float64 `json:"seconds"`
	// FlushSeconds is the longest final flush of any process.
	FlushSeconds float64     `json:"flush_seconds,omitempty"`
	Write        *Operations `json:"write,omitempty"`
	Read         *Operations `json:"read,omitempty"`
	Discard      *Operations `json:"discard,omitempty"`
	// Delete has one operation for each file.
	Delete *Operations `json:"delete,omitempty"`
	// Fsync covers the calls between writes, not the final flush.
	Fsync *Operations `json:"fsync,omitempty"`
	// Sizes is present if the requests have several.
	Sizes []SizeOperations `json:"sizes,omitempty"`
	// Streams is present if several ran at the same time. The phase's own operations are then their total, and
	// only the streams have a content and a load.
	Streams []Phase  `json:"streams,omitempty"`
	Content *Content `json:"content,omitempty"`
	// Series is present in a backup. It describes this generation together with those before it.
	Series *Holding `json:"series,omitempty"`
	// Load is present at a nominal rate.
	Load   *Load   `json:"load,omitempty"`
	Warmup *Warmup `json:"warmup,omitempty"`
	// Intervals add up to the phase, without its final flush.
	Intervals []Interval `json:"intervals,omitempty"`
	// Unlogged counts the operations that the per-operation log lacks.
	Unlogged uint64 `json:"unlogged,omitempty"`
	// Accesses counts the operations in equal parts of each file or region.
	Accesses []uint64 `json:"accesses,omitempty"`
	Cost     *Cost    `json:"cost,omitempty"`
	// Space is present after a phase that writes.
	Space *Space `json:"space,omitempty"`
	// Reclaimed is present after a phase that discards or deletes.
	Reclaimed *Reclaimed `json:"reclaimed,omitempty"`
	Ranks     []Rank     `json:"ranks,omitempty"`
}

// Interval holds the operations that finished in one stretch of a phase.
type Interval struct {
	// StartSeconds counts from the start of the phase.
	StartSeconds float64             `json:"start_seconds"`
	Seconds      float64             `json:"seconds"`
	Write        *IntervalOperations `json:"write,omitempty"`
	Read         *IntervalOperations `json:"read,omitempty"`
	Discard      *IntervalOperations `json:"discard,omitempty"`
	Lateness     *Latency            `json:"lateness_ns,omitempty"`
	// Fsync covers the calls between writes. It has no bytes.
	Fsync *IntervalOperations `json:"fsync,omitempty"`
	// Delete stays nil, as a deletion has no time series.
	Delete *IntervalOperations `json:"delete,omitempty"`
}

// Kinds returns the kinds of operation, in the order in which they are shown.
func Kinds() []Kind {
	var kinds []Kind
	for _, entry := range kindTable() {
		kinds = append(kinds, entry.kind)
	}
	return kinds
}

// entry reports false for a name that is not among [Kinds].
func (k Kind) entry() (kindEntry, bool) {
	for _, entry := range kindTable() {
		if entry.kind == k {
			return entry, true
		}
	}
	return kindEntry{}, false
}

func (k Kind) mustEntry() kindEntry {
	entry, isKnown := k.entry()
	if !isKnown {
		panic(fmt.Sprintf("report: %q is not a kind of operation", string(k)))
	}
	return entry
}

// HasRange reports whether operations of the kind have an offset and a length. Only those count
// towards the IOPS, and appear in the time series, the charts and comparisons. An fsync has none.
func (k Kind) HasRange() bool {
	entry, isKnown := k.entry()
	return isKnown && entry.hasRange
}

// Of returns the figures of one kind of operation, or nil if the phase has none.
func (p *Phase) Of(k Kind) *Operations {
	entry, isKnown := k.entry()
	if !isKnown {
		return nil
	}
	return *entry.inPhase(p)
}

// Set stores the figures of one kind of operation. It panics if k is not among [Kinds].
func (p *Phase) Set(k Kind, o *Operations) {
	*k.mustEntry().inPhase(p) = o
}

// Of returns the figures of one kind of operation, or nil if the interval has none.
func (i *Interval) Of(k Kind) *IntervalOperations {
	entry, isKnown := k.entry()
	if !isKnown {
		return nil
	}
	return *entry.inInterval(i)
}

// Set stores the figures of one kind of operation. It panics if k is not among [Kinds].
func (i *Interval) Set(k Kind, o *IntervalOperations) {
	*k.mustEntry().inInterval(i) = o
}

// changesData reports whether the phase has a kind of operation that the storage has to write for.
func (p *Phase) changesData() bool {
	for _, entry := range kindTable() {
		if entry.changesData && *entry.inPhase(p) != nil {
			return true
		}
	}
	return false
}
