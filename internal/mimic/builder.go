package mimic

import "math/bits"

const (
	// A block is divided into cells of 2^cellBits bytes. Each remembers where the last copy in it starts.
	cellBits = 4
	// poolBytes is the number of literals that are drawn at once.
	poolBytes = 768
	// hotSlots is the number of copies that make up the hot family.
	hotSlots = 256
	// overrun is how far the assembly reads and writes beyond the end of a run.
	overrun    = 32
	wyrandStep = 0xa0761d6478bd642f
)

// wyrand is a counter-based random generator after the one of that name. Its key keeps the streams
// of different blocks from running into each other.
type wyrand struct {
	counter uint64
	key     uint64
}

func (w *wyrand) next() uint64 {
	w.counter += wyrandStep
	hi, lo := bits.Mul64(w.counter, w.counter^w.key)
	return hi ^ lo
}

// A sequence is a run of literals and the copy that follows it.
type sequence struct {
	// at is where the copy starts.
	at       uint16
	literals uint16
	length   uint16
	_        uint16 // The assembly relies on a size of 8 bytes.
}

// builder holds a block while it is being made. It remembers offsets modulo 2^16, which is enough
// to give a distance. An offset of 0 means that there is none.
type builder struct {
	maker *Maker
	block []byte
	// at is the offset of the next byte.
	at int
	// end is the end of the current piece, where a sequence is cut off.
	end    int
	random wyrand

	// pool holds literals that were drawn ahead, from a random stream of their own.
	pool          [poolBytes + overrun]byte
	poolUsed      int
	literalRandom wyrand

	// These remember earlier copies: the last in each cell, the hot ones, and the most recent.
	copyStarts [1 << (16 - cellBits)]uint16
	hot        [hotSlots]uint16
	recent     [MaxFields]sequence
	hotCount   int
	// count is the number of sequences so far, and distance is that of the last one.
	count    int
	distance int
}

func (b *builder) addLiterals(count int) {
	stop := min(b.end, b.at+count)
	for b.at < stop {
		if b.poolUsed == poolBytes {
			b.refillPool()
		}
		n := copy(b.block[b.at:stop], b.pool[b.poolUsed:poolBytes])
		b.at += n
		b.poolUsed += n
	}
}

// refillPool makes six literals from each random number, with ten bits for each.
func (b *builder) refillPool() {
	alphabet := &b.maker.alphabet
	random := b.literalRandom // A local copy can stay in registers.
	for i := 0; i < poolBytes; i += 6 {
		r := random.next()
		six := (*[6]byte)(b.pool[i:])
		six[0] = alphabet[r%AlphabetSlots]
		six[1] = alphabet[r>>10%AlphabetSlots]
		six[2] = alphabet[r>>20%AlphabetSlots]
		six[3] = alphabet[r>>30%AlphabetSlots]
		six[4] = alphabet[r>>40%AlphabetSlots]
		six[5] = alphabet[r>>54]
	}
	b.poolUsed = 0
	b.literalRandom = random
}

// addSequences starts sequences while the block is shorter than until.
func (b *builder) addSequences(stage *Stage, until int) {
	for b.at < until {
		if !b.maker.portable {
			addSequencesFast(b, stage, until)
		}
		if b.at < until {
			b.addSequence(stage)
		}
	}
}

// addSequence adds one sequence. The assembly must make exactly the same bytes.
//
// One random number decides everything about the sequence:
//
//	bits  0-7   the entry of Literals     bits 24-33  the kind of copy
//	bits  8-15  the entry of Lengths      bits 34-41  how much the distance is shortened
//	bits 16-23  the entry of Distances    bits 48-63  a pick among the hot copies, or all offsets
func (b *builder) addSequence(stage *Stage) {
	r := b.random.next()
	kind := b.maker.kinds[r>>24%Certain]
	sameField := b.recent[(b.count-b.maker.fields)&(MaxFields-1)]
	next := sequence{literals: stage.Literals[byte(r)], length: stage.Lengths[byte(r>>8)]}
	if kind&isRecord != 0 {
		next = sameField
	}
	// Without a literal, a repeat would only continue the last copy. isRepeat is 1, so this gives it one.
	next.literals = max(next.literals, uint16(kind&isRepeat))
	b.addLiterals(int(next.literals))
	next.at = uint16(b.at)
	if kind&isRepeat == 0 {
		b.distance = b.drawDistance(stage, r, kind, sameField.at)
	}

	// Every copy is written to the next hot slot, but only a hot one keeps it.
	b.hot[b.hotCount%hotSlots] = next.at
	if kind&isHot != 0 {
		b.hotCount++
	}
	b.copyStarts[next.at>>cellBits] = next.at
	b.recent[b.count%MaxFields] = next
	b.count++

	// If the copy overlaps its source, each round can copy twice as much as the last.
	from := b.at - b.distance
	stop := min(b.end, b.at+int(next.length))
	for b.at < stop {
		b.at += copy(b.block[b.at:stop], b.block[from:b.at])
	}
}

func (b *builder) drawDistance(stage *Stage, r uint64, kind copyKind, sameFieldAt uint16) int {
	distance := int(stage.Distances[byte(r>>16)])
	pick := int(r >> 48)
	// A table has only 256 distances. Shortening them by up to 1/16 fills the gaps between the far ones.
	distance -= distance * int(byte(r>>34)) >> 12
	if distance > b.at {
		distance = 1 + b.at*pick>>16
	}
	earlierCopy := b.copyStarts[uint16(b.at-distance)>>cellBits]
	if kind&isHot != 0 {
		earlierCopy = b.hot[min(b.hotCount, hotSlots)*pick>>16]
	} else if kind&isRecord != 0 {
		earlierCopy = sameFieldAt
	}
	if kind&isAligned != 0 && earlierCopy != 0 && earlierCopy != uint16(b.at) {
		return int(uint16(b.at) - earlierCopy)
	}
	return distance
}
