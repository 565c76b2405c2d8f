package payload

import (
	"fmt"
	"slices"
)

// Kernel names a code path. All of them produce the same bytes.
type Kernel string

// The kernels. The vector ones also need the AES instructions of their width.
const (
	Auto     Kernel = "auto"
	AVX512   Kernel = "avx512"
	AVX2     Kernel = "avx2"
	AESNI    Kernel = "aesni"
	NEON     Kernel = "neon"
	Portable Kernel = "portable"
)

// Kernels returns the kernels that this CPU can run, fastest first.
func Kernels() []Kernel { return append(vectorKernels(), Portable) }

// Resolve returns the kernel that k stands for on this CPU.
func (k Kernel) Resolve() (Kernel, error) {
	supported := Kernels()
	if k == Auto {
		return supported[0], nil
	}
	if !slices.Contains(supported, k) {
		return "", fmt.Errorf("this CPU cannot run the %q code path; choose %s or one of %v", k, Auto, supported)
	}
	return k, nil
}

// kernelID is a Kernel that is cheap to switch on.
type kernelID uint8

const (
	portableID kernelID = iota
	aesniID
	avx2ID
	avx512ID
	neonID
)

func (k Kernel) id() kernelID {
	return map[Kernel]kernelID{Portable: portableID, AESNI: aesniID, AVX2: avx2ID, AVX512: avx512ID, NEON: neonID}[k]
}
