//go:build !purego

package mimic

// addSequencesFast is builder.addSequence in a loop, without any branch that is hard to predict.
// It returns before a sequence that needs more literals than the pool has, or that comes near the
// end of the piece.
//
//go:noescape
func addSequencesFast(b *builder, stage *Stage, until int)
