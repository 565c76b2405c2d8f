//go:build !purego

#include "textflag.h"

// AESE adds its key before a round, where x86 adds it after. So the first round takes
// zeros (V5), each later one the key of the round before, and the last key is added alone.
#define WORD_INTO(word) \
	VMOV  V0.B16, word.B16    \
	VADD  V1.D2, V0.D2, V0.D2 \
	AESE  V5.B16, word.B16    \
	AESMC word.B16, word.B16  \
	AESE  V2.B16, word.B16    \
	AESMC word.B16, word.B16  \
	AESE  V3.B16, word.B16    \
	AESMC word.B16, word.B16  \
	VEOR  V4.B16, word.B16, word.B16

// func fillNEON(dst *byte, n int, low, high uint64, keys *roundKeys)
TEXT ·fillNEON(SB), NOSPLIT, $0-40
	MOVD dst+0(FP), R0
	MOVD n+8(FP), R1
	MOVD low+16(FP), R2
	MOVD high+24(FP), R3
	MOVD keys+32(FP), R4
	VMOV R2, V0.D[0]
	VMOV R3, V0.D[1]
	VEOR V5.B16, V5.B16, V5.B16
	VEOR V1.B16, V1.B16, V1.B16
	MOVD $1, R5
	VMOV R5, V1.D[0]
	VLD1 (R4), [V2.B16, V3.B16, V4.B16]

loop:
	WORD_INTO(V16)
	WORD_INTO(V17)
	WORD_INTO(V18)
	WORD_INTO(V19)
	VST1.P [V16.B16, V17.B16, V18.B16, V19.B16], 64(R0)
	SUBS   $64, R1
	BNE    loop
	RET
