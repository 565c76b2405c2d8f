package payload

import (
	"bytes"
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

// Kernels returns the kernels that this CPU runs correctly, fastest first.
func Kernels() []Kernel {
	return slices.DeleteFunc(advertisedKernels(), Kernel.isFaulty)
}

// advertisedKernels returns the kernels whose instructions the CPU claims to have, fastest first.
func advertisedKernels() []Kernel { return append(vectorKernels(), Portable) }

// Resolve returns the kernel that k stands for on this CPU. A kernel that makes wrong
// bytes here gives way to the next slower one; see [Kernel.Warning].
func (k Kernel) Resolve() (Kernel, error) {
	resolved, _, err := k.choose(advertisedKernels(), Kernel.isFaulty)
	return resolved, err
}

// Warning says which kernels Resolve passes over because they make wrong bytes on this
// CPU. It is "" if there are none.
//
// Deprecated: It is only the text of a message of our own programs. A result has it among its warnings.
func (k Kernel) Warning() string {
	resolved, faulty, _ := k.choose(advertisedKernels(), Kernel.isFaulty)
	if len(faulty) == 0 {
		return ""
	}
	return fmt.Sprintf("this CPU makes wrong bytes with the code path %s, as faulty emulators do, so %s is used in its place; the data is right",
		faulty[0], resolved)
}

// choose returns the first correct kernel from k on, and the faulty ones before it.
func (k Kernel) choose(advertised []Kernel, isFaulty func(Kernel) bool) (chosen Kernel, faulty []Kernel, err error) {
	first := 0
	if k != Auto {
		first = slices.Index(advertised, k)
	}
	if first < 0 {
		return "", nil, fmt.Errorf("this CPU cannot run the %q code path; choose %s or one of %v", k, Auto, advertised)
	}
	for _, kernel := range advertised[first:] {
		if !isFaulty(kernel) {
			return kernel, faulty, nil
		}
		faulty = append(faulty, kernel)
	}
	return Portable, faulty, nil
}

// isFaulty compares a kernel with the portable one. A CPU's feature flags prove nothing:
// QEMU 7.2 advertises 256-bit AES and computes it wrongly.
func (k Kernel) isFaulty() bool {
	if k == Portable {
		return false
	}
	portable := keyedRandom(Key{}, Portable)
	vector := *portable
	vector.kernel = k.id()
	return !bytes.Equal(sampleOf(&vector), sampleOf(portable))
}

// sampleOf returns bytes that depend on every vector routine, over several strides.
func sampleOf(random *Random) []byte {
	const half = 4 * strideSize
	sample := make([]byte, 2*half)
	random.Fill(sample[:half], 1)
	skewed := entropy{random: random, alphabet: alphabet{symbols: 37, threshold: 3000}}
	skewed.Fill(sample[half:], 2)
	return sample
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
