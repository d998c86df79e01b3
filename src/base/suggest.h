/* Finds the name that a misspelt one was meant to be. */
#ifndef QSOLVE_BASE_SUGGEST_H
#define QSOLVE_BASE_SUGGEST_H

#include "base/arena.h"

/* Start with only `typed` set. `best` stays NULL unless a candidate is close; of equals, the first is kept. */
typedef struct {
    const char *typed, *best;
    int distance;
} Suggestion;

void suggestion_consider(Suggestion *suggestion, const char *candidate);
/* "; did you mean 'speed'?", or "". */
const char *suggestion_text(const Suggestion *suggestion, Arena *arena);

#endif
