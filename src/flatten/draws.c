/* uniform() and normal(). Each declaration draws from a stream of its own, so that setting one leaves the others. */
#include "flatten/expand.h"

#include <gsl/gsl_randist.h>
#include <math.h>

static void free_generator(void *generator)
{
    gsl_rng_free(generator);
}

/* The two rules below serve the first reading too, so a swept seed is replayed. */
static double begin_stream(const LedgerRule *rule, Replay *replay, double seed, double symbol)
{
    (void)rule;
    if (!replay->generator) {
        replay->generator = gsl_rng_alloc(gsl_rng_mt19937);
        if (!replay->generator)
            arena_exhausted(replay->arena);
        arena_defer(replay->arena, free_generator, replay->generator);
    }
    uint64_t bits;
    memcpy(&bits, &seed, sizeof bits);
    bits = (bits ^ bits >> 32) * 0xBF58476D1CE4E5B9U;
    bits = (bits ^ bits >> 29) * 0x94D049BB133111EBU;
    /* An odd multiplier gives each symbol a different seed. */
    gsl_rng_set(replay->generator, (uint32_t)(bits >> 32) + (uint32_t)symbol * 0x9E3779B9U);
    return 0;
}

static double draw_standard(const LedgerRule *rule, Replay *replay, double seed, double is_normal)
{
    (void)rule, (void)seed;
    return is_normal != 0 ? gsl_ran_gaussian_ziggurat(replay->generator, 1) : gsl_rng_uniform(replay->generator);
}

static Figure follow(Flattener *f, const LedgerRule *rule, Figure seed, double detail)
{
    return ledger_rule(f->model->ledger, rule, seed, figure_of(detail),
                       rule->apply(rule, &f->drawing, seed.value, detail));
}

/* Uniform from 0 to 1, or normal with mean 0 and deviation 1. */
static Figure draw(Flattener *f, Op op)
{
    static const LedgerRule BEGIN = {begin_stream}, DRAW = {draw_standard};
    Figure seed = model_get(f->model, QUANTITY_OPTION, OPTION_INDEX(seed));
    seed = isnan(seed.value) ? figure_of(f->request->seed) : seed;
    seed = isnan(seed.value) ? figure_of(1) : seed;
    f->drawing.arena = f->scratch;
    if (f->seeded_for != f->drawing_for)
        follow(f, &BEGIN, seed, (double)(f->drawing_for - f->symbols.at));
    f->seeded_for = f->drawing_for;
    return follow(f, &DRAW, seed, op == OP_NORMAL);
}

Value expand_draw(Flattener *f, const Code *code)
{
    Ledger *ledger = f->model->ledger;
    const Value a = expand(f, code->operands[0]);
    const Value b = expand(f, code->operands[1]);
    if (code->op == OP_UNIFORM && a.handle == NONE && b.handle == NONE &&
        ledger_test(ledger, a.number, OP_GT, b.number))
        flatten_fail(f, code->position, "uniform(a, b) needs a <= b, but they are %g and %g", a.number.value,
                     b.number.value);
    if (code->op == OP_NORMAL && b.handle == NONE && ledger_test(ledger, b.number, OP_LT, figure_of(0)))
        flatten_fail(f, code->position, "a standard deviation cannot be negative, but this is %g", b.number.value);
    if (code->traits & TRAIT_VARYING) {
        const int32_t first = value_handle(f, a, code->position);
        return value_node(builder_op(f->builder, code->op, first, value_handle(f, b, code->position), NONE));
    }
    const Figure standard = draw(f, code->op);
    const Figure base = code->op == OP_NORMAL
                            ? a.number
                            : ledger_op(ledger, OP_MUL, a.number, ledger_op(ledger, OP_SUB, figure_of(1), standard));
    return value_constant(ledger_fold(ledger, OP_ADD, base, ledger_op(ledger, OP_MUL, b.number, standard)));
}
