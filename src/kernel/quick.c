#include "kernel/quick.h"

static Value apply(Recorder *recorder, Code code, Value a, Value b)
{
    return record_as_it_is(recorder, (Instruction){code, a, b, ZERO, 0});
}

static Value scaled(Recorder *recorder, Value x, double factor)
{
    return apply(recorder, CODE_MUL, x, record_number(recorder, factor));
}

/* low + x high */
static Value line(Recorder *recorder, Value low, Value x, Value high)
{
    return apply(recorder, CODE_ADD, low, apply(recorder, CODE_MUL, x, high));
}

static Value rounded(Recorder *recorder, Value x)
{
    const Value shift = record_number(recorder, 0x1.8p52);
    return apply(recorder, CODE_SUB, apply(recorder, CODE_ADD, x, shift), shift);
}

/* 1 - 2 x x */
static Value flipped(Recorder *recorder, Value x)
{
    return apply(recorder, CODE_SUB, ONE, apply(recorder, CODE_MUL, scaled(recorder, x, 2), x));
}

/* Taylor's series to the 21st power, by Estrin's scheme, for abs(r) up to pi/2. */
static Value reduced_sine(Recorder *recorder, Value r)
{
    const Value s = apply(recorder, CODE_MUL, r, r), q = apply(recorder, CODE_MUL, s, s);
    Value pairs[5];
    double factorial = 1;
    for (int k = 0, power = 3; k < 5; k++, power += 4) {
        const double low = factorial * power * (power - 1);
        factorial = low * (power + 1) * (power + 2);
        pairs[k] = line(recorder, record_number(recorder, -1 / low), s, record_number(recorder, 1 / factorial));
    }
    const Value high = line(recorder, pairs[2], q, line(recorder, pairs[3], q, pairs[4]));
    const Value all = line(recorder, line(recorder, pairs[0], q, pairs[1]), apply(recorder, CODE_MUL, q, q), high);
    return line(recorder, r, apply(recorder, CODE_MUL, r, s), all);
}

static Value sine(Recorder *recorder, Value x)
{
    static const double PI_PARTS[] = {0x1.921fb544p1, 0x1.0b4611a6p-33, 0x1.3198a2e037073p-68};
    const Value turns = rounded(recorder, scaled(recorder, x, 0x1.45f306dc9c883p-2));
    const Value odd =
        apply(recorder, CODE_SUB, turns, scaled(recorder, rounded(recorder, scaled(recorder, turns, 0.5)), 2));
    Value r = x;
    for (int k = 0; k < 3; k++)
        r = apply(recorder, CODE_SUB, r, scaled(recorder, turns, PI_PARTS[k]));
    const Value value = reduced_sine(recorder, r), huge = scaled(recorder, x, 1e302);
    const Value nan_if_far = apply(recorder, CODE_SUB, huge, huge);
    return line(recorder, nan_if_far, value, flipped(recorder, odd));
}

static bool gains(const Tape *tape)
{
    bool has_sine = false;
    for (int32_t k = 0; k < tape->length; k++) {
        const Code code = tape->instructions[k].code;
        if (code > CODE_DIV && code != CODE_SIN && code != CODE_COS && code != CODE_ABS)
            return false;
        has_sine |= code == CODE_SIN || code == CODE_COS;
    }
    return has_sine;
}

Kernel *quick_kernel(Arena *arena, const Kernel *element)
{
    const Tape *tape = element->tape;
    if (!gains(tape))
        return NULL;
    Arena *scratch = arena_child(arena);
    Recorder *recorder = recorder_new(scratch);
    Value *images = NEW(scratch, Value, tape->length);
    for (int32_t k = 0; k < tape->length; k++) {
        Instruction at = tape->instructions[k];
        if (at.code >= CODE_NEG)
            at = (Instruction){at.code, images[at.a], images[at.b], images[at.c], 0};
        images[k] = at.code == CODE_SIN   ? sine(recorder, at.a)
                    : at.code == CODE_COS ? flipped(recorder, sine(recorder, scaled(recorder, at.a, 0.5)))
                                          : record_as_it_is(recorder, at);
    }
    record_result(recorder, PLACE(f), images[tape->results[0].value]);
    Kernel *quick = arena_duplicate(arena, element, sizeof *element);
    quick->function = tape_run;
    quick->tape = recorder_finish(recorder, arena, tape->stride);
    arena_free(scratch);
    return quick;
}
