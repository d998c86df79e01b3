/* A name on the command line, which may ask for a derivative: x', der(u[2]) or der(x'). */
#ifndef QSOLVE_FLATTEN_MENTION_H
#define QSOLVE_FLATTEN_MENTION_H

#include "base/arena.h"

typedef struct {
    const char *text; /* as typed */
    const char *stem; /* without the primes and der() */
    size_t offset;    /* of the stem in the text */
    int32_t order;
} Mention;

Mention mention_of(Arena *arena, const char *text);
/* The text with another name in place of its stem. */
const char *mention_with(Arena *arena, const Mention *mention, const char *name);
/* How long a name is without the subscripts at its end. */
size_t mention_array_length(const char *name);

#endif
