/* All that an event asks about a `when` branch or an assertion, worked out once and kept in one cache line. Triggers
 * are numbered with the branches first, and an assertion has only a condition. */
#ifndef QSOLVE_RUN_TRIGGER_H
#define QSOLVE_RUN_TRIGGER_H

#include "analysis/system.h"
#include "run/footprint.h"
#include "run/rhythm.h"

typedef struct {
    _Alignas(LINE_BYTES) Beat beat;
    Expr condition;
    int32_t variable; /* that is the whole condition, as the switch of `x > 0` is; or NONE */
    int32_t when;     /* the first branch of its `when` */
    int32_t stage;    /* this and the next three are its Branch's */
    Span body;
    bool is_sequel, reads_fresh;
    bool reads_past;   /* the body has a pre() */
    bool reads_moving; /* it reads something other than discretes and time, which must be computed first */
    bool resets;       /* it assigns to something other than a discrete */
    bool holds;        /* the condition, at the last look */
    bool is_stale;     /* something that it reads has changed since */
} Trigger;

Trigger *triggers_new(Arena *arena, const System *system);

#endif
