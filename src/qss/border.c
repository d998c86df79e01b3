#include "qss/border.h"

#include "qss/agenda.h"

static const Inlet *inlet_of(const Engine *engine, int32_t id)
{
    return engine->model->sources.at[id - engine->first_source].inlet;
}

void inlet_schedule(Engine *engine, int32_t id, int64_t next)
{
    const Inlet *inlet = inlet_of(engine, id);
    const int64_t at = next - inlet->dropped;
    queue_set(engine->queue, id, at < inlet->legs.count ? greater(inlet->legs.at[at].t, engine->t) : INFINITY);
}

void inlet_load(Engine *engine, int32_t id, int64_t *next)
{
    const Inlet *inlet = inlet_of(engine, id);
    int64_t at = *next > inlet->dropped ? *next - inlet->dropped : 1;
    bool jumps = false;
    for (; at < inlet->legs.count && inlet->legs.at[at].t <= engine->t; at++)
        jumps |= inlet->legs.at[at].jumps;
    const Leg leg = leg_from(&inlet->legs.at[at - 1], engine->t);
    if (jumps && !engine->starting) {
        engine->jumped = true;
        run_note_jump(engine->run, engine->t);
    }
    engine->cells[id].quantum = leg.quantum;
    signal_set(engine, id, leg.c);
    *next = inlet->dropped + at;
    inlet_schedule(engine, id, *next);
}

void outlet_send(Engine *engine, int32_t id)
{
    Run *run = engine->run;
    const int32_t read = engine->rows[engine->cells[id].row];
    const Cell *operand = &engine->cells[read];
    if (!run->liaison || engine->starting)
        return;
    Leg leg = {engine->t, .quantum = operand->quantum};
    if (id < engine->first_twin)
        polynomial_shift(operand->q, 2, engine->t - operand->tq, leg.c);
    else
        polynomial_shift(operand->x, read < engine->first_switch ? engine->order : 2, engine->t - operand->tx, leg.c);
    run->liaison->send(run->liaison, cell_node(engine, id)->target, leg);
    engine->pause = lesser(engine->pause, run->pause);
}

void outlets_start(Engine *engine)
{
    const int32_t count = engine->system->outlets_follow_x ? 0 : engine->system->outlets.count;
    for (int32_t id = engine->first_twin - count; id < engine->first_twin; id++)
        outlet_send(engine, id);
}
