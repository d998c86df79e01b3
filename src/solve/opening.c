#include "solve/opening.h"

#include "parts/waste.h"
#include "qss/qss.h"
#include "solve/sizes.h"
#include "stepping/stepping.h"

#include <math.h>

/* Each event makes a stepper start again, so it is not tried first among many switches, or inlets that may jump. */
enum { FEW_SWITCHES = 12, SAMPLED_STATES = 24, SAMPLED_NEIGHBOURS = 8 };

/* Up to these, dense matrices cost less than anything else, and so does starting again at every event. */
enum { MOST_LINEAR_STATES = 24, MOST_LINEAR_SWITCHES = 48 };

/* Fewer states than this are not worth parting. */
enum { LEAST_MIXED = 24 };

bool opening_allows_stepping(const Settings *settings)
{
    return settings->method->family == FAMILY_AUTO && settings->rows != ROWS_TRACE;
}

/* A part knows nothing of the others' events, so it could give neither the rows of --events nor the path of a column
 * that reads several parts. A state is always in one. */
static bool allows_parts(const System *system, const Settings *settings)
{
    for (int32_t k = 0; settings->gauges && k < settings->column_count; k++)
        if (system->roles[settings->columns[k]].kind != ROLE_STATE)
            return false;
    return !(settings->barred & BAR_PARTS) && settings->rows != ROWS_TRACE && !settings->event_rows &&
           !settings->is_instant && !settings->saves && !settings->resumed;
}

bool opening_allows_mixing(const System *system, const Settings *settings)
{
    return opening_allows_stepping(settings) && allows_parts(system, settings) && system->states.count >= LEAST_MIXED &&
           stepping_implicit(system);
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
    /* A small model gets fine quanta, but a small part of a large one does not. */
    const bool is_small = system->states.count <= SMALL_MODEL && !system->model->whole;
    const bool steps = (is_small && settings->accuracy > 0) || is_dense(system);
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
} Ties;

static Ties mutual_ties(Run *run, const State *state)
{
    const System *system = run->system;
    const int32_t slots = expr_shape(system->model, state->rate)->variable_slots;
    Ties ties = {0};
    for (int32_t k = 0; k < slots && k < SAMPLED_NEIGHBOURS; k++) {
        const Role role = system->roles[expr_row(system->model, state->rate)[k]];
        const State *other = role.kind == ROLE_STATE ? &system->states.at[role.index] : state;
        const double product =
            other == state ? 0 : sensitivity_of(run, state, other) * sensitivity_of(run, other, state);
        ties.diffusive += sqrt(fmax(product, 0));
        ties.all += sqrt(fabs(product));
    }
    return ties;
}

/* What a sample of the states shows. */
typedef struct {
    bool is_stiff, is_diffusive; /* some are; and share that with their neighbours */
    bool is_busy;                /* most move, or are coupled both ways enough for motion to spread in the run */
} Sample;

/* The fastest mode decays at up to twice the diagonal, and an explicit step may be three times its time constant. The
 * blocks' guesses are put back as they were. */
static Sample take_sample(Run *run)
{
    const System *system = run->system;
    Arena *scratch = arena_child(run->arena);
    const size_t bytes = (size_t)system->model->variables.count * sizeof(double);
    const double *values = arena_duplicate(scratch, run->point->values, bytes);
    const double span = run->settings->stop - run->t, limit = 1.5 * AFFORDABLE_STEPS / span;
    const int64_t count = system->states.count, samples = count < SAMPLED_STATES ? count : SAMPLED_STATES;
    int64_t busy = 0;
    Sample sample = {0};
    for (int64_t k = 0; k < samples; k++) {
        const State *state = &system->states.at[samples > 1 ? k * (count - 1) / (samples - 1) : 0];
        const double decay = -sensitivity_of(run, state, state);
        const Ties ties = mutual_ties(run, state);
        sample.is_stiff |= decay > limit;
        sample.is_diffusive |= decay > limit && ties.diffusive > 0.7 * decay;
        busy += ties.all * span > 1 || point_evaluate(run->point, state->rate) != 0;
    }
    sample.is_busy = 2 * busy >= samples;
    memcpy(run->point->values, values, bytes);
    point_move(run->point, run->t);
    arena_free(scratch);
    return sample;
}

/* QSS copes with stiffness on the diagonal, but not with that which neighbours share, and in a small, busy model with
 * no switches it has nothing to save on. */
static const Method *by_sample(Run *run)
{
    const System *system = run->system;
    const Sample sample = take_sample(run);
    const bool is_small = system->states.count <= SMALL_MODEL, must_step = run->settings->barred & BAR_QSS;
    if (stepping_implicit(system) &&
        (sample.is_diffusive ||
         (sample.is_stiff && (must_step || (is_small && sample.is_busy && system->switches.count == 0)))))
        return stepping_implicit(system);
    return !must_step && (sample.is_stiff || !(sample.is_busy || is_small)) ? qss_choose(run->settings)
                                                                            : stepping_explicit();
}

static const Method *method_of_run(Run *run)
{
    const Settings *settings = run->settings;
    const Method *method = opening_by_structure(run->system, settings);
    if (!opening_allows_stepping(settings) || settings->opening)
        return method;
    if (settings->barred & (BAR_QSS | BAR_STEPPERS))
        return settings->barred & BAR_QSS ? by_sample(run) : qss_choose(settings);
    if (model_inlet_count(run->system->model) > FEW_SWITCHES)
        return qss_choose(settings);
    if (settings->favourite)
        return method_steps_in_time(settings->favourite) ? settings->favourite : qss_choose(settings);
    const System *system = run->system;
    const bool is_tiny = system->states.count <= MOST_LINEAR_STATES && system->switches.count <= MOST_LINEAR_SWITCHES;
    const Method *linear = is_tiny ? stepping_linear(run->arena, system) : NULL;
    if (linear)
        return linear;
    return method_steps_in_time(method) || run->system->switches.count > FEW_SWITCHES ? method : by_sample(run);
}

/* Stiff diffusion is stepped apart from the rest if that suits QSS. */
Opening opening_of_run(Run *run, Arena *arena)
{
    const Method *method = method_of_run(run);
    const bool has_switches = run->system->switches.count > FEW_SWITCHES;
    if (!opening_allows_mixing(run->system, run->settings) || run->settings->opening ||
        !(has_switches || method == stepping_implicit(run->system)))
        return (Opening){arena, .method = method};
    const Waste waste = waste_find(arena, run, run->t);
    if (waste.states.count == 0 || !(has_switches || waste.rest_is_idle))
        return (Opening){arena, .method = method};
    return (Opening){arena, qss_choose(run->settings), .stepped = waste.states};
}

/* A stepper shares its loops among the threads, and needs no cut for that. Nor does a cut pay where little moves. */
const Plan *opening_plan(Run *run, Arena *arena)
{
    const Settings *settings = run->settings;
    if (!allows_parts(run->system, settings) || method_steps_in_time(settings->method) || !cut_is_possible(run->system))
        return NULL;
    if (method_steps_in_time(method_of_run(run)) || !take_sample(run).is_busy)
        return cut_system(arena, run->system, COUPLING_NONE);
    return cut_system(arena, run->system,
                      settings->method->family == FAMILY_AUTO ? COUPLING_BOTH_WAYS : COUPLING_ONE_WAY);
}
