/* Writes the few x86-64 instructions that a kernel needs, in their AVX forms. */
#ifndef QSOLVE_KERNEL_X86_H
#define QSOLVE_KERNEL_X86_H

#include "base/arena.h"

typedef enum { RAX, RCX, RDX, RBX, RSP, RBP, RSI, RDI, R8, R9, R10, R11, R12, R13, R14, R15 } Register;

typedef enum {
    SITE_REGISTER, /* `base`, a general or a vector one */
    SITE_MEMORY,   /* base + offset */
    SITE_INDEXED,  /* base + 8 index + offset */
    SITE_TEXT      /* `offset` bytes into the text */
} SiteKind;

typedef struct {
    SiteKind kind;
    int base;
    int32_t offset;
    Register index;
} Site;

/* An opcode, with its map and its prefix in the bytes above. */
typedef enum {
    V_PACKED = 0x100,
    V_SCALAR = 0x300,
    /* These take one of the two. */
    V_LOAD = 0x10010,
    V_STORE = 0x10011,
    V_SQRT = 0x10051,
    V_ADD = 0x10058,
    V_MULTIPLY = 0x10059,
    V_SUBTRACT = 0x1005C,
    V_DIVIDE = 0x1005E,
    V_MAX = 0x1005F,
    V_COMPARE = 0x100C2,
    /* These have their own. */
    V_LOAD_HIGH = 0x10116,
    V_STORE_HIGH = 0x10117,
    V_UNORDERED = 0x1012E,
    V_AND = 0x10154,
    V_XOR = 0x10157,
    V_TEST = 0x20117,
    V_BROADCAST = 0x20119,
    V_INSERT = 0x30118,
    V_EXTRACT = 0x30119,
    V_BLEND = 0x3014B,
    /* Added to any, for four lanes. */
    V_WIDE = 0x400
} VectorOpcode;

enum { IS_EQUAL = 0, IS_LESS = 1, IS_AT_MOST = 2, IS_UNEQUAL = 4, NO_BYTE = -1 };

/* On 64 bits. The last three are followed by a number of 32 bits. */
typedef enum {
    G_ADD = 0x03,
    G_COMPARE = 0x3B,
    G_LOAD_INT32 = 0x63,
    G_STORE = 0x89,
    G_LOAD = 0x8B,
    G_ADDRESS = 0x8D,
    G_MULTIPLY_BY = 0x69,
    G_AND_WITH = 0x81, /* takes 4 in place of a register */
    G_SET_TO = 0xC7    /* takes 0 */
} GeneralOpcode;

typedef enum { IF_UNEQUAL = 0x85, IF_UNORDERED = 0x8A, IF_LESS = 0x8C, IF_AT_MOST = 0x8E } Jump;

typedef struct {
    Arena *arena;
    VECTOR(unsigned char) bytes;
} Text;

void x86_bytes(Text *text, const void *bytes, size_t count);
void x86_number(Text *text, int32_t number);
void x86_align(Text *text, int32_t alignment);
/* `first` is the first source, or 0 if there is none. `byte` follows the instruction, unless it is NO_BYTE. */
void x86_vector(Text *text, int opcode, int target, int first, Site site, int byte);
void x86_general(Text *text, GeneralOpcode opcode, int target, Site site);
void x86_multiply(Text *text, Register target, Register source, int32_t factor);
/* Before code that knows nothing of them, which would be slowed down. */
void x86_clear_upper_lanes(Text *text);
/* Returns the place after it, for x86_aim. */
int32_t x86_jump(Text *text, Jump jump);
/* Sets the 32 bits before a place. */
void x86_patch(const Text *text, int32_t after, int32_t number);

static inline void x86_aim(const Text *text, int32_t after, int32_t target)
{
    x86_patch(text, after, target - after);
}

static inline Site in_register(int number)
{
    return (Site){SITE_REGISTER, number, 0, RAX};
}

static inline Site in_memory(Register base, int32_t offset)
{
    return (Site){SITE_MEMORY, (int)base, offset, RAX};
}

static inline Site in_array(Register base, Register index, int32_t offset)
{
    return (Site){SITE_INDEXED, (int)base, offset, index};
}

static inline Site in_text(int32_t offset)
{
    return (Site){SITE_TEXT, 0, offset, RAX};
}

#endif
