#include "textflag.h"

// func Block(block *[2048]byte)
TEXT ·Block(SB), NOSPLIT, $0-8
	MOVQ block+0(FP), AX
	LEAQ 2048(AX), BX

next:
	PREFETCHNTA (AX)
	PREFETCHNTA 64(AX)
	PREFETCHNTA 128(AX)
	PREFETCHNTA 192(AX)
	ADDQ       $256, AX
	CMPQ       AX, BX
	JNE        next
	RET
