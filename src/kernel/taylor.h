/* Taylor arithmetic: each operation's rules, applied once to a shape to record a tape. */
#ifndef QSOLVE_KERNEL_TAYLOR_H
#define QSOLVE_KERNEL_TAYLOR_H

#include "kernel/tape.h"

typedef struct {
    Value c[MAX_TERMS];
} Series;

/* What the rule of one node gives. */
typedef struct {
    Series f;
    Value da, db;         /* df/da and df/db at t */
    Value pace_a, pace_b; /* one over each argument's trust radius; ZERO for none */
    Value outside;
    bool may_be_nan; /* it comes from a logarithm or a power; other functions are lenient */
} Expanded;

typedef struct {
    Recorder *recorder;
    int terms;
    bool lenient;
} Taylor;

/* Whether b is an exponent that is applied by multiplying. */
bool taylor_whole_exponent(const Node *b);
/* The rule of one operation. `exponent` is the node behind b. */
Expanded taylor_apply(const Taylor *taylor, Op op, const Series *a, const Series *b, const Series *c,
                      const Node *exponent);
/* Fills in a kernel's terms, `polynomial` and tape. */
void taylor_build(Kernel *kernel, Arena *arena, const Shape *shape, const KernelSpec *spec);

#endif
