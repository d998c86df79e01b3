/* The passes of loops, within their limits, and the sums and extremes over them. */
#include "flatten/expand.h"

#include <math.h>

/* A sum of more varying terms than this is a variable of its own, which a step can update by one term. */
enum { LONGEST_INLINE_SUM = 16 };

/* In steps: how near to the end of a range a point is the end, and to a whole number an index is whole. */
static const double SLACK = 1e-9;

bool is_whole(double number)
{
    return fabs(number - round(number)) <= SLACK + 1e-15 * fabs(number);
}

static double count_passes(Flattener *f, const Loop *loop, Passes *passes)
{
    if (!loop->first) {
        double count = 1;
        for (int32_t i = 0; i < loop->rank; i++)
            count *= loop->sizes[i];
        return count;
    }
    passes->first = expand_number(f, loop->first);
    passes->step = expand_number(f, loop->step);
    passes->last = expand_number(f, loop->last);
    if (passes->step == 0)
        flatten_fail(f, loop->step->position, "the step of a range cannot be 0");
    const double steps = (passes->last - passes->first) / passes->step;
    return fmax((is_whole(steps) ? round(steps) : floor(steps)) + 1, 0);
}

Passes loop_begin(Flattener *f, const Loop *loop, int32_t outer, int64_t weight, bool builds)
{
    Passes passes = {0};
    const double count = count_passes(f, loop, &passes);
    const double planned = loop->is_certain ? count * f->planned[outer] : count;
    if (builds && planned > LIMIT_PASSES)
        flatten_fail(f, loop->position, "this makes %.15g passes in all: the limit is %d", planned, LIMIT_PASSES);
    f->planned[loop->level] = planned;
    f->terms += count * (double)weight;
    if (fmax(planned * (double)weight, f->terms) > LIMIT_TERMS)
        flatten_fail(f, loop->position, "loops and sums expand too far: the limit is %d terms", LIMIT_TERMS);
    passes.count = (int32_t)count;
    return passes;
}

void loop_enter(Flattener *f, const Loop *loop, const Passes *passes, int32_t pass)
{
    f->passes[loop->level] = ++f->pass_count;
    if (loop->first) {
        /* An end that is whole but for rounding, as L/dx may be, leaves whole points whole. */
        const double point = passes->first + pass * passes->step;
        const bool is_end = pass == passes->count - 1 && point != floor(point) &&
                            fabs(point - passes->last) <= SLACK * fabs(passes->step);
        loop->indices->value.number = figure_of(is_end ? passes->last : point);
        return;
    }
    for (int32_t i = loop->rank - 1; i >= 0; i--) {
        loop->indices[i].value.number = figure_of(pass % loop->sizes[i] + 1);
        pass /= loop->sizes[i];
    }
}

static Value hide_sum(Flattener *f, Code *code, int32_t total)
{
    const int32_t variable = declare_hidden(f, "sum", VARIABLE_CONTINUOUS, code->position);
    const Equation equation = equation_of(f, builder_variable(f->builder, variable), total, code->position);
    PUSH(f->model->arena, f->model->equations, equation);
    return value_remember(f, code, variable);
}

Value expand_sum(Flattener *f, Code *code)
{
    Code *summand = code->operands[0];
    const Passes passes = loop_begin(f, code->loop, code->level, summand->weight, summand->traits & TRAIT_VARYING);
    Value constant = value_literal(0), varying = value_literal(0);
    int32_t varying_count = 0;
    for (int32_t pass = 0; pass < passes.count; pass++) {
        loop_enter(f, code->loop, &passes, pass);
        const Value term = expand(f, summand);
        if (term.handle == NONE) {
            constant.number = ledger_op(f->model->ledger, OP_ADD, constant.number, term.number);
            constant.is_literal &= term.is_literal && term.number.value == 0;
        } else {
            varying = value_binary(f, OP_ADD, varying, term, summand->position);
            varying_count++;
        }
    }
    ledger_sort(f->model->ledger, constant.number);
    if (!varying_count)
        return constant;
    const Value total = value_binary(f, OP_ADD, varying, constant, summand->position);
    return varying_count > LONGEST_INLINE_SUM && code->may_hide ? hide_sum(f, code, total.handle) : total;
}

/* The terms meet in pairs, as in a tournament. In a chain, each comparison would read all the terms before it. */
Value expand_extreme(Flattener *f, const Code *code)
{
    Code *operand = code->operands[0];
    const Passes passes = loop_begin(f, code->loop, code->level, operand->weight, operand->traits & TRAIT_VARYING);
    if (!passes.count)
        flatten_fail(f, code->position, "%s() of no elements has no value", OPS[code->op].name);
    Arena *arena = arena_child(f->codes);
    Value *terms = NEW(arena, Value, passes.count);
    for (int32_t pass = 0; pass < passes.count; pass++) {
        loop_enter(f, code->loop, &passes, pass);
        terms[pass] = expand(f, operand);
        terms[pass].home = NULL; /* the next pass may use it */
    }
    for (int32_t stride = 1; stride < passes.count; stride *= 2)
        for (int32_t k = 0; k + stride < passes.count; k += 2 * stride)
            terms[k] = value_binary(f, code->op, terms[k], terms[k + stride], operand->position);
    const Value extreme = terms[0];
    arena_free(arena);
    return extreme;
}
