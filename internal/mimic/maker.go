package mimic

import "encoding/binary"

const (
	// A block is made in pieces. Each starts with random literals that hold at least uniqueBits, so
	// that no piece occurs twice, however well the rest of it compresses.
	pieceBytes = 4096
	uniqueBits = 80
)

// copyKind says where a copy comes from, in bits that the assembly tests. The comments in [Class]
// describe the kinds.
type copyKind uint8

const (
	isRepeat copyKind = 1 << iota
	// isAligned moves the source to the start of an earlier copy.
	isAligned
	isHot
	isRecord
)

// Maker makes the blocks of one class that has repetitions. It is safe for
// concurrent use.
type Maker struct {
	class *Class
	// alphabet and kinds hold each value as often as it is likely, so a random index draws one.
	alphabet [AlphabetSlots]byte
	kinds    [Certain]copyKind
	fields   int
	// uniqueBytes is the number of literals at the start of each piece.
	uniqueBytes int
	portable    bool
}

// NewMaker prepares a valid class. If portable is true it uses no assembly, and makes the same bytes.
func NewMaker(class *Class, portable bool) *Maker {
	m := &Maker{class: class, fields: int(class.Fields), uniqueBytes: uniqueBytesOf(class), portable: portable}
	// Appending to these two slices fills the arrays.
	alphabet := m.alphabet[:0]
	kinds := m.kinds[:0]
	for value, count := range class.Frequencies {
		for range count {
			alphabet = append(alphabet, byte(value))
		}
	}
	addKind := func(kind copyKind, chance uint16) {
		for range chance {
			kinds = append(kinds, kind)
		}
	}
	addKind(isAligned, class.Fork)
	addKind(isAligned|isHot, class.Hot)
	addKind(isRepeat, class.Repeat)
	addKind(isAligned|isRecord, class.Record)
	return m
}

// uniqueBytesOf returns how many of a class's literals hold uniqueBits.
func uniqueBytesOf(class *Class) (literals int) {
	const one = 1 << 32
	equalPairs := class.Collision()
	// The chance that two runs of so many literals are equal is odds/one, divided by 2^bits.
	odds := uint64(one)
	bits := 0
	for bits < uniqueBits {
		literals++
		odds = odds * equalPairs / (AlphabetSlots * AlphabetSlots)
		for odds <= one/2 {
			odds *= 2
			bits++
		}
	}
	return literals
}

// Fill makes a block from a random seed. A shorter block is a prefix of a longer one.
func (m *Maker) Fill(block []byte, seed *[32]byte) {
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(seed[8*i:]) }
	// A struct literal would be made in a second builder and then copied, which is 10 KB for each block.
	var b builder
	b.maker = m
	b.block = block
	b.random = wyrand{counter: word(0), key: word(1)}
	b.literalRandom = wyrand{counter: word(2), key: word(3)}
	b.poolUsed = poolBytes
	b.distance = 1
	for start := 0; start < len(block); start += pieceBytes {
		b.end = min(len(block), start+pieceBytes)
		b.addLiterals(m.uniqueBytes)
		if start == 0 {
			b.addSequences(&m.class.Stages[0], min(b.end, firstStageBytes))
		}
		b.addSequences(&m.class.Stages[StageAt(b.end-1)], b.end)
	}
}
