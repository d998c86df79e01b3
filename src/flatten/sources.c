/* Time sources and delays. With constant arguments a source is a variable with exact breakpoints; with varying ones it
 * is written out as conditions on time. */
#include "flatten/expand.h"

#include <math.h>

enum { MOST_ARGUMENTS = 5 };

Value source_variable(Flattener *f, Code *code, Source source)
{
    static const char *const NAMES[] = {"step", "ramp", "pulse", "trapezoid", "table", "sample", "initial"};
    double key[2 + MOST_ARGUMENTS] = {source.kind, source.table};
    memcpy(key + 2, source.arguments, sizeof source.arguments);
    int32_t *slot = map_slot(&f->sources, f->scratch, key, sizeof key);
    if (*slot == NONE) {
        *slot = source.variable = declare_hidden(f, NAMES[source.kind], VARIABLE_SOURCE, code->position);
        source.position = code->position;
        PUSH(f->model->arena, f->model->sources, source);
    }
    return value_remember(f, code, *slot);
}

static void require(Flattener *f, const Code *code, const Value *arguments, int32_t index, bool holds, const char *rule)
{
    if (arguments[index].handle == NONE && !holds)
        flatten_fail(f, code->operands[index]->position, "%s, but this is %.15g", rule, arguments[index].number);
}

static void check_trapezoid(Flattener *f, const Code *code, const Value *arguments)
{
    double busy = 0;
    for (int32_t i = 0; i < 3; i++) {
        require(f, code, arguments, i, arguments[i].number >= 0, "a duration cannot be negative");
        busy += arguments[i].number;
    }
    require(f, code, arguments, 3, arguments[3].number > 0, "a period must be above 0");
    require(f, code, arguments, 3, busy <= arguments[3].number * (1 + 1e-12),
            "the period must hold rise, high and fall");
}

/* An argument that varies has the number 0, and is not checked. */
static void check_arguments(Flattener *f, const Code *code, const Value *arguments)
{
    for (int32_t i = 0; i < code->count; i++)
        if (!isfinite(arguments[i].number))
            fail_not_finite(f, arguments[i].number, code->operands[i]->position);
    const double first = arguments[0].number, second = arguments[1].number;
    if (code->source == SOURCE_RAMP) {
        require(f, code, arguments, 1, arguments[0].handle != NONE || second >= first,
                "a ramp cannot end before it starts");
    } else if (code->source == SOURCE_PULSE) {
        require(f, code, arguments, 0, first > 0, "a period must be above 0");
        require(f, code, arguments, 1, second >= 0 && second <= 1, "a duty must be from 0 to 1");
    } else if (code->source == SOURCE_SAMPLE) {
        require(f, code, arguments, 1, second > 0, "a period must be above 0");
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
    if (rise.handle == NONE && rise.number == 0)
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

Value expand_source(Flattener *f, Code *code)
{
    Value arguments[MOST_ARGUMENTS];
    Source source = {.kind = code->source, .table = NONE};
    bool varies = false;
    for (int32_t i = 0; i < MOST_ARGUMENTS; i++) {
        arguments[i] = i < code->count ? expand(f, code->operands[i]) : value_literal(0);
        source.arguments[i] = arguments[i].number;
        varies |= arguments[i].handle != NONE;
    }
    check_arguments(f, code, arguments);
    if (varies) {
        f->undecided++;
        const Value value = lower_source(f, source.kind, arguments, code->position);
        f->undecided--;
        return value;
    }
    if (source.kind == SOURCE_RAMP && source.arguments[0] == source.arguments[1])
        source = (Source){.kind = SOURCE_STEP, .table = NONE, .arguments = {source.arguments[0]}};
    return source_variable(f, code, source);
}

Value expand_delay(Flattener *f, Code *code)
{
    const double tau = expand_number(f, code->operands[1]);
    if (tau <= 0)
        flatten_fail(f, code->operands[1]->position, "a delay must be above 0, but this is %.15g", tau);
    const Value value = expand(f, code->operands[0]);
    if (value.handle == NONE)
        return value;
    const int32_t variable = declare_hidden(f, "delay", VARIABLE_DELAY, code->position);
    const Delay delay = {variable, builder_finish(f->builder, value.handle), tau, code->position};
    PUSH(f->model->arena, f->model->delays, delay);
    return value_remember(f, code, variable);
}
