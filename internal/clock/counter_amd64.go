//go:build !purego

package clock

// hasInvariantCounter reports whether the counter's rate is the same in every power state.
func hasInvariantCounter() bool {
	const highestLeaf, powerLeaf, invariant = 0x80000000, 0x80000007, 1 << 8
	highest, _ := identify(highestLeaf)
	_, power := identify(powerLeaf)
	return highest >= powerLeaf && power&invariant != 0
}

func identify(leaf uint32) (eax, edx uint32)

func readCounter() uint64
