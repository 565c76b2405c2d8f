//go:build !purego

package mimic

// easySequences is draft.sequence in a loop, without a branch that cannot be
// predicted. It returns before one that needs more literals than the pool has, or
// that comes near the end of the piece.
//
//go:noescape
func easySequences(d *draft, stage *Stage, until int)
