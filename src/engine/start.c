#include "engine/start.h"

#include <math.h>
#include <string.h>

enum { JOINT_ROUNDS = 16 };

/* Moves the switches that are in the wrong position, or only the first. Returns one that moved, or NONE. */
static int32_t move_switches(const System *system, Point *point, bool only_first)
{
    int32_t moved = NONE;
    for (int32_t k = 0; k < system->switches.count && !(only_first && moved != NONE); k++) {
        const Switch *relation = &system->switches.at[k];
        const double g = point_evaluate(point, relation->g);
        const double position = isfinite(g) ? switch_position(system, relation, g) : point->values[relation->variable];
        double values[4];
        const int count = switch_values(system, relation, position, values);
        for (int m = 0; m < count; m++) {
            moved = point->values[relation->variables[m]] != values[m] ? k : moved;
            point->values[relation->variables[m]] = values[m];
        }
    }
    return moved;
}

static bool move_delays(const System *system, Point *point)
{
    bool moved = false;
    for (int32_t k = 0; k < system->delays.count; k++) {
        const double value = point_evaluate(point, system->delays.at[k].value);
        double *delayed = &point->values[system->delays.at[k].variable];
        if (isfinite(value)) {
            moved |= fabs(value - *delayed) > 1e-12 * fabs(value);
            *delayed = value;
        }
    }
    return moved;
}

/* `all` asks for every definition, and not only the live blocks. */
static bool make_consistent(const Run *run, const System *system, Point *point, bool all)
{
    const int32_t rounds = 200 + 4 * (system->switches.count < 1000 ? system->switches.count : 1000);
    int32_t moved = NONE;
    bool settled = false;
    for (int32_t round = 0; round < rounds && !settled; round++) {
        point_move(point, run->t);
        moved = move_switches(system, point, round >= JOINT_ROUNDS);
        settled = !move_delays(system, point) && moved == NONE;
    }
    if (!settled)
        return report_failure(
            run->report, moved != NONE ? system->switches.at[moved].position : system->delays.at[0].position, run->t,
            "give start values that decide it",
            moved != NONE ? "this condition has no consistent value" : "this delay has no consistent value");
    for (int32_t k = 0; k < system->definitions.count; k++) {
        const Definition *definition = &system->definitions.at[k];
        if ((all || definition->kind == DEFINITION_BLOCK) &&
            !point_compute(point, system->lists.at[definition->unknowns.first]))
            return false;
    }
    return true;
}

static bool differs(double value, double start)
{
    return fabs(value - start) > 1e-6 * fmax(fabs(value), fabs(start)) + 1e-12;
}

/* Start values that the constraints of a higher index, or Modelica's fixed = true, left no room for. */
static bool check_start_values(const Run *run)
{
    const Model *model = run->system->model;
    for (int32_t k = 0; k < run->system->guessed.count; k++) {
        const int32_t variable = run->system->guessed.at[k];
        const Variable *given = &model->variables.at[variable];
        if (!point_compute(run->point, variable))
            return false;
        const double value = run->point->values[variable];
        if (!differs(value, given->start))
            continue;
        const Position position = model_declaration(model, variable)->position;
        const char *name = model_name(model, variable, run->arena);
        if (given->fixed)
            return report_failure(
                run->report, position, run->t, "change it, or drop fixed = true",
                "the fixed start value %.10g of '%s' contradicts the other equations, which give %.10g", given->start,
                name, value);
        report_warning(run->report, position,
                       "'%s' starts at %.10g, not at its start value %.10g, to meet the constraints", name, value,
                       given->start);
    }
    return true;
}

bool start_values(const Run *run)
{
    const System *system = run->system;
    if (system->initial) {
        Arena *scratch = arena_child(run->arena);
        Point *point = point_new(scratch, system->initial, run->settings, run->kernels, run->report);
        if (!make_consistent(run, system->initial, point, true))
            return false;
        memcpy(run->point->values, point->values, (size_t)system->model->variables.count * sizeof(double));
        arena_free(scratch);
    }
    return make_consistent(run, system, run->point, false) && check_start_values(run);
}
