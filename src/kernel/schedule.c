#include "kernel/schedule.h"

enum { SHORTEST_TAPE = 64 };

/* Small, so that the tapes of a large model stay in the cache. */
typedef struct {
    uint16_t to, a, b, c;
} Step;

typedef struct {
    Code code;
    int32_t count;
} Stretch;

struct Schedule {
    const Step *steps;
    VECTOR(Stretch) runs;
};

/* The codes take turns, round after round. An instruction has the first turn of its code that is not before those of
 * its operands. Returns the number of turns. */
static int32_t find_turns(const Tape *tape, int32_t *turns)
{
    int32_t last = 0;
    for (int32_t k = tape->first_work; k < tape->length; k++) {
        const Instruction *at = &tape->instructions[k];
        const Value operands[] = {at->a, at->b, at->c};
        int32_t ready = 0;
        for (int m = 0; at->code >= CODE_NEG && m < 3; m++)
            ready = turns[operands[m]] > ready ? turns[operands[m]] : ready;
        turns[k] = ready + ((int32_t)at->code + CODE_COUNT - ready % CODE_COUNT) % CODE_COUNT;
        last = turns[k] > last ? turns[k] : last;
    }
    return last + 1;
}

static bool loads_fit(const Tape *tape)
{
    for (int32_t k = tape->first_work; k < tape->length; k++)
        if (tape->instructions[k].a > UINT16_MAX || tape->instructions[k].b > UINT16_MAX)
            return false;
    return true;
}

const Schedule *schedule_new(Arena *arena, Arena *scratch, const Tape *tape)
{
    const int32_t count = tape->length - tape->first_work;
    if (count < SHORTEST_TAPE || tape->length > UINT16_MAX || !loads_fit(tape))
        return NULL;
    int32_t *turns = NEW(scratch, int32_t, tape->length);
    const int32_t turn_count = find_turns(tape, turns);
    int32_t *places = NEW(scratch, int32_t, turn_count);
    for (int32_t k = tape->first_work; k < tape->length; k++)
        places[turns[k]]++;
    Schedule *schedule = NEW(arena, Schedule, 1);
    for (int32_t turn = 0, place = 0; turn < turn_count; turn++) {
        const Stretch run = {(Code)(turn % CODE_COUNT), places[turn]};
        if (run.count > 0)
            PUSH(arena, schedule->runs, run);
        places[turn] = place;
        place += run.count;
    }
    Step *steps = NEW(arena, Step, count);
    for (int32_t k = tape->first_work; k < tape->length; k++) {
        const Instruction *at = &tape->instructions[k];
        steps[places[turns[k]]++] = (Step){(uint16_t)k, (uint16_t)at->a, (uint16_t)at->b, (uint16_t)at->c};
    }
    schedule->steps = steps;
    return schedule;
}

void schedule_run(const Tape *tape, const double *operands, const int32_t *row, const double *constants, double t)
{
#define EACH_STEP(value)                                                                                               \
    do                                                                                                                 \
        r[at->to] = value;                                                                                             \
    while (++at < end);                                                                                                \
    break;
#define AS_RUN(name, text)                                                                                             \
    case CODE_##name:                                                                                                  \
        EACH_STEP(code_apply(CODE_##name, r[at->a], r[at->b], r[at->c]))
    const Schedule *schedule = tape->schedule;
    const Step *at = schedule->steps;
    double *r = tape->registers;
    for (int32_t k = 0; k < schedule->runs.count; k++) {
        const Step *end = at + schedule->runs.at[k].count;
        switch (schedule->runs.at[k].code) {
            ARITHMETIC(AS_RUN)
        case CODE_OPERAND:
            EACH_STEP(operands[(size_t)tape->stride * (size_t)row[at->a] + at->b])
        case CODE_CONSTANT:
            EACH_STEP(constants[row[at->a]])
        default:
            EACH_STEP(t)
        }
    }
}
