#include "solve/bound.h"

#include "qss/qss.h"
#include "solve/linearity.h"
#include "solve/modes.h"
#include "stepping/jacobian.h"

/* Fills the gains with [A B]. */
static bool linearize(const Job *job, Arena *arena, Report *report, const Bound *bound)
{
    Stats stats = {0};
    Job own = *job;
    own.stats = &stats;
    own.report = report;
    Run *run = job_start(&own, arena);
    if (!run)
        return false;
    Ode *ode = ode_new(arena, run);
    Jacobian *jacobian = jacobian_new(ode);
    double *y = NEW(arena, double, ode->size);
    ode_load(ode, run->t, y, NEED_RATES);
    jacobian_update(jacobian);
    if (!jacobian_factor(jacobian, 0))
        return report_error(report, NOWHERE, "no bound: the algebraic equations are singular");
    for (int32_t k = 0; k < bound->count; k++)
        jacobian_column(jacobian, bound->variables[k], bound->gains + k, (size_t)bound->count);
    return true;
}

/* The most by which x and q differ, in quanta. */
static double band_of(const Settings *settings)
{
    const Method *method = qss_choose(settings);
    return method->family == FAMILY_QSS && method->order == 1 ? fmax(settings->hysteresis, 1) : method->bound_factor;
}

static bool check_request(const Job *job, int32_t most_states, Report *report)
{
    const int32_t states = job->system->states.count;
    if (band_of(job->settings) == 0)
        return report_error(report, NOWHERE, "no bound is known for %s; try --method liqss2, or --verify",
                            job->settings->method->name);
    return states <= most_states ||
           report_error(report, NOWHERE,
                        "no bound: the model is too large, with %d states for a limit of %d; try --verify", states,
                        most_states);
}

const Bound *bound_new(const Job *job, int32_t most_states, Report *report)
{
    const System *system = job->system;
    const int32_t states = system->states.count;
    Indices variables = {0};
    if (!check_request(job, most_states, report))
        return NULL;
    for (int32_t k = 0; k < states; k++)
        PUSH(job->arena, variables, system->states.at[k].variable);
    if (!linearity_check(job->arena, system, qss_choose(job->settings)->order, report, &variables))
        return NULL;
    Bound *bound = NEW(job->arena, Bound, 1);
    *bound = (Bound){system->model, states, variables.count, variables.at,
                     NEW(job->arena, double, (size_t)states *(size_t)variables.count)};
    Arena *scratch = arena_child(job->arena);
    const bool found =
        states == 0 || (linearize(job, scratch, report, bound) &&
                        modes_gains(scratch, report, bound->gains, (size_t)states, (size_t)bound->count));
    arena_free(scratch);
    for (int32_t row = 0; row < states; row++)
        for (int32_t k = 0; k < states; k++)
            bound->gains[(size_t)row * (size_t)bound->count + (size_t)k] *= band_of(job->settings);
    return found ? bound : NULL;
}

static double gain(const Bound *bound, int32_t state, int32_t index)
{
    return bound->gains[(size_t)state * (size_t)bound->count + (size_t)index];
}

double bound_of_state(const Bound *bound, const Settings *settings, int32_t state)
{
    double total = 0;
    for (int32_t k = 0; k < bound->count; k++)
        total += gain(bound, state, k) * settings_tolerance(settings, bound->model, bound->variables[k]).absolute;
    return total;
}

/* The states that the columns show; all of them if a column is computed. */
static const bool *shown_states(const Job *job)
{
    const System *system = job->system;
    bool *shown = NEW(job->arena, bool, system->states.count);
    bool all = false;
    for (int32_t k = 0; k < job->settings->column_count; k++) {
        const Role role = system->roles[job->settings->columns[k]];
        if (role.kind == ROLE_STATE)
            shown[role.index] = true;
        all |= role.kind == ROLE_DEFINED && system->definitions.at[role.index].kind != DEFINITION_INPUT;
    }
    for (int32_t k = 0; all && k < system->states.count; k++)
        shown[k] = true;
    return shown;
}

const Bound *bound_for_error(const Job *job, Settings *settings, int32_t most_states, Report *report)
{
    Settings uniform = *settings;
    uniform.dq = settings->error;
    uniform.rel = uniform.accuracy = 0;
    uniform.rel_given = false;
    Job own = *job;
    own.settings = &uniform;
    const Bound *bound = bound_new(&own, most_states, report);
    if (!bound)
        return NULL;
    const bool *shown = shown_states(job);
    double *quanta = NEW(job->arena, double, bound->model->variables.count);
    for (int32_t k = 0; k < bound->count; k++) {
        double largest = 0;
        for (int32_t state = 0; state < bound->states; state++)
            largest = shown[state] ? fmax(largest, gain(bound, state, k)) : largest;
        /* A little under, so that the sum cannot round to more. One that shows nowhere keeps the general quantum. */
        quanta[bound->variables[k]] = largest > 0 ? (1 - 1e-6) * settings->error / (bound->count * largest) : 0;
    }
    uniform.quanta = quanta;
    *settings = uniform;
    return bound;
}
