// Package deal lays a twin's model out as an epoch of any number of blocks, and makes their bytes.
//
//	layout := deal.NewLayout(model, blocks, false)
//	cursor := deal.NewCursor(model, key)   // one for each goroutine
//	block := cursor.Block(deal.Epoch{Layout: layout}, index)
//	filler.Fill(&block, 0, buffer)
//
// It is a pure function, and its memory grows only with the model's groups. It works in three steps.
//
// First, each group is scaled to the epoch, and cut into parts (scale.go). A part is some runs of one
// length, with their copies. What is too little for another long run goes to a part with shorter runs.
//
// Second, the parts with the same length of run form a tier, whose slots are shuffled (tier.go). The
// slots of a tier that no run of its own takes are filled by the next finer tier. What is left of that
// one comes at the end of the epoch. So every run starts at a multiple of its length:
//
//	tier of 4 blocks    | run     | finer   | run     | finer   | run     |
//	tier of 1 block               |r|r|r|r|           |r|r|r|r|           |r|r|
//
// Third, a block's place in its run, and the number of the copy, give its content (block.go).
//
// Those steps use only integers. They belong to content format 2, and must never change.
// [Census] and [Savings] count what the function gives, and decide no bytes.
package deal
