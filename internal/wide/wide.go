// Package wide does arithmetic whose middle step needs 128 bits.
package wide

import "math/bits"

// MulDiv returns a*b/c, rounded down. The result must fit in 64 bits.
func MulDiv(a, b, c uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	quotient, _ := bits.Div64(hi, lo, c)
	return quotient
}
