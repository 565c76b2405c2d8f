//go:build !purego

package payload

import "github.com/klauspost/cpuid/v2"

func vectorKernels() []Kernel {
	if cpuid.CPU.Supports(cpuid.ASIMD, cpuid.AESARM) {
		return []Kernel{NEON}
	}
	return nil
}

// fillStrides fills one or more whole strides, from the counter (low, high) on.
func (r *Random) fillStrides(dst []byte, low, high uint64) {
	if r.kernel == neonID {
		fillNEON(&dst[0], len(dst), low, high, &r.keys)
	} else {
		r.tables.fill(dst, low, high, &r.keys)
	}
}

//go:noescape
func fillNEON(dst *byte, n int, low, high uint64, keys *roundKeys)

func (e *entropy) toSymbols(even, odd []byte) { e.toSymbolsPortable(even, odd) }
