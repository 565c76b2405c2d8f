package payload

import (
	"fmt"
	"slices"
	"testing"
)

func TestFaultyKernelsGiveWayToTheNextSoundOne(t *testing.T) {
	advertised := []Kernel{AVX512, AVX2, AESNI, Portable}
	for _, test := range []struct {
		asked  Kernel
		faulty []Kernel
		want   string
	}{
		{Auto, nil, "avx512 []"},
		{Auto, []Kernel{AVX2}, "avx512 []"},
		{Auto, []Kernel{AVX512, AVX2}, "aesni [avx512 avx2]"},
		{AVX2, []Kernel{AVX2}, "aesni [avx2]"},
		{AESNI, []Kernel{AESNI}, "portable [aesni]"},
		{Portable, []Kernel{AVX512}, "portable []"},
	} {
		isFaulty := func(k Kernel) bool { return slices.Contains(test.faulty, k) }
		chosen, passedOver, err := test.asked.choose(advertised, isFaulty)
		if got := fmt.Sprint(chosen, " ", passedOver); err != nil || got != test.want {
			t.Errorf("%+v: got %s, %v", test, got, err)
		}
	}
}

// The tests that compare all kernels see only those that pass the check. Without this one,
// a fault in our own assembly would hide behind the fallback.
func TestKernelsOfThisCPUAllPassTheCheck(t *testing.T) {
	if !slices.Equal(Kernels(), advertisedKernels()) {
		t.Errorf("only %v of %v pass: %s", Kernels(), advertisedKernels(), Auto.Warning())
	}
}
