package blockmap

import (
	"bytes"
	"math/bits"
)

// Damage is a kind of mismatch. Its values appear in the result.
type Damage string

// The kinds of damage.
const (
	FlippedBits Damage = "flipped bits"
	Zeros       Damage = "zeros"
	Stale       Damage = "stale"
	Torn        Damage = "torn"
	Misplaced   Damage = "another block"
	Missing     Damage = "missing"
	Unknown     Damage = "unknown"
)

// fewBytes is how many wrong bytes may equal those of some other content by chance.
const fewBytes = 16

// Diagnosis says what is wrong with a piece.
type Diagnosis struct {
	Mismatch
	Damage Damage
	// First and End enclose the wrong bytes, within the piece.
	First, End int
	// WrongBytes and WrongBits count what differs.
	WrongBytes int
	WrongBits  int
	// FromProc and FromOffset say where a misplaced content was written.
	FromProc   int
	FromOffset int64

	want []byte
	// wasOverwrite means that the block had been written before the write that it should hold.
	wasOverwrite bool
	// isHistoryOver is set once the replay has reached the write that it should hold.
	isHistoryOver bool
}

func newDiagnosis(mismatch Mismatch, want []byte) *Diagnosis {
	d := &Diagnosis{Mismatch: mismatch, Damage: Unknown, End: len(want), want: bytes.Clone(want)}
	if len(d.Got) == 0 {
		d.Damage = Missing
		return d
	}
	for i, value := range want {
		difference := value ^ d.Got[i]
		if difference == 0 {
			continue
		}
		if d.WrongBytes == 0 {
			d.First = i
		}
		d.End = i + 1
		d.WrongBytes++
		d.WrongBits += bits.OnesCount8(difference)
	}
	return d
}

// isMixedWith reports whether many bytes are wrong, and each of those is the byte of other.
func (d *Diagnosis) isMixedWith(other []byte) bool {
	for i := d.First; i < d.End; i++ {
		if d.Got[i] != d.want[i] && d.Got[i] != other[i] {
			return false
		}
	}
	return d.WrongBytes > fewBytes
}

// compareWithEarlier takes what the piece held before the write that it should hold.
func (d *Diagnosis) compareWithEarlier(earlier []byte, isZeroFill bool) {
	d.wasOverwrite = true
	if bytes.Equal(d.Got, earlier) && !isZeroFill {
		d.Damage = Stale
	} else if d.Damage == Unknown && d.isMixedWith(earlier) {
		d.Damage = Torn
	}
}

// compareWithZeros comes after all earlier versions. Zeros in only a part of a block that was
// written once are what a torn write leaves.
func (d *Diagnosis) compareWithZeros() {
	if d.Damage == Missing || d.Damage == Stale || d.FollowsDiscard() {
		return
	}
	zeros := make([]byte, len(d.want))
	switch {
	case bytes.Equal(d.Got, zeros):
		d.Damage = Zeros
	case d.Damage == Unknown && d.wasOverwrite && d.isMixedWith(zeros):
		d.Damage = Zeros
	case d.isMixedWith(zeros):
		d.Damage = Torn
	}
}

// considerFlippedBits comes last. It explains a small difference that nothing else has.
func (d *Diagnosis) considerFlippedBits() {
	if d.Damage == Unknown && d.WrongBytes <= max(fewBytes, len(d.want)/64) {
		d.Damage = FlippedBits
	}
}
