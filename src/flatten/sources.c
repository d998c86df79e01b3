/* Time sources. With constant arguments a source is a variable with exact breakpoints; with varying ones it is written
 * out as conditions on time. */
#include "flatten/expand.h"

#include <math.h>

Value source_variable(Flattener *f, Code *code, SourceKind kind, int32_t table,
                      const Figure arguments[SOURCE_ARGUMENTS])
{
    static const char *const NAMES[] = {
        [SOURCE_STEP] = "step",           [SOURCE_RAMP] = "ramp",   [SOURCE_PULSE] = "pulse",
        [SOURCE_TRAPEZOID] = "trapezoid", [SOURCE_TABLE] = "table", [SOURCE_SAMPLE] = "sample",
        [SOURCE_INITIAL] = "initial"};
    Model *model = f->model;
    Figure key[2 + SOURCE_ARGUMENTS] = {figure_of(kind), figure_of(table)};
    memcpy(key + 2, arguments, SOURCE_ARGUMENTS * sizeof *arguments);
    int32_t *slot = figure_map_slot(&f->sources, model, f->scratch, key, 2 + SOURCE_ARGUMENTS);
    if (*slot == NONE) {
        *slot = declare_hidden(f, NAMES[kind], VARIABLE_SOURCE, code->position);
        PUSH(model->arena, model->sources, (Source){kind, *slot, table, .position = code->position});
        for (int32_t k = 0; k < SOURCE_ARGUMENTS; k++)
            model_set(model, QUANTITY_ARGUMENT, (model->sources.count - 1) * SOURCE_ARGUMENTS + k, arguments[k]);
    }
    return value_remember(f, code, *slot);
}

/* An argument that varies has the number 0, and is not checked. */
static void require(Flattener *f, const Code *code, const Value *arguments, int32_t index, Op relation, Figure bound,
                    const char *rule)
{
    const Value argument = arguments[index];
    if (argument.handle == NONE && !ledger_test(f->model->ledger, argument.number, relation, bound))
        flatten_fail(f, code->operands[index]->position, "%s, but this is %.15g", rule, argument.number.value);
}

static void check_trapezoid(Flattener *f, const Code *code, const Value *arguments)
{
    Ledger *ledger = f->model->ledger;
    Figure busy = figure_of(0);
    for (int32_t i = 0; i < 3; i++) {
        require(f, code, arguments, i, OP_GE, figure_of(0), "a duration cannot be negative");
        busy = ledger_op(ledger, OP_ADD, busy, arguments[i].number);
    }
    require(f, code, arguments, 3, OP_GT, figure_of(0), "a period must be above 0");
    require(f, code, arguments, 3, OP_GE, ledger_op(ledger, OP_DIV, busy, figure_of(1 + 1e-12)),
            "the period must hold rise, high and fall");
}

static void check_arguments(Flattener *f, const Code *code, const Value *arguments)
{
    for (int32_t i = 0; i < code->count; i++)
        if (!isfinite(arguments[i].number.value))
            fail_not_finite(f, arguments[i].number.value, code->operands[i]->position);
    if (code->source == SOURCE_RAMP && arguments[0].handle == NONE) {
        require(f, code, arguments, 1, OP_GE, arguments[0].number, "a ramp cannot end before it starts");
    } else if (code->source == SOURCE_PULSE) {
        require(f, code, arguments, 0, OP_GT, figure_of(0), "a period must be above 0");
        require(f, code, arguments, 1, OP_GE, figure_of(0), "a duty must be from 0 to 1");
        require(f, code, arguments, 1, OP_LE, figure_of(1), "a duty must be from 0 to 1");
    } else if (code->source == SOURCE_SAMPLE) {
        require(f, code, arguments, 1, OP_GT, figure_of(0), "a period must be above 0");
    } else if (code->source == SOURCE_TRAPEZOID) {
        check_trapezoid(f, code, arguments);
    }
}

static Value if_below(Flattener *f, Value x, Value bound, Value below, Value above, Position at)
{
    return value_select(f, value_binary(f, OP_LT, x, bound, at), below, above, at);
}

static Value lower_trapezoid(Flattener *f, const Value *arguments, Value elapsed, Position at)
{
    const Value rise = arguments[0], fall = arguments[2], phase = value_mod(f, elapsed, arguments[3], at);
    const Value high_end = value_binary(f, OP_ADD, rise, arguments[1], at);
    const Value fall_end = value_binary(f, OP_ADD, high_end, fall, at);
    const Value falling = value_binary(f, OP_DIV, value_binary(f, OP_SUB, fall_end, phase, at), fall, at);
    const Value late = if_below(f, phase, fall_end, falling, value_literal(0), at);
    const Value risen = if_below(f, phase, high_end, value_literal(1), late, at);
    if (rise.handle == NONE && rise.number.value == 0)
        return risen;
    return if_below(f, phase, rise, value_binary(f, OP_DIV, phase, rise, at), risen, at);
}

static Value lower_source(Flattener *f, SourceKind kind, const Value *arguments, Position at)
{
    static const int START[] = {[SOURCE_STEP] = 0, [SOURCE_RAMP] = 0, [SOURCE_PULSE] = 2, [SOURCE_TRAPEZOID] = 4};
    const Value time = value_node(builder_variable(f->builder, TIME_VARIABLE)), start = arguments[START[kind]];
    const Value elapsed = value_binary(f, OP_SUB, time, start, at);
    Value started = value_literal(1);
    if (kind == SOURCE_RAMP) {
        const Value rising = value_binary(f, OP_DIV, elapsed, value_binary(f, OP_SUB, arguments[1], start, at), at);
        started = if_below(f, time, arguments[1], rising, started, at);
    } else if (kind == SOURCE_PULSE) {
        const Value periods = value_binary(f, OP_DIV, elapsed, arguments[0], at);
        const Value phase = value_binary(f, OP_SUB, periods, value_unary(f, OP_FLOOR, periods), at);
        started = if_below(f, phase, arguments[1], started, value_literal(0), at);
    } else if (kind == SOURCE_TRAPEZOID) {
        started = lower_trapezoid(f, arguments, elapsed, at);
    }
    return if_below(f, time, start, value_literal(0), started, at);
}

Value source_written_out(Flattener *f, SourceKind kind, const Value arguments[SOURCE_ARGUMENTS], Position position)
{
    f->undecided++;
    const Value value = lower_source(f, kind, arguments, position);
    f->undecided--;
    return value;
}

Value expand_source(Flattener *f, Code *code)
{
    Value arguments[SOURCE_ARGUMENTS];
    Figure numbers[SOURCE_ARGUMENTS];
    bool varies = false;
    for (int32_t i = 0; i < SOURCE_ARGUMENTS; i++) {
        arguments[i] = i < code->count ? expand(f, code->operands[i]) : value_literal(0);
        numbers[i] = arguments[i].number;
        varies |= arguments[i].handle != NONE;
    }
    check_arguments(f, code, arguments);
    if (varies)
        return source_written_out(f, code->source, arguments, code->position);
    if (code->source == SOURCE_RAMP && ledger_test(f->model->ledger, numbers[0], OP_EQ, numbers[1]))
        return source_variable(f, code, SOURCE_STEP, NONE, (Figure[SOURCE_ARGUMENTS]){numbers[0]});
    return source_variable(f, code, code->source, NONE, numbers);
}
