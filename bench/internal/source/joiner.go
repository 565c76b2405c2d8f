package source

import "dedisbench/bench/internal/operation"

// joiner is the stream that [Join] returns.
type joiner struct {
	stream    Stream
	blockSize int64
	maxLength int64
	// pending has been taken from the stream, and did not fit into the operation before it.
	pending    operation.Operation
	hasPending bool
}

// Join returns a stream that joins the neighbouring operations of another into large ones of up
// to maxLength. A prefill and the final check use it, as small requests would take too long. The
// operations must have a range, and no schedule.
func Join(stream Stream, shape *Shape, maxLength int64) Stream {
	return &joiner{stream: stream, blockSize: shape.BlockSize, maxLength: maxLength}
}

// Next implements [Stream].
func (j *joiner) Next(op *operation.Operation) bool {
	if !j.peek() {
		return false
	}
	*op = j.pending
	j.hasPending = false
	hasContent := op.Kind.Traits().HasContent
	for j.peek() && j.canJoin(op, hasContent) {
		op.Length += j.pending.Length
		j.hasPending = false
	}
	return true
}

// peek makes the next operation pending, and reports whether there is one.
func (j *joiner) peek() bool {
	if !j.hasPending {
		j.hasPending = j.stream.Next(&j.pending)
	}
	return j.hasPending
}

func (j *joiner) canJoin(op *operation.Operation, hasContent bool) bool {
	next := &j.pending
	if next.Kind != op.Kind || next.Offset != op.End() || op.Length+next.Length > j.maxLength {
		return false
	}
	return !hasContent || next.Content == op.Content+uint64(op.Length/j.blockSize)
}
