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

// StageAt returns the stage of an offset. Stages exist because the start of a chunk has little to
// copy from. With them, a short block is also like a short piece of the real data.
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
type Stage struct {
	// Literals is the number of literal bytes.
	Literals Table
	// Lengths is the length of the copy.
	Lengths Table
	// Distances is how far back the copy's source starts.
	Distances Table
}

// Class is the model of chunks that are alike.
type Class struct {
	// Weight is its share of the data, in any unit.
	Weight uint64
	// MicroBits is above 0 for a class without repetitions. It is then the entropy, in millionths
	// of a bit for each byte, and the fields below are not used.
	MicroBits uint64

	// Frequencies gives each byte value its number of the alphabet's slots.
	Frequencies [256]uint16
	Stages      [NumStages]Stage

	// A copy's distance normally comes from the stage's table. The next four fields are the
	// probabilities of the exceptions, out of Certain.

	// Fork moves the source to where a nearby copy starts, so that phrases branch as words do.
	Fork uint16
	// Hot takes the source from one large family of such phrases, which makes a compressor search long.
	Hot uint16
	// Repeat uses the last distance again.
	Repeat uint16
	// Record repeats the lengths of the sequence that came Fields sequences earlier, and copies from
	// it. That is how the rows of a table resemble each other.
	Record uint16
	// Fields is the number of sequences in such a row.
	Fields uint16
}

// Chances returns the four probabilities, for code that treats them alike.
func (c *Class) Chances() [4]*uint16 { return [...]*uint16{&c.Fork, &c.Hot, &c.Repeat, &c.Record} }

// IsNearlyEmpty reports whether its blocks are long copies and little else, as zeros are.
func (c *Class) IsNearlyEmpty() bool {
	const copyCost = 3
	const leastRatio = 20
	var stored, copied uint64
	for i := range Quantiles {
		stored += uint64(c.Stages[0].Literals[i]) + copyCost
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

// Collision returns the number of pairs of the alphabet's slots that hold the same byte. Divided
// by AlphabetSlots squared, it is the chance that two literals are equal.
func (c *Class) Collision() (pairs uint64) {
	for _, slots := range c.Frequencies {
		pairs += uint64(slots) * uint64(slots)
	}
	return pairs
}
