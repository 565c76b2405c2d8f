package operation

import (
	"dedisbench/ioengine"
	"dedisbench/report"
)

// Kind says what an operation does. To add a kind, add a constant here and an entry to [Table].
// docs/architecture.md lists the other steps.
type Kind uint8

// The kinds. "for kind := range NumKinds" visits them all. Manifests hold [Counts], so a new kind comes last.
const (
	Read Kind = iota
	Write
	Sync
	Discard
	NumKinds
)

// Traits are all that the launcher, the block map and the assessment know of a kind.
type Traits struct {
	// Request is what the engine is asked to do.
	Request ioengine.Op
	// Name is the kind's key in the result, and its name in logs and messages.
	Name report.Kind
	// HasRange means that the operation has an offset and a length. Only such operations count
	// towards the IOPS and the bytes of a phase.
	HasRange bool
	// ReturnsData means that the buffer comes back with the range's bytes, which can be verified.
	ReturnsData bool
	// ChangesData means that the range no longer holds what it held before.
	ChangesData bool
	// HasContent means that the buffer is filled first, and the range then holds those bytes.
	// After a kind that changes data and has no content, the range counts as discarded.
	HasContent bool
	// Flushes means that the operation makes earlier writes durable.
	Flushes bool
}

// Table returns the traits of each kind. Code that runs for every operation keeps a copy.
func Table() [NumKinds]Traits {
	return [NumKinds]Traits{
		Read:    {Request: ioengine.Read, Name: "read", HasRange: true, ReturnsData: true},
		Write:   {Request: ioengine.Write, Name: "write", HasRange: true, ChangesData: true, HasContent: true},
		Sync:    {Request: ioengine.Sync, Name: "fsync", Flushes: true},
		Discard: {Request: ioengine.Discard, Name: "discard", HasRange: true, ChangesData: true},
	}
}

// Traits returns the kind's entry in the table.
func (k Kind) Traits() Traits { return Table()[k] }

// Counts holds a number of operations for each kind.
type Counts [NumKinds]uint64

// Total returns the number of operations of all kinds.
func (c Counts) Total() uint64 {
	var total uint64
	for _, count := range c {
		total += count
	}
	return total
}

// ChangeData reports whether any of the operations changes what the target holds.
func (c Counts) ChangeData() bool {
	return c.include(func(traits Traits) bool { return traits.ChangesData })
}

// EraseData reports whether any of the operations leaves its range without a content, as a discard does.
func (c Counts) EraseData() bool {
	return c.include(func(traits Traits) bool { return traits.ChangesData && !traits.HasContent })
}

func (c Counts) include(matches func(Traits) bool) bool {
	for kind, traits := range Table() {
		if c[kind] > 0 && matches(traits) {
			return true
		}
	}
	return false
}
