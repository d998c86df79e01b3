#include "run/draws.h"

#include <gsl/gsl_randist.h>

typedef struct {
    double value;      /* uniform in [0, 1), or standard normal */
    uint64_t position; /* after it */
} Variate;

typedef struct {
    VECTOR(Variate) variates;
    int32_t used; /* in the present run */
} Log;

struct Draws {
    Arena *arena;
    uint64_t seed;
    gsl_rng *rng;
    uint64_t skipped, position;
    Log *logs; /* by statement; NULL if it is not shared */
    int32_t count;
};

Draws *draws_new(Arena *arena, const Model *model, uint64_t seed, bool is_shared)
{
    Draws *draws = NEW(arena, Draws, 1);
    *draws = (Draws){arena, seed, .count = is_shared ? model->statements.count : 0};
    draws->logs = is_shared ? NEW(arena, Log, draws->count) : NULL;
    return draws;
}

bool model_draws(const Model *model)
{
    for (int32_t k = 0; model->statements.count > 0 && k < model->shapes.count; k++)
        if (shape_draws(&model->shapes.at[k]))
            return true;
    return false;
}

uint64_t draws_position(const Draws *draws)
{
    uint64_t position = draws->skipped;
    for (const Log *log = draws->logs; log < draws->logs + draws->count; log++)
        if (log->used > 0 && log->variates.at[log->used - 1].position > position)
            position = log->variates.at[log->used - 1].position;
    return position;
}

void draws_skip(Draws *draws, uint64_t position)
{
    draws->skipped = position;
}

void draws_begin_run(Draws *draws)
{
    for (int32_t k = 0; k < draws->count; k++)
        draws->logs[k].used = 0;
}

static void release_rng(void *rng)
{
    gsl_rng_free(rng);
}

static unsigned long counted_get(void *state)
{
    Draws *draws = state;
    draws->position++;
    return gsl_rng_get(draws->rng);
}

static double counted_uniform(void *state)
{
    Draws *draws = state;
    draws->position++;
    return gsl_rng_uniform(draws->rng);
}

/* A normal variate takes any number of the generator's, so they are counted as they go by. */
static double new_variate(Draws *draws, Op op)
{
    static const gsl_rng_type COUNTED = {"counted", UINT32_MAX, 0, 0, NULL, counted_get, counted_uniform};
    const gsl_rng counted = {&COUNTED, draws};
    if (!draws->rng) {
        draws->rng = gsl_rng_alloc(gsl_rng_mt19937);
        if (!draws->rng)
            arena_exhausted(draws->arena);
        arena_defer(draws->arena, release_rng, draws->rng);
        /* A stream apart from that of the parameters, which starts from the same seed. */
        gsl_rng_set(draws->rng, (unsigned long)((draws->seed + 1) * UINT64_C(0x9E3779B97F4A7C15) >> 32));
    }
    while (draws->position < draws->skipped)
        (void)counted_get(draws);
    return op == OP_UNIFORM ? counted_uniform(draws) : gsl_ran_gaussian_ziggurat(&counted, 1);
}

double draws_next(Draws *draws, int32_t statement, Op op, double a, double b)
{
    Log *log = draws->logs ? &draws->logs[statement] : NULL;
    if (log && log->used == log->variates.count) {
        const double made = new_variate(draws, op);
        PUSH(draws->arena, log->variates, (Variate){made, draws->position});
    }
    const double variate = log ? log->variates.at[log->used++].value : new_variate(draws, op);
    return op == OP_UNIFORM ? a * (1 - variate) + b * variate : a + b * variate;
}
