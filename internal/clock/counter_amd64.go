//go:build !purego

package clock

// hasInvariantCounter reports whether the counter's rate is the same in every power state.
func hasInvariantCounter() bool {
	const (
		highestLeaf = 0x80000000
		powerLeaf   = 0x80000007
		invariant   = 1 << 8
	)
	highest, _ := cpuid(highestLeaf)
	_, power := cpuid(powerLeaf)
	return highest >= powerLeaf && power&invariant != 0
}

// cpuid executes the CPUID instruction.
func cpuid(leaf uint32) (eax, edx uint32)

// readCounter returns the time stamp counter.
func readCounter() uint64
