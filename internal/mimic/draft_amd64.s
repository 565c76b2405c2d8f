//go:build !purego

#include "go_asm.h"
#include "textflag.h"

// For the whole loop:
#define DRAFT DI
#define STAGE SI
#define BLOCK R8
#define AT R9
#define MAKER R10
#define TAKEN R11

// For one sequence. AX holds the roll, and R14, R15 and DX are scratch.
#define LITERALS BX
#define LENGTH CX
#define KIND R12
#define DISTANCE R13

#define COPY_WIDE(from, to) \
	MOVOU (from), X0   \
	MOVOU 16(from), X1 \
	MOVOU X0, (to)     \
	MOVOU X1, 16(to)

// func easySequences(d *draft, stage *Stage, until int)
TEXT ·easySequences(SB), NOSPLIT, $8-24
	MOVQ d+0(FP), DRAFT
	MOVQ stage+8(FP), STAGE
	MOVQ draft_block(DRAFT), BLOCK
	MOVQ draft_at(DRAFT), AT
	MOVQ draft_maker(DRAFT), MAKER
	MOVQ draft_taken(DRAFT), TAKEN

next:
	MOVQ $const_diceStep, AX
	ADDQ draft_dice+dice_counter(DRAFT), AX
	MOVQ AX, R15
	MOVQ draft_dice+dice_key(DRAFT), DX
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
	MOVQ    draft_count(DRAFT), R14
	SUBQ    Maker_fields(MAKER), R14
	ANDL    $(const_MaxFields-1), R14
	TESTL   $const_isRecord, KIND
	CMOVWNE draft_recent+sequence_literals(DRAFT)(R14*8), LITERALS
	CMOVWNE draft_recent+sequence_length(DRAFT)(R14*8), LENGTH
	MOVWLZX draft_recent+sequence_at(DRAFT)(R14*8), R14
	MOVQ    R14, fieldAt-8(SP)
	MOVL    KIND, DX
	ANDL    $const_isRepeat, DX
	CMPL    LITERALS, DX
	CMOVLLT DX, LITERALS

	// Nothing has changed yet, so Go can take a hard one over.
	LEAQ (TAKEN)(LITERALS*1), DX
	CMPQ DX, $const_poolBytes
	JGT  done
	LEAQ const_wide(AT)(LITERALS*1), R14
	ADDQ LENGTH, R14
	CMPQ R14, draft_end(DRAFT)
	JGT  done
	MOVQ R15, draft_dice+dice_counter(DRAFT)

	LEAQ draft_pool(DRAFT)(TAKEN*1), R14
	LEAQ (BLOCK)(AT*1), R15
	MOVQ DX, TAKEN
	ADDQ LITERALS, AT
	MOVL LITERALS, DX

literals:
	COPY_WIDE(R14, R15)
	ADDQ $const_wide, R14
	ADDQ $const_wide, R15
	SUBL $const_wide, DX
	JGT  literals

	MOVQ draft_count(DRAFT), DX
	INCQ draft_count(DRAFT)
	ANDL $(const_MaxFields-1), DX
	MOVW AT, draft_recent+sequence_at(DRAFT)(DX*8)
	MOVW LITERALS, draft_recent+sequence_literals(DRAFT)(DX*8)
	MOVW LENGTH, draft_recent+sequence_length(DRAFT)(DX*8)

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

	// The anchor, in R14.
	MOVL    AT, R14
	SUBL    DISTANCE, R14
	MOVWLZX R14, R14
	SHRL    $const_cellBits, R14
	MOVWLZX draft_cells(DRAFT)(R14*2), R14
	MOVQ    draft_hotCount(DRAFT), BX
	MOVL    $const_hotSlots, DX
	CMPQ    BX, DX
	CMOVQLT BX, DX
	IMULL   AX, DX
	SHRL    $16, DX
	MOVWLZX draft_hot(DRAFT)(DX*2), DX
	LEAQ    1(BX), R15
	TESTL   $const_isHot, KIND
	CMOVLNE DX, R14
	CMOVQEQ BX, R15
	MOVQ    R15, draft_hotCount(DRAFT)
	TESTL   $const_isRecord, KIND
	CMOVQNE fieldAt-8(SP), R14

	// An anchor that does not apply becomes the position itself, at distance 0.
	TESTL   R14, R14
	CMOVLEQ AT, R14
	TESTL   $const_isAnchored, KIND
	CMOVLEQ AT, R14
	MOVL    AT, DX
	SUBL    R14, DX
	ANDL    $0xffff, DX
	CMOVLNE DX, DISTANCE
	TESTL   $const_isRepeat, KIND
	CMOVQNE draft_distance(DRAFT), DISTANCE
	MOVQ    DISTANCE, draft_distance(DRAFT)

	MOVBLZX BX, BX
	MOVW    AT, draft_hot(DRAFT)(BX*2)
	MOVWLZX AT, DX
	SHRL    $const_cellBits, DX
	MOVW    AT, draft_cells(DRAFT)(DX*2)

	LEAQ (BLOCK)(AT*1), R15
	MOVQ R15, R14
	SUBQ DISTANCE, R14
	ADDQ LENGTH, AT

	// Each round copies what is there to copy, so a short distance doubles.
copy:
	COPY_WIDE(R14, R15)
	MOVL    $const_wide, DX
	CMPL    DISTANCE, DX
	CMOVLLT DISTANCE, DX
	SUBL    DX, LENGTH
	JGT     more
	CMPQ    AT, until+16(FP)
	JLT     next

done:
	MOVQ AT, draft_at(DRAFT)
	MOVQ TAKEN, draft_taken(DRAFT)
	RET

more:
	ADDQ DX, R15
	CMPL DISTANCE, $const_wide
	JLT  double
	ADDQ DX, R14
	JMP  copy

double:
	ADDL DISTANCE, DISTANCE
	JMP  copy
