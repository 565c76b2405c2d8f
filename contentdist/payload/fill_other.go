//go:build !(amd64 || arm64) || purego

package payload

func vectorKernels() []Kernel { return nil }

// fillStrides fills one or more whole strides, from the counter (low, high) on.
func (r *Random) fillStrides(dst []byte, low, high uint64) {
	r.tables.fill(dst, low, high, &r.keys)
}

func (e *entropy) toSymbols(even, odd []byte) { e.toSymbolsPortable(even, odd) }
