// Package mimic describes classes of chunks by their statistics, and makes blocks
// that are like them.
//
// A block is made as an LZ77 decoder would make it, from sequences that are drawn
// at random: a run of literals, then a copy of earlier bytes of the same block.
// Only integers are used, so the bytes are the same on every CPU.
package mimic

const (
	// Quantiles is the number of equally likely values that stand for a distribution.
	Quantiles = 256
	// AlphabetSlots is the number of equally likely literals.
	AlphabetSlots = 1024
	// Certain is a probability of 1.
	Certain = 1024
	// NumStages is the number of parts of a block that have their own statistics.
	NumStages = 4
	// MinLength is the shortest copy.
	MinLength = 3
	// MaxFields is the most sequences in a record.
	MaxFields = 16

	firstStageBytes = 1024
)

// StageAt returns the stage of an offset. The start of a chunk has little to copy
// from, and a short block is then like a short piece of the real data.
func StageAt(offset int) (stage int) {
	for _, end := range [NumStages - 1]int{firstStageBytes, pieceBytes, 3 * pieceBytes} {
		if offset >= end {
			stage++
		}
	}
	return stage
}

// Table is a distribution, in rising order.
type Table [Quantiles]uint16

// Stage holds the distributions of the parts of a sequence.
type Stage struct{ Literals, Lengths, Distances Table }

// Class is the model of chunks that are alike.
type Class struct {
	// Weight is its share of the data, in any unit.
	Weight uint64
	// MicroBits, unless it is 0, makes the class one without repetitions, of that
	// entropy. It then has no other statistics.
	MicroBits uint64

	// Frequencies gives each byte value its number of the alphabet's slots.
	Frequencies [256]uint16
	Stages      [NumStages]Stage
	// A copy starts at a distance from the table, except with these probabilities.
	// Fork moves it to where a copy nearby starts, so that phrases branch as words do.
	// Hot takes it from one large family of such phrases, which makes a compressor
	// search long. Repeat takes the last distance again. Record does what the sequence
	// so many Fields ago did, and copies from it, as the rows of a table do.
	Fork, Hot, Repeat, Record uint16
	Fields                    uint16
}

// Chances returns the four probabilities.
func (c *Class) Chances() [4]*uint16 { return [...]*uint16{&c.Fork, &c.Hot, &c.Repeat, &c.Record} }

// IsNearlyEmpty reports whether its blocks are long copies and little else, as zeros are.
func (c *Class) IsNearlyEmpty() bool {
	const copyCost, leastRatio = 3, 20
	var stored, copied uint64
	for i := range Quantiles {
		stored = stored + uint64(c.Stages[0].Literals[i]) + copyCost
		copied += uint64(c.Stages[0].Lengths[i])
	}
	return c.MicroBits == 0 && copied > leastRatio*stored
}

// Profile is the model of a data set.
type Profile struct {
	// ChunkSize is the size at which the classes were fitted.
	ChunkSize int
	Classes   []Class
}

// MaxCollision is the largest that Collision may be: one bit a literal.
const MaxCollision = AlphabetSlots * AlphabetSlots / 2

// Collision returns the pairs of the alphabet's slots that hold the same byte.
func (c *Class) Collision() (pairs uint64) {
	for _, slots := range c.Frequencies {
		pairs += uint64(slots) * uint64(slots)
	}
	return pairs
}
