/* What the parts of the assembler share while they write one function. */
#ifndef QSOLVE_KERNEL_ASSEMBLY_H
#define QSOLVE_KERNEL_ASSEMBLY_H

#include "kernel/homes.h"
#include "kernel/loop.h"

enum { LANES = 4, LARGEST_FRAME = 1 << 16 };

/* The arguments stay where the System V convention puts them. A loop counts its rows in one more register, up to
 * another, and a listed one points to them with a third. */
static const Register OPERANDS = RSI, ROW = RDX, CONSTANTS = RCX, OUT = R8, GRADIENT = R9, KERNEL = RDI;
static const Register COUNTER = R10, LAST = R11, LISTED = RDI;

/* A regular loop points to its first few arrays with these, which its caller expects back. */
static const Register POINTERS[] = {RBX, R12, R13, R14, R15};

/* The frame starts with room for those that a call may spoil, for the time, and for the caller's pointers. */
static const Register KEPT[] = {RSI, RDX, RCX, R8, R9, RDI, R10, R11};
enum {
    ARGUMENTS = 6,
    KEPT_IN_LOOP = 8,
    KERNEL_SLOT = 64,
    TIME_SLOT = 72,
    POINTER_SLOT = 80,
    POINTER_COUNT = 5,
    FIRST_SLOT = 128
};

/* In the text, before the tape's own numbers. */
enum { SIGN_MASK, SIZE_MASK, UNIT_MASK, MASKS };

typedef struct {
    Text *text;
    const Tape *tape;
    Homes homes;
    Indices order;          /* the instructions by turn. In a loop, those that are the same for all rows come first */
    int32_t first_in_loop;  /* a turn */
    int32_t *next_uses;     /* for each turn, three: when its operands are used next */
    int32_t *first_results; /* by value: one more than a result that it is, or 0 */
    int32_t *more_results;  /* by result: the same, for the next of that value */
    int32_t indexed;        /* twice the slot whose index is in rax, and one more for a constant's; or NONE */
    bool has_calls;
    bool has_frame;                 /* if not, the time is kept below the stack pointer, and nothing else may be */
    int32_t pointed[POINTER_COUNT]; /* the places of a loop's row that have one */
    int pointer_count;
    Indices failures; /* the jumps to the rescue */
} Assembly;

#endif
