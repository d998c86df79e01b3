/* Computes what the motion depends on at one solution of a block, and again at another in each open direction. */
#include "run/open.h"

#include <math.h>

typedef double Measure(Point *point, const State *state);

static double rate_of(Point *point, const State *state)
{
    return point_evaluate(point, state->rate);
}

static double value_of(Point *point, const State *state)
{
    return point_value(point, state->variable);
}

typedef enum { SOLUTION_SINGLE, SOLUTION_OPEN, SOLUTION_DECIDES } Solution;

static Solution examine(const Run *run, Point *point, const Definition *block, Measure *measure)
{
    const System *system = run->system;
    const int32_t directions = point_open_count(point, block);
    if (directions == 0)
        return SOLUTION_SINGLE;
    Arena *scratch = arena_child(run->arena);
    double *before = NEW(scratch, double, system->states.count + 1);
    for (int32_t k = 0; k < system->states.count; k++)
        before[k] = measure(point, &system->states.at[k]);
    Solution solution = SOLUTION_SINGLE;
    for (int32_t direction = 0; direction < directions && solution != SOLUTION_DECIDES; direction++) {
        if (!point_shift(point, block, direction))
            continue;
        solution = SOLUTION_OPEN;
        for (int32_t k = 0; k < system->states.count; k++) {
            /* The unknowns have moved by a tenth, of 1 if they are smaller, and that much has its rounding. */
            if (fabs(measure(point, &system->states.at[k]) - before[k]) > 1e-9 * fabs(before[k]) + 1e-13)
                solution = SOLUTION_DECIDES;
        }
    }
    arena_free(scratch);
    point_move(point, point->t);
    return solution;
}

bool open_spares_rates(const Run *run, const Definition *block, double t)
{
    point_move(run->point, t);
    const Solution solution = examine(run, run->point, block, rate_of);
    if (solution == SOLUTION_OPEN)
        point_warn_open(run->point, block);
    return solution != SOLUTION_DECIDES;
}

bool open_spares_states(const Run *run, Point *point, const Definition *block)
{
    return examine(run, point, block, value_of) != SOLUTION_DECIDES;
}
