//go:build !purego

package payload

import "github.com/klauspost/cpuid/v2"

func vectorKernels() (kernels []Kernel) {
	if cpuid.CPU.Supports(cpuid.AVX512F, cpuid.VAES) {
		kernels = append(kernels, AVX512)
	}
	if cpuid.CPU.Supports(cpuid.AVX2, cpuid.VAES) {
		kernels = append(kernels, AVX2)
	}
	if cpuid.CPU.Supports(cpuid.AESNI) {
		kernels = append(kernels, AESNI)
	}
	return kernels
}

// fillStrides fills one or more whole strides, from the counter (low, high) on.
func (r *Random) fillStrides(dst []byte, low, high uint64) {
	switch r.kernel {
	case avx512ID:
		fillAVX512(&dst[0], len(dst), low, high, &r.keys)
	case avx2ID:
		fillAVX2(&dst[0], len(dst), low, high, &r.keys)
	case aesniID:
		fillAESNI(&dst[0], len(dst), low, high, &r.keys)
	default:
		r.tables.fill(dst, low, high, &r.keys)
	}
}

//go:noescape
func fillAVX512(dst *byte, n int, low, high uint64, keys *roundKeys)

//go:noescape
func fillAVX2(dst *byte, n int, low, high uint64, keys *roundKeys)

//go:noescape
func fillAESNI(dst *byte, n int, low, high uint64, keys *roundKeys)

// toSymbols is toSymbolsPortable on the fastest code path. It takes one or more whole strides.
func (e *entropy) toSymbols(even, odd []byte) {
	if e.random.kernel != portableID && cpuid.CPU.Has(cpuid.AVX2) {
		toSymbolsAVX2(&even[0], &odd[0], len(even), uint64(e.symbols), uint64(e.threshold))
	} else {
		e.toSymbolsPortable(even, odd)
	}
}

//go:noescape
func toSymbolsAVX2(even, odd *byte, n int, symbols, threshold uint64)
