//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// Each kernel keeps one register of counters, with a 16-byte word in each lane.
// n is a positive multiple of 256.

// The 128-bit numbers 0 to 4: the first counter of each lane, and the steps.
DATA numbers<>+16(SB)/8, $1
DATA numbers<>+32(SB)/8, $2
DATA numbers<>+48(SB)/8, $3
DATA numbers<>+64(SB)/8, $4
GLOBL numbers<>(SB), RODATA|NOPTR, $80

#define VECTOR_WORDS(counters, step, k1, k2, k3, words, offset) \
	VAESENC k1, counters, words      \
	VPADDQ  step, counters, counters \
	VAESENC k2, words, words         \
	VAESENC k3, words, words         \
	VMOVUPS words, offset(DI)

// func fillAVX512(dst *byte, n int, low, high uint64, keys *roundKeys)
TEXT ·fillAVX512(SB), NOSPLIT, $0-40
	MOVQ            dst+0(FP), DI
	MOVQ            n+8(FP), CX
	MOVQ            keys+32(FP), SI
	VMOVQ           low+16(FP), X0
	VPINSRQ         $1, high+24(FP), X0, X0
	VSHUFI64X2      $0, Z0, Z0, Z0
	VPADDQ          numbers<>(SB), Z0, Z0
	VBROADCASTI32X4 numbers<>+64(SB), Z1
	VBROADCASTI32X4 (SI), Z2
	VBROADCASTI32X4 16(SI), Z3
	VBROADCASTI32X4 32(SI), Z4

loop:
	VECTOR_WORDS(Z0, Z1, Z2, Z3, Z4, Z5, 0)
	VECTOR_WORDS(Z0, Z1, Z2, Z3, Z4, Z6, 64)
	VECTOR_WORDS(Z0, Z1, Z2, Z3, Z4, Z7, 128)
	VECTOR_WORDS(Z0, Z1, Z2, Z3, Z4, Z8, 192)
	ADDQ $256, DI
	SUBQ $256, CX
	JNZ  loop
	VZEROUPPER
	RET

// func fillAVX2(dst *byte, n int, low, high uint64, keys *roundKeys)
TEXT ·fillAVX2(SB), NOSPLIT, $0-40
	MOVQ           dst+0(FP), DI
	MOVQ           n+8(FP), CX
	MOVQ           keys+32(FP), SI
	VMOVQ          low+16(FP), X0
	VPINSRQ        $1, high+24(FP), X0, X0
	VINSERTI128    $1, X0, Y0, Y0
	VPADDQ         numbers<>(SB), Y0, Y0
	VBROADCASTI128 numbers<>+32(SB), Y1
	VBROADCASTI128 (SI), Y2
	VBROADCASTI128 16(SI), Y3
	VBROADCASTI128 32(SI), Y4

loop:
	VECTOR_WORDS(Y0, Y1, Y2, Y3, Y4, Y5, 0)
	VECTOR_WORDS(Y0, Y1, Y2, Y3, Y4, Y6, 32)
	VECTOR_WORDS(Y0, Y1, Y2, Y3, Y4, Y7, 64)
	VECTOR_WORDS(Y0, Y1, Y2, Y3, Y4, Y8, 96)
	ADDQ $128, DI
	SUBQ $128, CX
	JNZ  loop
	VZEROUPPER
	RET

#define SCALAR_WORD(word, offset) \
	MOVO   X0, word \
	PADDQ  X1, X0   \
	AESENC X2, word \
	AESENC X3, word \
	AESENC X4, word \
	MOVOU  word, offset(DI)

// func fillAESNI(dst *byte, n int, low, high uint64, keys *roundKeys)
TEXT ·fillAESNI(SB), NOSPLIT, $0-40
	MOVQ       dst+0(FP), DI
	MOVQ       n+8(FP), CX
	MOVQ       keys+32(FP), SI
	MOVQ       low+16(FP), X0
	MOVQ       high+24(FP), X1
	PUNPCKLQDQ X1, X0
	MOVOU      numbers<>+16(SB), X1
	MOVOU      (SI), X2
	MOVOU      16(SI), X3
	MOVOU      32(SI), X4

loop:
	SCALAR_WORD(X5, 0)
	SCALAR_WORD(X6, 16)
	SCALAR_WORD(X7, 32)
	SCALAR_WORD(X8, 48)
	ADDQ $64, DI
	SUBQ $64, CX
	JNZ  loop
	RET

// SYMBOLS turns 16 draws into their symbols, with Y0 and Y1 the alphabet.
#define SYMBOLS(draws, scratch) \
	VPMAXUW  Y1, draws, scratch      \
	VPCMPEQW draws, scratch, scratch \
	VPMULHUW Y0, draws, draws        \
	VPAND    scratch, draws, draws

// func toSymbolsAVX2(even, odd *byte, n int, symbols, threshold uint64)
TEXT ·toSymbolsAVX2(SB), NOSPLIT, $0-40
	MOVQ         even+0(FP), DI
	MOVQ         odd+8(FP), SI
	MOVQ         n+16(FP), CX
	VMOVQ        symbols+24(FP), X0
	VPBROADCASTW X0, Y0
	VMOVQ        threshold+32(FP), X1
	VPBROADCASTW X1, Y1
	MOVQ         $const_firstSymbol, AX
	VMOVQ        AX, X2
	VPBROADCASTB X2, Y2

loop:
	VMOVDQU (DI), Y3
	VMOVDQU (SI), Y4
	SYMBOLS(Y3, Y5)
	SYMBOLS(Y4, Y6)
	VPSLLW  $8, Y4, Y4
	VPOR    Y4, Y3, Y3
	VPADDB  Y2, Y3, Y3
	VMOVDQU Y3, (DI)
	ADDQ    $32, DI
	ADDQ    $32, SI
	SUBQ    $32, CX
	JNZ     loop
	VZEROUPPER
	RET
