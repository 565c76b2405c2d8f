//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// For the whole loop:
#define BUILDER DI
#define STAGE SI
#define BLOCK R8
#define AT R9
#define MAKER R10
#define POOL_USED R11

// For one sequence. AX holds the random number, and R14, R15 and DX are scratch.
#define LITERALS BX
#define LENGTH CX
#define KIND R12
#define DISTANCE R13

#define COPY_32(from, to) \
	MOVOU (from), X0   \
	MOVOU 16(from), X1 \
	MOVOU X0, (to)     \
	MOVOU X1, 16(to)

// func addSequencesFast(b *builder, stage *Stage, until int)
TEXT ·addSequencesFast(SB), NOSPLIT, $8-24
	MOVQ b+0(FP), BUILDER
	MOVQ stage+8(FP), STAGE
	MOVQ builder_block(BUILDER), BLOCK
	MOVQ builder_at(BUILDER), AT
	MOVQ builder_maker(BUILDER), MAKER
	MOVQ builder_poolUsed(BUILDER), POOL_USED

next:
	MOVQ $const_wyrandStep, AX
	ADDQ builder_random+wyrand_counter(BUILDER), AX
	MOVQ AX, R15
	MOVQ builder_random+wyrand_key(BUILDER), DX
	XORQ AX, DX
	MULQ DX
	XORQ DX, AX

	// The kind and the two lengths.
	MOVBLZX AX, LITERALS
	MOVWLZX Stage_Literals(STAGE)(LITERALS*2), LITERALS
	MOVBLZX AH, LENGTH
	MOVWLZX Stage_Lengths(STAGE)(LENGTH*2), LENGTH
	MOVQ    AX, KIND
	SHRQ    $24, KIND
	ANDL    $(const_Certain-1), KIND
	MOVBLZX Maker_kinds(MAKER)(KIND*1), KIND
	MOVQ    builder_count(BUILDER), R14
	SUBQ    Maker_fields(MAKER), R14
	ANDL    $(const_MaxFields-1), R14
	TESTL   $const_isRecord, KIND
	CMOVWNE builder_recent+sequence_literals(BUILDER)(R14*8), LITERALS
	CMOVWNE builder_recent+sequence_length(BUILDER)(R14*8), LENGTH
	MOVWLZX builder_recent+sequence_at(BUILDER)(R14*8), R14
	MOVQ    R14, fieldAt-8(SP)
	MOVL    KIND, DX
	ANDL    $const_isRepeat, DX
	CMPL    LITERALS, DX
	CMOVLLT DX, LITERALS

	// Nothing has changed yet, so the Go code can take over a sequence that does not fit.
	LEAQ (POOL_USED)(LITERALS*1), DX
	CMPQ DX, $const_poolBytes
	JGT  done
	LEAQ const_overrun(AT)(LITERALS*1), R14
	ADDQ LENGTH, R14
	CMPQ R14, builder_end(BUILDER)
	JGT  done
	MOVQ R15, builder_random+wyrand_counter(BUILDER)

	LEAQ builder_pool(BUILDER)(POOL_USED*1), R14
	LEAQ (BLOCK)(AT*1), R15
	MOVQ DX, POOL_USED
	ADDQ LITERALS, AT
	MOVL LITERALS, DX

literals:
	COPY_32(R14, R15)
	ADDQ $const_overrun, R14
	ADDQ $const_overrun, R15
	SUBL $const_overrun, DX
	JGT  literals

	MOVQ builder_count(BUILDER), DX
	INCQ builder_count(BUILDER)
	ANDL $(const_MaxFields-1), DX
	MOVW AT, builder_recent+sequence_at(BUILDER)(DX*8)
	MOVW LITERALS, builder_recent+sequence_literals(BUILDER)(DX*8)
	MOVW LENGTH, builder_recent+sequence_length(BUILDER)(DX*8)

	// The distance from the table. From here on AX is the pick, and BX is scratch.
	MOVL    AX, DISTANCE
	SHRL    $16, DISTANCE
	MOVBLZX DISTANCE, DISTANCE
	MOVWLZX Stage_Distances(STAGE)(DISTANCE*2), DISTANCE
	SHRQ    $34, AX
	MOVBLZX AX, DX
	IMULL   DISTANCE, DX
	SHRL    $12, DX
	SUBL    DX, DISTANCE
	SHRL    $14, AX
	MOVQ    AT, DX
	IMULQ   AX, DX
	SHRQ    $16, DX
	INCQ    DX
	CMPQ    DISTANCE, AT
	CMOVQGT DX, DISTANCE

	// The start of an earlier copy, in R14.
	MOVL    AT, R14
	SUBL    DISTANCE, R14
	MOVWLZX R14, R14
	SHRL    $const_cellBits, R14
	MOVWLZX builder_copyStarts(BUILDER)(R14*2), R14
	MOVQ    builder_hotCount(BUILDER), BX
	MOVL    $const_hotSlots, DX
	CMPQ    BX, DX
	CMOVQLT BX, DX
	IMULL   AX, DX
	SHRL    $16, DX
	MOVWLZX builder_hot(BUILDER)(DX*2), DX
	LEAQ    1(BX), R15
	TESTL   $const_isHot, KIND
	CMOVLNE DX, R14
	CMOVQEQ BX, R15
	MOVQ    R15, builder_hotCount(BUILDER)
	TESTL   $const_isRecord, KIND
	CMOVQNE fieldAt-8(SP), R14

	// A start that does not apply becomes the position itself, at distance 0.
	TESTL   R14, R14
	CMOVLEQ AT, R14
	TESTL   $const_isAligned, KIND
	CMOVLEQ AT, R14
	MOVL    AT, DX
	SUBL    R14, DX
	ANDL    $0xffff, DX
	CMOVLNE DX, DISTANCE
	TESTL   $const_isRepeat, KIND
	CMOVQNE builder_distance(BUILDER), DISTANCE
	MOVQ    DISTANCE, builder_distance(BUILDER)

	MOVBLZX BX, BX
	MOVW    AT, builder_hot(BUILDER)(BX*2)
	MOVWLZX AT, DX
	SHRL    $const_cellBits, DX
	MOVW    AT, builder_copyStarts(BUILDER)(DX*2)

	LEAQ (BLOCK)(AT*1), R15
	MOVQ R15, R14
	SUBQ DISTANCE, R14
	ADDQ LENGTH, AT

	// Each round copies what is there to copy, so a short distance doubles.
copy:
	COPY_32(R14, R15)
	MOVL    $const_overrun, DX
	CMPL    DISTANCE, DX
	CMOVLLT DISTANCE, DX
	SUBL    DX, LENGTH
	JGT     more
	CMPQ    AT, until+16(FP)
	JLT     next

done:
	MOVQ AT, builder_at(BUILDER)
	MOVQ POOL_USED, builder_poolUsed(BUILDER)
	RET

more:
	ADDQ DX, R15
	CMPL DISTANCE, $const_overrun
	JLT  double
	ADDQ DX, R14
	JMP  copy

double:
	ADDL DISTANCE, DISTANCE
	JMP  copy
