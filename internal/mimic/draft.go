package mimic

import "math/bits"

const (
	// A cell of the block remembers where a copy starts in it.
	cellBits  = 4
	poolBytes = 768
	hotSlots  = 256
	// wide is how far the assembly reads and writes beyond a run.
	wide     = 32
	diceStep = 0xa0761d6478bd642f
)

// dice is a counter-based generator in the manner of wyrand, with a key that keeps
// the streams of different blocks from running into each other.
type dice struct{ counter, key uint64 }

func (d *dice) roll() uint64 {
	d.counter += diceStep
	hi, lo := bits.Mul64(d.counter, d.counter^d.key)
	return hi ^ lo
}

// sequence remembers its copy's position, and its two lengths.
type sequence struct{ at, literals, length, _ uint16 }

// draft is a block that is being made. It remembers positions modulo 2^16, which is
// enough to give a distance; 0 is none.
type draft struct {
	maker *Maker
	block []byte
	// at is the next byte, and end that of the piece, where sequences are cut off.
	at, end int
	dice    dice

	// pool holds literals, of which taken are used.
	pool        [poolBytes + wide]byte
	taken       int
	literalDice dice

	cells           [1 << (16 - cellBits)]uint16
	hot             [hotSlots]uint16
	recent          [MaxFields]sequence
	hotCount, count int
	distance        int
}

func (d *draft) literals(count int) {
	for stop := min(d.end, d.at+count); d.at < stop; {
		if d.taken == poolBytes {
			d.refill()
		}
		n := copy(d.block[d.at:stop], d.pool[d.taken:poolBytes])
		d.at += n
		d.taken += n
	}
}

func (d *draft) refill() {
	alphabet := &d.maker.alphabet
	dice := d.literalDice
	for i := 0; i < poolBytes; i += 6 {
		r := dice.roll()
		six := (*[6]byte)(d.pool[i:])
		six[0], six[1], six[2] = alphabet[r%AlphabetSlots], alphabet[r>>10%AlphabetSlots], alphabet[r>>20%AlphabetSlots]
		six[3], six[4], six[5] = alphabet[r>>30%AlphabetSlots], alphabet[r>>40%AlphabetSlots], alphabet[r>>54]
	}
	d.taken = 0
	d.literalDice = dice
}

// sequences starts sequences while the block is shorter than until.
func (d *draft) sequences(stage *Stage, until int) {
	for d.at < until {
		if !d.maker.portable {
			easySequences(d, stage, until)
		}
		if d.at < until {
			d.sequence(stage)
		}
	}
}

// sequence adds one. The assembly is its twin, for those that fit the pool and the piece.
func (d *draft) sequence(stage *Stage) {
	r := d.dice.roll()
	kind := d.maker.kinds[r>>24%Certain]
	field := d.recent[(d.count-d.maker.fields)&(MaxFields-1)]
	next := sequence{literals: stage.Literals[byte(r)], length: stage.Lengths[byte(r>>8)]}
	if kind&isRecord != 0 {
		next = field
	}
	// Without a literal, a repeat would only go on with the last copy.
	next.literals = max(next.literals, uint16(kind&isRepeat))
	d.literals(int(next.literals))
	next.at = uint16(d.at)
	if kind&isRepeat == 0 {
		d.distance = d.drawDistance(stage, r, kind, field.at)
	}
	d.hot[d.hotCount%hotSlots], d.cells[next.at>>cellBits], d.recent[d.count%MaxFields] = next.at, next.at, next
	d.count++
	if kind&isHot != 0 {
		d.hotCount++
	}
	// A copy that overlaps itself doubles with each round.
	for from, stop := d.at-d.distance, min(d.end, d.at+int(next.length)); d.at < stop; {
		d.at += copy(d.block[d.at:stop], d.block[from:d.at])
	}
}

func (d *draft) drawDistance(stage *Stage, r uint64, kind kind, fieldAt uint16) int {
	distance := int(stage.Distances[byte(r>>16)])
	pick := int(r >> 48)
	// The table's far distances are spread over their neighbours.
	distance -= distance * int(byte(r>>34)) >> 12
	if distance > d.at {
		distance = 1 + d.at*pick>>16
	}
	anchor := d.cells[uint16(d.at-distance)>>cellBits]
	if kind&isHot != 0 {
		anchor = d.hot[min(d.hotCount, hotSlots)*pick>>16]
	} else if kind&isRecord != 0 {
		anchor = fieldAt
	}
	if kind&isAnchored != 0 && anchor != 0 && anchor != uint16(d.at) {
		return int(uint16(d.at) - anchor)
	}
	return distance
}
