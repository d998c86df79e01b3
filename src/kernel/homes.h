/* Where the values of a tape are while its machine code is written: in a vector register, in the stack frame, or both.
 * When no register is free, the value whose next use is furthest off gives up its own. */
#ifndef QSOLVE_KERNEL_HOMES_H
#define QSOLVE_KERNEL_HOMES_H

#include "kernel/tape.h"
#include "kernel/x86.h"
#include "model/model.h"

/* The last two registers are no value's home. */
enum { HOME_REGISTERS = 14, SPARE = 14, MASK = 15 };

enum { NEVER = INT32_MAX };

typedef struct {
    int32_t next_use; /* a turn, or NEVER */
    int32_t slot;     /* its offset in the frame, or NONE */
    int held_in;      /* a register, or NONE */
    bool lasts;       /* a loop reads it again and again, so it keeps its slot */
} Home;

typedef struct {
    Text *text;
    int form;      /* V_SCALAR, or V_PACKED and V_WIDE */
    int32_t bytes; /* of a value */
    /* The values before the second are numbers, which lie in the text from the first on. */
    int32_t pool, numbers;
    Home *of;                    /* by value */
    Value holds[HOME_REGISTERS]; /* or NONE */
    int pinned;                  /* how many of those registers, from the last down, a loop keeps for good */
    int32_t frame;               /* its size so far */
    Indices free_slots;
} Homes;

Site homes_site(const Homes *homes, Value value);
/* The same, but never a register. */
Site homes_store(Homes *homes, Value value);
/* A register that holds it, until the next is asked for. */
int homes_fetch(Homes *homes, Value value);
/* A register for a new value. What was there can still be read by the next instruction. */
int homes_claim(Homes *homes, Value value);
/* A slot for a new value. */
Site homes_reserve(Homes *homes, Value value);
/* These two give up what a value has, if it is not used again: its register, or all. */
void homes_free_register(Homes *homes, Value value);
void homes_free(Homes *homes, Value value);
/* After homes_clear: keeps a value in a register from now on, unless too few would be left. */
void homes_pin(Homes *homes, Value value);
/* Empties the registers, as a call or the start of a loop needs. */
void homes_clear(Homes *homes);

#endif
