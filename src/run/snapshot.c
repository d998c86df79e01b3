#include "run/snapshot.h"

#include "run/source.h"

#include <float.h>

static double passed_by(const Model *model, const Source *source, double t, double stop)
{
    enum { MOST_BREAKPOINTS = 8 };
    int32_t cursor = 0;
    const double awaited = source_piece(model, source, t, stop, &cursor).until;
    double passed = t;
    for (int k = 0; k < MOST_BREAKPOINTS; k++) {
        const double next = source_piece(model, source, passed, INFINITY, &cursor).until;
        const bool was_drawn_to_stop = t == stop && next < awaited && next - t <= 1e-9 * fabs(t);
        if (!was_drawn_to_stop && next > t + 4 * DBL_EPSILON * fabs(t))
            break;
        passed = next;
    }
    return passed;
}

Snapshot *snapshot_take(const System *system, const Settings *settings, Point *point, const Events *events,
                        Arena *arena)
{
    const Model *model = system->model;
    const double t = point->t;
    Snapshot *snapshot = NEW(arena, Snapshot, 1);
    *snapshot = (Snapshot){t,
                           t,
                           settings->resumed ? settings->resumed->grid : settings->start,
                           NEW(arena, double, model->variables.count),
                           true,
                           NEW(arena, bool, system->branches.count),
                           NEW(arena, Past, system->delays.count),
                           settings->draws ? draws_position(settings->draws) : 0};
    for (int32_t k = 0; k < model->sources.count; k++)
        snapshot->passed = fmax(snapshot->passed, passed_by(model, &model->sources.at[k], t, settings->stop));
    for (int32_t k = 0; k < model->variables.count; k++)
        snapshot->values[k] = system->roles[k].kind == ROLE_UNUSED ? NAN : point_value(point, k);
    for (int32_t k = 0; k < system->branches.count; k++)
        snapshot->truths[k] = events_truth(events, k);
    for (int32_t k = 0; k < system->delays.count; k++)
        snapshot->pasts[k] = point->integrator->past(point->integrator, k, t, arena);
    return snapshot;
}

int32_t snapshot_spare_segments(const System *system, const Settings *settings)
{
    enum { SPARE_IN_ALL = 8192 };
    return settings->saves ? SPARE_IN_ALL / system->delays.count : 0;
}
