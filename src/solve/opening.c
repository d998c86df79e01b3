#include "solve/opening.h"

#include "qss/qss.h"
#include "solve/sizes.h"
#include "stepping/stepping.h"

#include <math.h>

/* An explicit stepper moves a state for about a tenth of the cost of a QSS step. So it is worth trying if stability
 * allows it this many steps, and if there are few switches, since each event makes it start again. */
enum { AFFORDABLE_STEPS = 1500, FEW_SWITCHES = 12, SAMPLED_STATES = 24, SAMPLED_NEIGHBOURS = 8 };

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
    return steps ? stepping_explicit() : qss_choose(settings);
}

/* An entry of the Jacobian, by a difference. */
static double sensitivity_of(Run *run, const State *state, const State *operand)
{
    Point *point = run->point;
    const double x = point->values[operand->variable], shift = 1e-7 * fmax(fabs(x), 1e-3);
    point->values[operand->variable] = x + shift;
    point_move(point, run->t);
    const double shifted = point_evaluate(point, state->rate);
    point->values[operand->variable] = x;
    point_move(point, run->t);
    return (shifted - point_evaluate(point, state->rate)) / shift;
}

/* Sums of sqrt(abs(a_ij a_ji)) over the neighbours j. Like the diagonal, they do not depend on the states' units. */
typedef struct {
    double diffusive; /* where the two entries have one sign */
    double all;
} Coupling;

static Coupling mutual_coupling(Run *run, const State *state)
{
    const System *system = run->system;
    const int32_t slots = expr_shape(system->model, state->rate)->variable_slots;
    Coupling coupling = {0};
    for (int32_t k = 0; k < slots && k < SAMPLED_NEIGHBOURS; k++) {
        const Role role = system->roles[expr_row(system->model, state->rate)[k]];
        const State *other = role.kind == ROLE_STATE ? &system->states.at[role.index] : state;
        const double product =
            other == state ? 0 : sensitivity_of(run, state, other) * sensitivity_of(run, other, state);
        coupling.diffusive += sqrt(fmax(product, 0));
        coupling.all += sqrt(fabs(product));
    }
    return coupling;
}

/* The fastest mode decays at up to twice the diagonal, and an explicit step may be three times its time constant. QSS
 * copes with stiffness on the diagonal, but not with that which neighbours share, as under diffusion, and in a small
 * model with no switches it has nothing to save on. States that are at rest stay so, unless they are coupled both ways,
 * which lets motion spread and linger. */
static const Method *by_sample(Run *run)
{
    const System *system = run->system;
    const double limit = 1.5 * AFFORDABLE_STEPS / (run->settings->stop - run->t);
    const int64_t count = system->states.count, samples = count < SAMPLED_STATES ? count : SAMPLED_STATES;
    int64_t busy = 0;
    bool is_stiff = false;
    for (int64_t k = 0; k < samples; k++) {
        const State *state = &system->states.at[samples > 1 ? k * (count - 1) / (samples - 1) : 0];
        const double decay = -sensitivity_of(run, state, state);
        const Coupling coupling = mutual_coupling(run, state);
        if (decay > limit && coupling.diffusive > 0.7 * decay && stepping_implicit(system))
            return stepping_implicit(system);
        is_stiff |= decay > limit;
        busy += coupling.all > 0 || point_evaluate(run->point, state->rate) != 0;
    }
    if (is_stiff && count <= SMALL_MODEL && system->switches.count == 0)
        return stepping_implicit(system);
    return is_stiff || (2 * busy < samples && count > SMALL_MODEL) ? qss_choose(run->settings) : stepping_explicit();
}

/* The blocks' guesses are put back as they were. */
static const Method *by_first_rates(Run *run)
{
    Arena *scratch = arena_child(run->arena);
    const size_t bytes = (size_t)run->system->model->variables.count * sizeof(double);
    const double *values = arena_duplicate(scratch, run->point->values, bytes);
    const Method *method = by_sample(run);
    memcpy(run->point->values, values, bytes);
    point_move(run->point, run->t);
    arena_free(scratch);
    return method;
}

const Method *opening_of_run(Run *run)
{
    const Settings *settings = run->settings;
    const Method *method = opening_by_structure(run->system, settings);
    if (!opening_allows_stepping(settings) || settings->opening)
        return method;
    if (settings->favourite)
        return method_steps_in_time(settings->favourite) ? settings->favourite : qss_choose(settings);
    return method_steps_in_time(method) || run->system->switches.count > FEW_SWITCHES ? method : by_first_rates(run);
}
