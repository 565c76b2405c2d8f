package mimic

import "encoding/binary"

const (
	// Every piece starts with fresh literals of stampBits, so that none occurs twice,
	// however well the rest compresses.
	pieceBytes = 4096
	stampBits  = 80
)

// kind says where a copy comes from, in bits that the assembly tests.
type kind uint8

const (
	isRepeat kind = 1 << iota
	isAnchored
	isHot
	isRecord
)

// Maker makes the blocks of one class that has repetitions. It is safe for
// concurrent use.
type Maker struct {
	class      *Class
	alphabet   [AlphabetSlots]byte
	kinds      [Certain]kind
	fields     int
	stampBytes int
	portable   bool
}

// NewMaker prepares a valid class. With portable it uses no assembly, for the same bytes.
func NewMaker(class *Class, portable bool) *Maker {
	m := &Maker{class: class, fields: int(class.Fields), portable: portable}
	slots := m.alphabet[:0]
	kinds := m.kinds[:0]
	for value, count := range class.Frequencies {
		for range count {
			slots = append(slots, byte(value))
		}
	}
	for i, chance := range class.Chances() {
		for range *chance {
			kinds = append(kinds, [...]kind{isAnchored, isAnchored | isHot, isRepeat, isAnchored | isRecord}[i])
		}
	}
	// odds is the chance that two stamps agree, times 2^(32+gained).
	const one = 1 << 32
	for odds, gained, pairs := uint64(one), 0, class.Collision(); gained < stampBits; m.stampBytes++ {
		for odds = odds * pairs / (AlphabetSlots * AlphabetSlots); odds <= one/2; gained++ {
			odds *= 2
		}
	}
	return m
}

// Fill makes a block from a random seed. A shorter block is a prefix of a longer one.
func (m *Maker) Fill(block []byte, seed *[32]byte) {
	word := func(i int) uint64 { return binary.LittleEndian.Uint64(seed[8*i:]) }
	var d draft
	d.maker, d.block, d.dice, d.literalDice, d.taken, d.distance = m, block, dice{word(0), word(1)}, dice{word(2), word(3)}, poolBytes, 1
	for start := 0; start < len(block); start += pieceBytes {
		d.end = min(len(block), start+pieceBytes)
		d.literals(m.stampBytes)
		if start == 0 {
			d.sequences(&m.class.Stages[0], min(d.end, firstStageBytes))
		}
		d.sequences(&m.class.Stages[StageAt(d.end-1)], d.end)
	}
}
