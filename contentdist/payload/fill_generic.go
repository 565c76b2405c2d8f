package payload

import (
	"encoding/binary"
	"math/bits"
)

// roundTables merges the AES S-box with MixColumns: entry [row][x] is what byte
// x in that row adds to its column.
type roundTables [4][256]uint32

// newRoundTables computes the tables from their definition in FIPS 197.
func newRoundTables() *roundTables {
	double := func(x byte) byte { return x<<1 ^ x>>7*0x1b }
	// 3 generates the field's multiplicative group, which gives the inverses.
	var powers [255]byte
	powers[0] = 1
	for i := 1; i < len(powers); i++ {
		powers[i] = powers[i-1] ^ double(powers[i-1])
	}
	var inverse [256]byte
	for i, power := range powers {
		inverse[power] = powers[(255-i)%255]
	}

	tables := new(roundTables)
	for x, v := range inverse {
		// s is the S-box's value for x.
		s := v ^ bits.RotateLeft8(v, 1) ^ bits.RotateLeft8(v, 2) ^ bits.RotateLeft8(v, 3) ^ bits.RotateLeft8(v, 4) ^ 0x63
		column := binary.LittleEndian.Uint32([]byte{double(s), s, s, double(s) ^ s})
		for row := range tables {
			tables[row][x] = bits.RotateLeft32(column, 8*row)
		}
	}
	return tables
}

// fill makes the same bytes as the vector kernels, in portable Go.
func (t *roundTables) fill(dst []byte, low, high uint64, keys *roundKeys) {
	var k [len(keys) / 4]uint32
	for i := range k {
		k[i] = binary.LittleEndian.Uint32(keys[4*i:])
	}
	for len(dst) >= wordSize {
		// a to d are the four columns of the AES state.
		a := uint32(low)
		b := uint32(low >> 32)
		c := uint32(high)
		d := uint32(high >> 32)
		for i := 0; i < len(k); i += 4 {
			nextA := t.column(a, b, c, d) ^ k[i]
			nextB := t.column(b, c, d, a) ^ k[i+1]
			nextC := t.column(c, d, a, b) ^ k[i+2]
			d = t.column(d, a, b, c) ^ k[i+3]
			a = nextA
			b = nextB
			c = nextC
		}
		binary.LittleEndian.PutUint64(dst, uint64(a)|uint64(b)<<32)
		binary.LittleEndian.PutUint64(dst[8:], uint64(c)|uint64(d)<<32)
		dst = dst[wordSize:]
		low++
	}
}

// column computes one column of a round. Taking row i from the i-th argument is the ShiftRows step.
func (t *roundTables) column(a, b, c, d uint32) uint32 {
	return t[0][byte(a)] ^ t[1][byte(b>>8)] ^ t[2][byte(c>>16)] ^ t[3][d>>24]
}
