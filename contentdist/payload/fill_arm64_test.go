//go:build !purego

package payload

import (
	"slices"
	"testing"

	"dedisbench/internal/testenv"
)

// Without it, the tests that compare all kernels would pass on the portable one alone.
func TestKernelsIncludeNEON(t *testing.T) {
	if !slices.Contains(Kernels(), NEON) {
		testenv.Missing(t, "needs a CPU with the AES instructions")
	}
}
