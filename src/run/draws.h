/* The random numbers of event bodies. They come from one stream, in the order in which the events ask for them. Two
 * runs with different quanta may take two events in the other order, and would then differ by far more than their
 * errors. So runs that are to be compared share a log, in which each statement's n-th draw is made once. */
#ifndef QSOLVE_RUN_DRAWS_H
#define QSOLVE_RUN_DRAWS_H

#include "model/model.h"

typedef struct Draws Draws;

/* With `is_shared` it keeps the log, and serves any number of runs, one after another. */
Draws *draws_new(Arena *arena, const Model *model, uint64_t seed, bool is_shared);
/* Whether any event body draws. */
bool model_draws(const Model *model);
/* How many of the generator's numbers lie before the next draw of the present run, in a shared log. */
uint64_t draws_position(const Draws *draws);
/* Before the first draw: the stream begins at that position. */
void draws_skip(Draws *draws, uint64_t position);
void draws_begin_run(Draws *draws);
/* A value of OP_UNIFORM or OP_NORMAL for one of Model.statements. */
double draws_next(Draws *draws, int32_t statement, Op op, double a, double b);

#endif
