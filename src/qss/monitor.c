#include "qss/monitor.h"

#include "qss/agenda.h"
#include "qss/cell.h"
#include "qss/domain.h"
#include "qss/sensitivity.h"

enum { LEAST_STIFF_SAMPLES = 8 };

struct Monitor {
    int64_t samples, stiff_samples;
    bool warned;
};

void monitor_trace(Engine *engine, const Cell *state)
{
    Observer *observer = engine->run->observer;
    if (engine->run->gauges)
        engine_notice(engine, state);
    else if (!engine->failed && !observer->step(observer, engine->t, state->variable, state->x[0], state->q[0]))
        engine_fail(engine);
}

void monitor_start(Engine *engine)
{
    const Settings *settings = engine->run->settings;
    engine->monitor = NEW(engine->arena, Monitor, 1);
    for (int32_t id = 0; engine->run->gauges && id < engine->cell_count; id++)
        if (!cell_is_computed(engine, id) && engine->cells[id].variable != NONE &&
            gauges_read(engine->run->gauges, engine->cells[id].variable))
            engine->cells[id].flags |= CELL_TRACED;
    for (int32_t k = 0; settings->rows == ROWS_TRACE && k < settings->column_count; k++) {
        const int32_t id = engine->cell_of[system_integrated(engine->run->system, settings->columns[k])];
        if (id == NONE || id >= engine->first_node || engine->cells[id].flags & CELL_TRACED)
            continue;
        engine->cells[id].flags |= CELL_TRACED;
        monitor_trace(engine, &engine->cells[id]);
    }
}

/* An explicit step as long as the state's own time constant is held back by stability, not accuracy. */
static void sample_stiffness(Engine *engine, int32_t id, double due)
{
    Monitor *monitor = engine->monitor;
    const Cell *state = &engine->cells[id];
    double a;
    sensitivity(engine, id, &id, 1, &a);
    const bool stiff = -a * (due - state->tq) > 0.4;
    monitor->samples++;
    monitor->stiff_samples += stiff;
    if (!stiff || monitor->stiff_samples < LEAST_STIFF_SAMPLES || 2 * monitor->stiff_samples <= monitor->samples)
        return;
    monitor->warned = true;
    report_warning(engine->run->report, cell_position(engine, id),
                   "'%s' wastes most of the steps on stiff oscillation, as seen by t = %.10g; try --method liqss%d",
                   cell_name(engine, id), engine->t, engine->order);
}

void monitor_sample(Engine *engine)
{
    const Entry next = queue_first(engine->queue);
    const int32_t id = (int32_t)next.owner;
    if (id >= engine->first_node || engine->cells[id].flags & CELL_HORIZON || entry_time(next) > engine->stop)
        return;
    domain_check_pole(engine, id);
    if (engine->rule == RULE_EXPLICIT && !engine->monitor->warned && engine->monitor->samples * 256 <= engine->steps)
        sample_stiffness(engine, id, entry_time(next));
}
