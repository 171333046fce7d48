// This is written by hand because kernelgen has no operation that packs lanes together.

#include "go_asm.h"
#include "textflag.h"

// APPEND adds the lanes of Z5 under K1 to the DX values of a slice.
#define APPEND(to) \
	VPCOMPRESSQ.Z Z5, K1, Z5 \
	VMOVDQU64     Z5, (to)(DX*8)

// KEEP does so with row AX of another.
#define KEEP(from, to) \
	VMOVDQU64 (from)(AX*8), Z5 \
	APPEND(to)

DATA places<>+0(SB)/8, $0x0706050403020100
GLOBL places<>(SB), RODATA|NOPTR, $8

TEXT ·cullAVX512(SB), NOSPLIT, $0-72
	MOVQ a+0(FP), AX
	MOVQ passArrays_weights(AX), R8
	MOVQ passArrays_spreads(AX), R9
	MOVQ passArrays_ages(AX), R10
	MOVQ passArrays_marks(AX), R11
	MOVQ passArrays_branchWeights(AX), R12
	MOVQ passArrays_branchSpreads(AX), R13
	MOVQ passArrays_branchAges(AX), R14
	MOVQ passArrays_branchMarks(AX), R15
	MOVQ passArrays_chances(AX), SI
	MOVQ (passArrays_chances+8)(AX), CX
	MOVQ picks_base+8(FP), DI

	VPBROADCASTQ position+32(FP), Z0 // before the row
	VBROADCASTSD floor+40(FP), Z16
	VBROADCASTSD scale+48(FP), Z17
	VBROADCASTSD norm+56(FP), Z18
	VPXORQ       Z10, Z10, Z10
	MOVQ         $7, AX
	VPBROADCASTQ AX, Z11             // the last lane
	MOVQ         $8, AX
	VPBROADCASTQ AX, Z12             // the length of a row
	MOVQ         $((1<<const_point)-1), AX
	VPBROADCASTQ AX, Z13             // the bits of a fraction
	VPMOVZXBQ    places<>(SB), Z14   // the numbers of the row's branches
	XORQ         AX, AX
	XORQ         DX, DX

	// The rows are chosen from in one loop and copied in another. Together, each
	// row's loads could be kept waiting for the place of the last row's stores.
choose:
	// Z1 is the row's chances, Z2 their running sum, and Z3 the position after each.
	VMINPD    (R12)(AX*8), Z16, Z1
	VMULPD    Z17, Z1, Z1
	VCVTPD2QQ Z1, Z1
	VALIGNQ   $7, Z10, Z1, Z3
	VPADDQ    Z3, Z1, Z2
	VALIGNQ   $6, Z10, Z2, Z3
	VPADDQ    Z3, Z2, Z2
	VALIGNQ   $4, Z10, Z2, Z3
	VPADDQ    Z3, Z2, Z2
	VPADDQ    Z0, Z2, Z3
	VPERMQ    Z2, Z11, Z2
	VPADDQ    Z2, Z0, Z0

	// A branch has passed a whole number if the fraction after it is below its chance.
	VPANDQ  Z13, Z3, Z3
	VPCMPUQ $1, Z1, Z3, K1
	KMOVB   K1, (SI)(AX*8) // chances is free to hold the masks
	ADDQ    $8, AX
	CMPQ    AX, CX
	JL      choose

	XORQ AX, AX

copy:
	KMOVB  (SI)(AX*8), K1
	VMAXPD (R12)(AX*8), Z16, Z5
	VMULPD Z18, Z5, Z5
	APPEND(R8)
	KEEP(R13, R9)
	KEEP(R14, R10)
	KEEP(R15, R11)
	VPCOMPRESSQ.Z Z14, K1, Z5
	VPMOVQD       Z5, Y5
	VMOVDQU       Y5, (DI)(DX*4)
	VPADDQ        Z12, Z14, Z14

	MOVBQZX (SI)(AX*8), BX
	POPCNTL BX, BX
	ADDQ    BX, DX
	ADDQ    $8, AX
	CMPQ    AX, CX
	JL      copy

	VZEROUPPER
	MOVQ DX, ret+64(FP)
	RET
