// Package operation defines the unit of work of a run, and holds the table of its kinds.
//
// A source yields operations, a launcher carries them out, and the block map learns from them
// what the target should hold. The launcher and the block map treat every kind alike: all that
// they know of a kind is its entry in [Table].
package operation

import "time"

// Operation is one request to the storage, with all that is needed to issue it.
type Operation struct {
	Kind Kind
	// Offset counts bytes from the start of the launcher's region.
	Offset int64
	// Length is in bytes. It and Offset are 0 for a kind that has no range.
	Length int64
	// IsScheduled means that the operation must wait until it is due. Its latency then counts
	// from that time. Any other operation is issued as soon as the queue has room.
	IsScheduled bool
	// Due counts from the start of the task.
	Due time.Duration
	// Content selects the bytes of a write.
	Content Content
}

// Content stands for the bytes of a write. Package source turns it into those bytes.
type Content struct {
	// Sequence is the sequence number of the write's first block. Any further blocks have the
	// numbers that follow.
	Sequence uint64
}

// End returns the offset that follows the operation's range.
func (o *Operation) End() int64 { return o.Offset + o.Length }
