/* uniform() and normal(). Each declaration draws from a stream of its own, so that setting one leaves the others. */
#include "flatten/expand.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static void free_generator(void *generator)
{
    gsl_rng_free(generator);
}

static uint32_t stream_seed(const Flattener *f)
{
    double seed = isnan(f->request->seed) ? f->model->options.seed : f->request->seed;
    seed = isnan(seed) ? 1 : seed;
    uint64_t bits;
    memcpy(&bits, &seed, sizeof bits);
    bits = (bits ^ bits >> 32) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 29) * 0x94D049BB133111EBU;
    /* An odd multiplier gives each symbol a different seed. */
    return (uint32_t)(bits >> 32) + (uint32_t)(f->drawing_for - f->symbols.at) * 0x9E3779B9U;
}

static gsl_rng *generator(Flattener *f)
{
    if (!f->generator) {
        f->generator = gsl_rng_alloc(gsl_rng_mt19937);
        if (!f->generator)
            arena_exhausted(f->scratch);
        arena_defer(f->scratch, free_generator, f->generator);
    }
    if (f->seeded_for != f->drawing_for)
        gsl_rng_set(f->generator, stream_seed(f));
    f->seeded_for = f->drawing_for;
    return f->generator;
}

Value expand_draw(Flattener *f, const Code *code)
{
    const Value a = expand(f, code->operands[0]);
    const Value b = expand(f, code->operands[1]);
    if (code->op == OP_UNIFORM && a.handle == NONE && b.handle == NONE && a.number > b.number)
        flatten_fail(f, code->position, "uniform(a, b) needs a <= b, but they are %g and %g", a.number, b.number);
    if (code->op == OP_NORMAL && b.handle == NONE && b.number < 0)
        flatten_fail(f, code->position, "a standard deviation cannot be negative, but this is %g", b.number);
    if (code->traits & TRAIT_VARYING) {
        const int32_t first = value_handle(f, a, code->position);
        return value_node(builder_op(f->builder, code->op, first, value_handle(f, b, code->position), NONE));
    }
    if (code->op == OP_UNIFORM)
        return value_constant(gsl_ran_flat(generator(f), a.number, b.number));
    return value_constant(a.number + gsl_ran_gaussian_ziggurat(generator(f), b.number));
}
