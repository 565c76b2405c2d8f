package source

import "dedisbench/bench/internal/operation"

// coalescer is the feed that [Coalesce] returns.
type coalescer struct {
	feed      Feed
	blockSize int64
	maxLength int64
	// pending has been taken from the feed, and did not fit into the operation before it.
	pending    operation.Operation
	hasPending bool
}

// Coalesce returns a feed that joins the neighbouring operations of another into large ones of up
// to maxLength. A prefill and the final check use it, as small requests would take too long. The
// operations must have a range, and no schedule.
func Coalesce(feed Feed, shape *Shape, maxLength int64) Feed {
	return &coalescer{feed: feed, blockSize: shape.BlockSize, maxLength: maxLength}
}

// Next implements [Feed].
func (c *coalescer) Next(op *operation.Operation) bool {
	if !c.peek() {
		return false
	}
	*op = c.pending
	c.hasPending = false
	hasContent := op.Kind.Traits().HasContent
	for c.peek() && c.canAppend(op, hasContent) {
		op.Length += c.pending.Length
		c.hasPending = false
	}
	return true
}

// peek makes the next operation pending, and reports whether there is one.
func (c *coalescer) peek() bool {
	if !c.hasPending {
		c.hasPending = c.feed.Next(&c.pending)
	}
	return c.hasPending
}

func (c *coalescer) canAppend(op *operation.Operation, hasContent bool) bool {
	next := &c.pending
	if next.Kind != op.Kind || next.Offset != op.End() || op.Length+next.Length > c.maxLength {
		return false
	}
	return !hasContent || next.Content.Sequence == op.Content.Sequence+uint64(op.Length/c.blockSize)
}
