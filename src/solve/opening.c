#include "solve/opening.h"

#include "qss/qss.h"
#include "solve/sizes.h"
#include "stepping/stepping.h"

#include <math.h>

/* An explicit stepper moves a state for about a tenth of the cost of a QSS step. So it is worth trying if stability
 * allows it this many steps, and if there are few switches, since each event makes it start again. */
enum { AFFORDABLE_STEPS = 3000, FEW_SWITCHES = 12, SAMPLED_STATES = 24 };

bool opening_allows_stepping(const Settings *settings)
{
    return settings->method->family == FAMILY_AUTO && settings->rows != ROWS_TRACE;
}

/* Whether a step of one state would evaluate so many rates that it might as well move them all. */
static bool is_dense(const System *system)
{
    int64_t operands = 0;
    for (int32_t k = 0; k < system->states.count; k++)
        operands += expr_shape(system->model, system->states.at[k].rate)->variable_slots;
    return operands > (int64_t)MANY_READERS * system->states.count;
}

const Method *opening_by_structure(const System *system, const Settings *settings)
{
    if (!opening_allows_stepping(settings))
        return qss_choose(settings);
    if (settings->opening)
        return settings->opening;
    const bool steps = (system->states.count <= SMALL_MODEL && settings->accuracy > 0) || is_dense(system);
    return steps ? stepping_explicit(system) : qss_choose(settings);
}

/* Minus the Jacobian's diagonal, by a difference. Unlike a row's sum, it does not depend on the states' units. */
static double decay_rate(Run *run, const State *state)
{
    Point *point = run->point;
    const double x = point->values[state->variable], shift = 1e-7 * fmax(fabs(x), 1e-3);
    point->values[state->variable] = x + shift;
    point_move(point, run->t);
    const double shifted = point_evaluate(point, state->rate);
    point->values[state->variable] = x;
    point_move(point, run->t);
    return (point_evaluate(point, state->rate) - shifted) / shift;
}

/* The fastest mode decays at up to twice the diagonal, and a step may be three times its time constant. */
static bool is_stiff(Run *run)
{
    const System *system = run->system;
    const double limit = 1.5 * AFFORDABLE_STEPS / (run->settings->stop - run->t);
    const int64_t count = system->states.count, samples = count < SAMPLED_STATES ? count : SAMPLED_STATES;
    for (int64_t k = 0; k < samples; k++)
        if (decay_rate(run, &system->states.at[samples > 1 ? k * (count - 1) / (samples - 1) : 0]) > limit)
            return true;
    return false;
}

const Method *opening_of_run(Run *run)
{
    const Settings *settings = run->settings;
    const Method *method = opening_by_structure(run->system, settings);
    if (!opening_allows_stepping(settings) || settings->opening)
        return method;
    if (settings->favourite)
        return method_steps_in_time(settings->favourite) ? settings->favourite : qss_choose(settings);
    const bool steps = !method_steps_in_time(method) && run->system->switches.count <= FEW_SWITCHES && !is_stiff(run);
    return steps ? stepping_explicit(run->system) : method;
}
