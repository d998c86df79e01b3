#include "kernel/tape.h"

#include "base/map.h"
#include "kernel/schedule.h"

#include <math.h>
#include <string.h>

struct Recorder {
    Arena *arena;
    VECTOR(Instruction) instructions;
    VECTOR(Result) results;
    Map index;
    Value alarm;
};

static Value intern(Recorder *recorder, Instruction instruction)
{
    int32_t *found = map_slot(&recorder->index, recorder->arena, &instruction, sizeof instruction);
    if (*found < 0) {
        *found = recorder->instructions.count;
        PUSH(recorder->arena, recorder->instructions, instruction);
    }
    return *found;
}

Value record_number(Recorder *recorder, double number)
{
    return intern(recorder, (Instruction){.code = CODE_NUMBER, .number = number == 0 ? 0 : number});
}

Recorder *recorder_new(Arena *scratch)
{
    Recorder *recorder = NEW(scratch, Recorder, 1);
    recorder->arena = scratch;
    record_number(recorder, 0);
    record_number(recorder, 1);
    return recorder;
}

/* An earlier value that the instruction would equal, or -1. */
static Value shortcut(const Instruction *at, Code code, Value a, Value b, Value c)
{
    switch (code) {
    case CODE_ADD:
    case CODE_SUB:
        return b == ZERO ? a : code == CODE_ADD && a == ZERO ? b : -1;
    case CODE_MUL:
        return a == ZERO || b == ZERO ? ZERO : a == ONE ? b : b == ONE ? a : -1;
    case CODE_DIV:
        return b == ONE ? a : -1;
    case CODE_NEG:
        return at[a].code == CODE_NEG ? at[a].a : -1;
    case CODE_SELECT:
        return b == c ? b : at[a].code != CODE_NUMBER ? -1 : a == ZERO ? c : b;
    default:
        return -1;
    }
}

Value record(Recorder *recorder, Code code, Value a, Value b, Value c)
{
    const Instruction *at = recorder->instructions.at;
    if (code < CODE_NEG)
        return intern(recorder, (Instruction){code, a, b, c, 0});
    const Value known = shortcut(at, code, a, b, c);
    if (known >= 0)
        return known;
    if (at[a].code == CODE_NUMBER && at[b].code == CODE_NUMBER && at[c].code == CODE_NUMBER)
        return record_number(recorder, code_apply(code, at[a].number, at[b].number, at[c].number));
    if (code == CODE_SUB && a == ZERO)
        return record(recorder, CODE_NEG, b, ZERO, ZERO);
    if ((code == CODE_ADD || code == CODE_SUB) && at[b].code == CODE_NEG)
        return intern(recorder, (Instruction){code == CODE_ADD ? CODE_SUB : CODE_ADD, a, at[b].a, ZERO, 0});
    if (code == CODE_MUL && (at[a].number == -1 || at[b].number == -1))
        return record(recorder, CODE_NEG, at[a].number == -1 ? b : a, ZERO, ZERO);
    /* A sign moves outward, to where a sum can take it up. */
    if (code == CODE_MUL && (at[a].code == CODE_NEG || at[b].code == CODE_NEG)) {
        const Value product = at[a].code == CODE_NEG ? record(recorder, code, at[a].a, b, ZERO)
                                                     : record(recorder, code, a, at[b].a, ZERO);
        return record(recorder, CODE_NEG, product, ZERO, ZERO);
    }
    if (code == CODE_ADD && at[a].code == CODE_NEG)
        return intern(recorder, (Instruction){CODE_SUB, b, at[a].a, ZERO, 0});
    const bool swap = (code == CODE_ADD || code == CODE_MUL) && a > b;
    return intern(recorder, (Instruction){code, swap ? b : a, swap ? a : b, c, 0});
}

Value record_as_it_is(Recorder *recorder, Instruction instruction)
{
    const Value a = instruction.a, b = instruction.b;
    if ((instruction.code == CODE_ADD || instruction.code == CODE_MUL) && a > b)
        instruction = (Instruction){instruction.code, b, a, ZERO, 0};
    return intern(recorder, instruction);
}

int32_t recorder_length(const Recorder *recorder)
{
    return recorder->instructions.count;
}

void record_result(Recorder *recorder, int32_t place, Value value)
{
    PUSH(recorder->arena, recorder->results, (Result){value, place});
}

void record_alarm(Recorder *recorder, Value value)
{
    recorder->alarm = record(recorder, CODE_ADD, recorder->alarm, value, ZERO);
}

static bool *find_needed(const Recorder *recorder)
{
    bool *needed = NEW(recorder->arena, bool, recorder->instructions.count);
    needed[ZERO] = needed[recorder->alarm] = true;
    for (int32_t k = 0; k < recorder->results.count; k++)
        needed[recorder->results.at[k].value] = true;
    for (int32_t k = recorder->instructions.count - 1; k >= 0; k--) {
        const Instruction *instruction = &recorder->instructions.at[k];
        if (needed[k] && instruction->code >= CODE_NEG)
            needed[instruction->a] = needed[instruction->b] = needed[instruction->c] = true;
    }
    return needed;
}

Tape *recorder_finish(const Recorder *recorder, Arena *arena, int32_t stride)
{
    const int32_t count = recorder->instructions.count;
    const bool *needed = find_needed(recorder);
    int32_t length = 0;
    for (int32_t k = 0; k < count; k++)
        length += needed[k];
    Value *renamed = NEW(recorder->arena, Value, count);
    Instruction *kept = NEW(arena, Instruction, length);
    Result *results = NEW(arena, Result, recorder->results.count);
    Tape *tape = NEW(arena, Tape, 1);
    *tape = (Tape){kept, results, 0, recorder->results.count, stride, 0, NEW(arena, double, length), .alarm = ZERO};
    for (int numbers = 1; numbers >= 0; numbers--) {
        tape->first_work = tape->length;
        for (int32_t k = 0; k < count; k++) {
            Instruction instruction = recorder->instructions.at[k];
            if (!needed[k] || (instruction.code == CODE_NUMBER) != numbers)
                continue;
            if (instruction.code >= CODE_NEG)
                instruction = (Instruction){instruction.code, renamed[instruction.a], renamed[instruction.b],
                                            renamed[instruction.c], 0};
            tape->registers[tape->length] = instruction.number;
            renamed[k] = tape->length;
            kept[tape->length++] = instruction;
        }
    }
    for (int32_t k = 0; k < recorder->results.count; k++)
        results[k] = (Result){renamed[recorder->results.at[k].value], recorder->results.at[k].place};
    tape->alarm = renamed[recorder->alarm];
    tape->schedule = schedule_new(arena, recorder->arena, tape);
    return tape;
}

void kernel_mark_slopes(const Kernel *kernel, const int32_t *row, bool *marks)
{
    for (int32_t k = 0; k < kernel->tape->length; k++) {
        const Instruction *at = &kernel->tape->instructions[k];
        if (at->code == CODE_OPERAND && at->b == 1)
            marks[row[at->a]] = true;
    }
}

double tape_cost(const Tape *tape, bool in_vectors)
{
    double simple = 0, calls = 0;
    for (int32_t k = tape->first_work; k < tape->length; k++) {
        const Code code = tape->instructions[k].code;
        simple += code == CODE_DIV || code == CODE_SQRT ? 1.5 : code < CODE_NEG ? 0.3 : 0.2;
        calls += code < CODE_FLOOR ? 0 : code <= CODE_CEIL ? 2 : code == CODE_EXP || code == CODE_LOG ? 7 : 11;
    }
    return (in_vectors && calls == 0 ? simple / 6 : simple) + calls;
}

static void run_in_order(const Tape *tape, const double *operands, const int32_t *row, const double *constants,
                         double t)
{
    double *r = tape->registers;
    for (int32_t k = tape->first_work; k < tape->length; k++) {
        const Instruction *at = &tape->instructions[k];
#define AS_STEP(name, text)                                                                                            \
    case CODE_##name:                                                                                                  \
        r[k] = code_apply(CODE_##name, r[at->a], r[at->b], r[at->c]);                                                  \
        break;
        switch (at->code) {
            ARITHMETIC(AS_STEP)
        case CODE_OPERAND:
            r[k] = operands[(size_t)tape->stride * (size_t)row[at->a] + (size_t)at->b];
            break;
        case CODE_CONSTANT:
            r[k] = constants[row[at->a]];
            break;
        default:
            r[k] = t;
        }
    }
}

void tape_run(const Kernel *kernel, const double *operands, const int32_t *row, const double *constants, double t,
              Expansion *out, double *gradient)
{
    const Tape *tape = kernel->tape;
    const double *r = tape->registers;
    kernel->tape->calls++;
    if (tape->schedule)
        schedule_run(tape, operands, row, constants, t);
    else
        run_in_order(tape, operands, row, constants, t);
    for (int32_t k = 0; k < tape->result_count; k++) {
        const Result result = tape->results[k];
        if (result.place >= 0)
            memcpy((char *)out + (size_t)result.place * sizeof(double), &r[result.value], sizeof(double));
        else
            gradient[-1 - result.place] = r[result.value];
    }
    if (!isfinite(r[tape->alarm]))
        kernel->rescue(kernel, operands, row, constants, t, out, gradient);
}
