#include "qss/delay.h"

#include "qss/agenda.h"

typedef struct {
    double t, q[3], quantum;
} Segment;

/* The segments of a delay's operand that are still to be replayed. */
typedef struct {
    VECTOR(Segment) segments;
    int32_t next;
} History;

struct Delays {
    History *histories;
};

Delays *delays_new(const Engine *engine)
{
    Delays *delays = NEW(engine->arena, Delays, 1);
    delays->histories = NEW(engine->arena, History, engine->system->delays.count);
    return delays;
}

static void delay_schedule(Engine *engine, int32_t delay)
{
    const History *history = &engine->delays->histories[delay];
    const bool waiting = history->next < history->segments.count;
    const double due =
        waiting ? history->segments.at[history->next].t + engine->system->delays.at[delay].tau : INFINITY;
    queue_set(engine->queue, engine->first_delay + delay, due);
}

void delay_record(Engine *engine, int32_t delay, const Cell *operand)
{
    History *history = &engine->delays->histories[delay];
    if (history->segments.count > history->next && history->segments.at[history->segments.count - 1].t == engine->t)
        history->segments.count--;
    if (2 * history->next > history->segments.count) {
        history->segments.count -= history->next;
        memmove(history->segments.at, history->segments.at + history->next,
                (size_t)history->segments.count * sizeof(Segment));
        history->next = 0;
    }
    const Segment segment = {engine->t, {operand->x[0], operand->x[1], operand->x[2]}, operand->quantum};
    PUSH(engine->arena, history->segments, segment);
    delay_schedule(engine, delay);
}

void delay_due(Engine *engine, int32_t id)
{
    History *history = &engine->delays->histories[id - engine->first_delay];
    const Segment segment = history->segments.at[history->next++];
    Cell *cell = &engine->cells[id];
    /* Segments of q join only to within a quantum or two; a larger gap is a jump of the operand. */
    const double gap = segment.q[0] - polynomial_value(cell->q, 2, engine->t - cell->tq);
    engine->jumped |= fabs(gap) > 3 * greater(segment.quantum, cell->quantum);
    cell->quantum = segment.quantum;
    signal_set(engine, id, segment.q);
    delay_schedule(engine, id - engine->first_delay);
}
