/* The engine's front door: which methods can take a model, and how a driver is put together for one. */
#include "stepping/stepping.h"

#include "stepping/border.h"
#include "stepping/instant.h"
#include "stepping/march.h"
#include "stepping/pwl/pwl.h"

enum {
    MOST_DENSE_STATES = 2000,
    MOST_PWL_STATES = 200,
    SETUP_WORK = 150 /* for each variable */
};

static Stepper *implicit_new(Ode *ode)
{
#ifdef HAVE_SUNDIALS
    return cvode_new(ode);
#else
    return bdf_new(ode);
#endif
}

static Stepper *stepper_new(Ode *ode, const Guard *guards, const Method *method)
{
    if (method->family == FAMILY_PWL) {
        const Affinity affinity = affinity_of(ode->arena, ode->system);
        return pwl_new(ode, guards, &affinity, implicit_new);
    }
    return method->family == FAMILY_DOPRI   ? dopri_new(ode)
           : method->family == FAMILY_RK8PD ? rk8pd_new(ode)
           : method->family == FAMILY_BDF   ? bdf_new(ode)
                                            : implicit_new(ode);
}

static Driver *driver_new(Arena *arena, Run *run, const Method *method)
{
    Driver *driver = NEW(arena, Driver, 1);
    Ode *ode = ode_new(arena, run);
    *driver = (Driver){INSTANT_INTEGRATOR, run, ode, .changed = true};
    driver->tolerances = tolerances_new(ode, method);
    driver->lookahead = lookahead_new(ode);
    driver->guards = guards_new(ode);
    driver->stepper = stepper_new(ode, driver->guards, method);
    driver->recording = recording_new(ode, driver->stepper);
    driver->lags = lags_new(ode, driver->stepper);
    for (int32_t k = 0; k < run->system->switches.count; k++)
        driver->has_edges |= driver->guards[k].has_edge;
    driver->prices = work_prices(ode, lookahead_cost(driver->lookahead));
    driver->search = search_new(ode, driver->stepper, driver->guards);
    double **vectors[] = {&driver->y,      &driver->y_end,  &driver->y_start,
                          &driver->y_read, &driver->slopes, &driver->bends};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, ode->size);
    driver->conditions = NEW(arena, double, run->system->switches.count);
    for (int32_t k = 0; k < ode->states; k++)
        driver->y[k] = ode->values[ode->variables[k]];
    driver->t = driver->breakpoint = run->t;
    driver->reach = fmax(1e-7 * (run->settings->stop - run->t), 64 * ode_tick(ode, run->t));
    if (driver->lags && run->pasts)
        (void)lags_follow(driver->lags, run->t, driver->y, &(Following){0});
    border_equip(driver);
    return driver;
}

typedef struct {
    Motor motor;
    Driver *driver;
} Drive;

static Outcome advance(Motor *motor)
{
    Driver *driver = ((const Drive *)motor)->driver;
    const Outcome outcome = march(driver);
    return run_conclude(driver->run, outcome, driver->t);
}

static void close_driver(Motor *motor)
{
    const Driver *driver = ((const Drive *)motor)->driver;
    Run *run = driver->run;
    for (int32_t k = 0; run->stats->steps_by_state && k < driver->ode->states; k++)
        run->stats->steps_by_state[k] += driver->steps;
    run->point->integrator = NULL;
    arena_free(driver->ode->arena);
}

Motor *stepping_open(Run *run, const Method *method)
{
    Arena *arena = arena_child(run->arena);
    run_use_method(run, method);
    Driver *driver = driver_new(arena, run, method);
    driver->counted = work_of_counts(&driver->prices, driver->ode, driver->stepper, 0, 0);
    run->stats->work += SETUP_WORK * (double)model_size(driver->ode->model);
    run_begin(run, &driver->integrator, &INSTANT_SWITCHING);
    Drive *drive = NEW(arena, Drive, 1);
    *drive = (Drive){{advance, close_driver}, driver};
    return &drive->motor;
}

void stepping_request_kernels(Run *run, const Method *method)
{
    Arena *arena = arena_child(run->arena);
    (void)driver_new(arena, run, method);
    arena_free(arena);
}

bool stepping_has_cvode(void)
{
#ifdef HAVE_SUNDIALS
    return true;
#else
    return false;
#endif
}

static Affinity find_affinity(const System *system, Arena *arena)
{
    Arena *scratch = arena_child(arena);
    const Affinity affinity = affinity_of(scratch, system);
    arena_free(scratch);
    return (Affinity){affinity.holds, .obstacle = affinity.obstacle};
}

static bool check_pwl(const System *system, Arena *arena, Report *report)
{
    if (system->states.count > MOST_PWL_STATES)
        return report_error(report, NOWHERE,
                            "pwl works on dense matrices, and %d states are above its limit of %d; use --method auto",
                            system->states.count, MOST_PWL_STATES);
    const Affinity affinity = find_affinity(system, arena);
    return affinity.holds || report_error(report, affinity.obstacle,
                                          "pwl needs a model that is linear in its states between events, with no "
                                          "delay, and this is not; use --method auto");
}

bool stepping_check(Arena *arena, const System *system, const Settings *settings, Report *report)
{
    const Method *method = settings->method;
    if (method->family == FAMILY_CVODE && !stepping_has_cvode())
        return report_error(report, NOWHERE,
                            "this qsolve was built without cvode; install SUNDIALS 6 or 7 ('make deps') and "
                            "run ./configure and make again, or use --method bdf");
    if (settings->rows == ROWS_TRACE)
        return report_error(report, NOWHERE, "--trace shows the steps of q, and %s has no q; use a QSS method",
                            method->name);
    if (method->family == FAMILY_BDF && system->states.count > MOST_DENSE_STATES)
        return report_error(report, NOWHERE,
                            "bdf factors a dense matrix, and %d states are above its limit of %d; use --method cvode",
                            system->states.count, MOST_DENSE_STATES);
    return method->family != FAMILY_PWL || check_pwl(system, arena, report);
}

const Method *stepping_explicit(void)
{
    return method_find("dopri");
}

const Method *stepping_implicit(const System *system)
{
    if (stepping_has_cvode())
        return method_find("cvode");
    return system->states.count <= MOST_DENSE_STATES ? method_find("bdf") : NULL;
}

const Method *stepping_linear(Arena *arena, const System *system)
{
    const bool is_whole = system->outlets.count == 0 && model_inlet_count(system->model) == 0;
    return is_whole && system->states.count <= SMALL_MODEL && find_affinity(system, arena).holds ? method_find("pwl")
                                                                                                 : NULL;
}
