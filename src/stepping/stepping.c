/* The driver: step, search the step for a crossing, write its rows, and hold an instant where something happens. */
#include "stepping/stepping.h"

#include "numeric/polynomial.h"
#include "run/nonfinite.h"
#include "run/runaway.h"
#include "stepping/crossing.h"
#include "stepping/positivity.h"
#include "stepping/tolerances.h"

enum {
    MOST_DENSE_STATES = 2000,
    SETUP_WORK = 150, /* for each variable */
    MOST_STANDING_STEPS = 2000,
    POLL_WORK = 20000 /* steps times variables */
};

typedef struct {
    Integrator integrator;
    Run *run;
    Ode *ode;
    Lookahead *lookahead;
    Stepper *stepper;
    Guard *guards;
    Search *search;
    Tolerances *tolerances;
    const Method *method;
    Weights weights;
    double counted;         /* what the counts in Stats came to when they were last added to its work */
    double t, *y;           /* the present */
    double s, end, *y_end;  /* the end of the last step, in the stepper's time and in the model's */
    double h, *y_start;     /* its length, and the states at its start */
    double t_read, *y_read; /* what a row is reading */
    double *slopes, *bends; /* by state */
    double reach, horizon;  /* the next step is no longer than either */
    double breakpoint;      /* the next of any source, or the stop time */
    bool changed;           /* the stepper must start again */
    bool was_carried;       /* a standstill has just been mended, so there is no step to search */
    int64_t steps, work, standing;
    int64_t projections; /* of states that crossed 0 against their equations */
} Driver;

static void copy_states(const Driver *driver, double *to, const double *from)
{
    memcpy(to, from, (size_t)driver->ode->size * sizeof *to);
}

static void states_at(const Driver *driver, double t, double *y)
{
    if (t >= driver->end)
        copy_states(driver, y, driver->y_end);
    else
        driver->stepper->interpolate(driver->stepper, t - driver->ode->origin, y);
}

static double driver_read(Integrator *integrator, int32_t variable, double t)
{
    Driver *driver = (Driver *)integrator;
    const Role role = driver->ode->system->roles[variable];
    if (role.kind != ROLE_STATE)
        return driver->ode->anchor[variable];
    if (t <= driver->t)
        return driver->y[role.index];
    if (t != driver->t_read)
        states_at(driver, t, driver->y_read);
    driver->t_read = t;
    return driver->y_read[role.index];
}

static void driver_assign(Integrator *integrator, int32_t variable, double value)
{
    Driver *driver = (Driver *)integrator;
    Ode *ode = driver->ode;
    const Role role = ode->system->roles[variable];
    if (role.kind == ROLE_STATE)
        driver->y[role.index] = value;
    else if (role.index != NONE && ode->system->switches.at[role.index].variable == variable)
        guard_place(ode, driver->guards, role.index, value);
    ode->values[variable] = value;
    driver->changed |= ode->drives[variable];
}

static double driver_quantum(Integrator *integrator, int32_t variable)
{
    const Driver *driver = (const Driver *)integrator;
    const int32_t state = driver->ode->system->roles[variable].index;
    return tolerance_at(driver->ode->tolerances[state], driver->y[state]);
}

static void driver_hold(Integrator *integrator, int32_t index, double deadband)
{
    guard_hold(&((Driver *)integrator)->guards[index], deadband);
}

static void driver_begin_slide(Integrator *integrator, Slide *slide)
{
    Driver *driver = (Driver *)integrator;
    Ode *ode = driver->ode;
    PUSH(ode->arena, ode->slides, slide);
    for (int32_t k = 0; k < slide->support.bases.count; k++)
        ode->drives[slide->support.bases.at[k]] = true;
    guard_slide(ode, driver->guards, slide, true);
    ode->regroupings++;
    driver->changed = true;
}

static void driver_end_slide(Integrator *integrator, Slide *slide)
{
    Driver *driver = (Driver *)integrator;
    Ode *ode = driver->ode;
    for (int32_t k = 0; k < ode->slides.count; k++)
        if (ode->slides.at[k] == slide)
            ode->slides.at[k] = ode->slides.at[--ode->slides.count];
    guard_slide(ode, driver->guards, slide, false);
    ode->regroupings++;
    driver->changed = true;
}

static const Switching SWITCHING = {driver_quantum, driver_hold, driver_begin_slide, driver_end_slide};

/* Brings the states back onto the sliding surfaces, if they have drifted by more than `most` tolerances. A surface from
 * which a jump has taken them far is released. */
static void keep_to_surfaces(Driver *driver, Cause cause, double most)
{
    Ode *ode = driver->ode;
    Probe *probe = events_probe(driver->run->events);
    for (int32_t k = 0; k < ode->slides.count; k++) {
        Slide *slide = ode->slides.at[k];
        const Drift drift = slide_drift(slide, probe, driver->t);
        if (drift.largest > (cause == CAUSE_JUMP ? 2 : 1000)) {
            events_switch(driver->run->events, drift.move);
        } else if (drift.largest > most && slide_evaluate(slide, probe, &driver->integrator, driver->t)) {
            slide_project(slide);
            for (int32_t m = 0; m < slide->driven; m++)
                driver->y[slide->states.at[m]] += slide->shifts[m];
            driver->changed = true;
        }
    }
}

/* Loads the present and its rates. Until the switches have settled, those need not be finite. */
static bool look_ahead(const Driver *driver)
{
    ode_load(driver->ode, driver->t, driver->y, NEED_ALL);
    const bool finite = ode_loaded_rates(driver->ode, driver->slopes);
    if (!finite)
        memset(driver->slopes, 0, (size_t)driver->ode->size * sizeof(double));
    lookahead_expand(driver->lookahead, driver->slopes, NULL, 0);
    return finite;
}

static void review(Driver *driver, Cause cause)
{
    if (driver->ode->system->switches.count == 0)
        return;
    keep_to_surfaces(driver, cause, 0.5);
    (void)look_ahead(driver);
    if (guards_review(driver->ode, driver->lookahead, driver->guards, cause) == VERDICT_DISPUTED) {
        driver->reach = fmax(driver->h / 10, ode_tick(driver->ode, driver->t));
        driver->changed = true;
    }
}

static bool driver_review(Integrator *integrator)
{
    review((Driver *)integrator, CAUSE_JUMP);
    return true;
}

/* Moves the sources that are due on to their next pieces. Returns whether one jumped. */
static bool renew_sources(Driver *driver)
{
    Ode *ode = driver->ode;
    const double t = driver->t, tick = ode_tick(ode, t), stop = driver->run->settings->stop;
    bool jumped = false;
    driver->breakpoint = stop;
    for (int32_t k = 0; k < ode->model->sources.count; k++) {
        const Source *source = &ode->model->sources.at[k];
        Feed *feed = &ode->feeds[k];
        if (feed->piece.until <= t + 4 * tick) {
            const Piece old = feed->piece;
            const double before = old.value + old.slope * (old.until - feed->since);
            feed->piece = source_piece(ode->model, source, old.until, stop, &feed->cursor);
            feed->since = old.until;
            jumped |= fabs(feed->piece.value - before) > 16 * (tick * fabs(old.slope) + DBL_EPSILON * fabs(old.value));
            driver->changed |= ode->drives[source->variable];
            if (source->kind == SOURCE_SAMPLE)
                events_tick(driver->run->events, source->variable);
        }
        driver->breakpoint = fmin(driver->breakpoint, feed->piece.until);
    }
    ode->piece_end = nextafter(driver->breakpoint, -INFINITY);
    return jumped;
}

static bool restart(Driver *driver)
{
    if (!look_ahead(driver))
        return ode_report(driver->ode, driver->t);
    driver->ode->origin = driver->end = driver->t;
    driver->s = 0;
    driver->changed = false;
    driver->horizon = driver->reach;
    copy_states(driver, driver->y_end, driver->y);
    driver->stepper->restart(driver->stepper, driver->y);
    return ode_accept(driver->ode) && lookahead_limit(driver->lookahead, &driver->horizon);
}

static Outcome hold_instant(Driver *driver)
{
    Run *run = driver->run;
    const bool jumped = driver->t >= driver->breakpoint && renew_sources(driver);
    Outcome outcome = OUTCOME_OK;
    review(driver, jumped || driver->steps == 0 || driver->was_carried ? CAUSE_JUMP : CAUSE_STEP);
    driver->was_carried = false;
    if (jumped || events_pending(run->events))
        outcome = run_before_events(run, driver->t) ? run_settle(run, driver->t) : OUTCOME_FAILED;
    if (outcome == OUTCOME_OK && driver->changed && driver->t < run->settings->stop && !restart(driver))
        return OUTCOME_FAILED;
    return outcome;
}

/* The state that moves fastest for its tolerance, after look_ahead; NONE if all rest. */
static int32_t fastest_state(const Driver *driver)
{
    int32_t fastest = NONE;
    double most = 0;
    for (int32_t k = 0; k < driver->ode->states; k++) {
        const double speed = fabs(driver->slopes[k]) / tolerance_at(driver->ode->tolerances[k], driver->y[k]);
        fastest = speed > most ? k : fastest;
        most = fmax(most, speed);
    }
    return fastest;
}

/* Time stands still. If that is for a state on its way to a reset, takes it there, and returns true. */
static bool carry_runaway(Driver *driver)
{
    const int32_t state = driver->ode->system->switches.count && look_ahead(driver) ? fastest_state(driver) : NONE;
    const double target =
        state == NONE ? NAN : runaway_target(events_probe(driver->run->events), driver->ode->arena, state, driver->t);
    driver->was_carried = isfinite(target);
    if (driver->was_carried) {
        driver_assign(&driver->integrator, driver->ode->variables[state], target);
        driver->standing = 0;
    }
    return driver->was_carried;
}

/* The same, if it is for a chosen tolerance that is still next to nothing. */
static bool loosen(Driver *driver)
{
    driver->was_carried = tolerances_loosen(driver->tolerances);
    driver->changed |= driver->was_carried;
    driver->standing = driver->was_carried ? 0 : driver->standing;
    return driver->was_carried;
}

/* Blames a rate that could not be computed, or else the state that moves fastest for its tolerance. */
static bool report_standstill(const Driver *driver)
{
    Ode *ode = driver->ode;
    if (ode->failed_state != NONE || !look_ahead(driver))
        return ode_report(ode, driver->t);
    const int32_t fastest = fastest_state(driver);
    if (fastest == NONE || driver->breakpoint <= driver->t)
        return report_failure(driver->run->report, NOWHERE, driver->t,
                              "look for a singularity there, or a period that time cannot resolve",
                              "time stands still");
    return report_failure(driver->run->report, ode->system->states.at[fastest].position, driver->t,
                          "if it should stay finite, try a larger tolerance or another method",
                          "'%s' blows up: it has reached %.6g and changes faster than time can resolve",
                          model_name(ode->model, ode->variables[fastest], ode->arena), driver->y[fastest]);
}

/* The costs are those of compiled kernels on a model that fits the cache. */
static double work_of_counts(const Driver *driver)
{
    const Stats *stats = driver->run->stats;
    const Ode *ode = driver->ode;
    const bool is_implicit = driver->method->family != FAMILY_RK8PD;
    const double states = ode->states, switches = ode->system->switches.count;
    const double step = (is_implicit ? 1500 + 70 * states : 300 + 30 * states) + 60 * switches +
                        30 * ode->stages.count +
                        (driver->method->family == FAMILY_BDF ? states * states * (2 + states / 100) : 0);
    return (double)driver->steps * step + (double)stats->evaluations * (3 + 0.3 * driver->weights.rate) +
           (double)stats->events * (1500 + 60 * states + 150 * switches) +
           (double)(stats->loop_solves + stats->loop_iterations) * (40 + 2 * driver->weights.loop);
}

static bool count_step(Driver *driver)
{
    Run *run = driver->run;
    driver->steps++;
    const double counted = work_of_counts(driver);
    run->stats->work += counted - driver->counted;
    driver->counted = counted;
    if (++run->stats->steps > run->settings->max_steps && run->settings->max_steps > 0)
        return report_failure(run->report, NOWHERE, driver->t,
                              "raise --max-steps, or try a larger tolerance or another method",
                              "the limit of %lld steps is passed", (long long)run->settings->max_steps);
    driver->standing = driver->h > 16 * ode_tick(driver->ode, driver->t) ? 0 : driver->standing + 1;
    if (driver->standing > MOST_STANDING_STEPS)
        return report_standstill(driver);
    driver->work += driver->ode->model->variables.count + 20;
    if (driver->work < POLL_WORK)
        return true;
    driver->work = 0;
    return run_poll(run, driver->t);
}

static bool take_step(Driver *driver)
{
    Ode *ode = driver->ode;
    /* Horizons close in on the edge of a domain without end, so there is a least one, which passes it. */
    const double horizon = fmin(fmax(driver->horizon, 0x1p16 * ode_tick(ode, driver->t)), driver->reach);
    const double start = driver->s, last = driver->breakpoint - ode->origin;
    const double until = start + 1.1 * horizon < last ? start + horizon : last;
    copy_states(driver, driver->y_start, driver->y_end);
    ode->failed_state = driver->standing ? ode->failed_state : NONE;
    if (until > start &&
        (!driver->stepper->step(driver->stepper, until, &driver->s, driver->y_end) || driver->s <= start))
        return carry_runaway(driver) || loosen(driver) || report_standstill(driver);
    driver->h = driver->s - start;
    driver->end = driver->s >= last ? driver->breakpoint : fmin(ode->origin + driver->s, driver->breakpoint);
    driver->t_read = NAN;
    /* A horizon is drawn from the last step, and is good only for a few times its length. */
    driver->reach = fmax(10 * driver->h, driver->s >= last ? driver->reach : ode_tick(ode, driver->t));
    driver->horizon = driver->reach;
    return count_step(driver);
}

/* At the end of a step, or at a crossing in it. */
static bool arrive(Driver *driver, double t)
{
    Ode *ode = driver->ode;
    states_at(driver, t, driver->y);
    driver->t = t;
    tolerances_follow(driver->tolerances, t, driver->y, driver->h);
    if (!lookahead_is_curved(driver->lookahead))
        return true;
    const bool at_end = t == driver->end && driver->h > 0;
    if (at_end)
        driver->stepper->slopes(driver->stepper, driver->slopes);
    ode_load(ode, t, driver->y, NEED_ALL);
    if (!ode_accept(ode) || !at_end)
        return !ode->unsolved;
    for (int32_t k = 0; k < ode->states; k++)
        driver->bends[k] = (driver->slopes[k] - (driver->y[k] - driver->y_start[k]) / driver->h) / driver->h;
    lookahead_expand(driver->lookahead, driver->slopes, driver->bends, driver->h);
    return lookahead_limit(driver->lookahead, &driver->horizon);
}

/* Each projection starts the stepper again, and the tail of a front changes sign at every step. So after the first few,
 * they may only be as many as the logarithm of the steps. */
static bool check_signs(Driver *driver)
{
    enum { FREE_PROJECTIONS = 8 };
    const bool may_project = driver->projections < FREE_PROJECTIONS + ilogb((double)driver->steps);
    const Signs signs =
        may_project ? positivity_restore(driver->ode, driver->t, driver->y_start, driver->y) : SIGNS_KEPT;
    driver->projections += signs == SIGNS_RESTORED;
    driver->changed |= signs == SIGNS_RESTORED;
    return signs != SIGNS_THROUGH_POLE || ode_report(driver->ode, driver->t);
}

/* A condition may leave its domain only where it decides nothing, as in a branch that is not selected. */
static bool check_domains(const Driver *driver)
{
    const Run *run = driver->run;
    const System *system = run->system;
    point_move(run->point, driver->t);
    for (int32_t k = 0; k < system->switches.count; k++) {
        if (!driver->guards[k].has_edge || !point_is_outside(run->point, system->switches.at[k].g))
            continue;
        bool decides = events_decides_condition(run->events, k);
        for (int32_t m = 0; !decides && m < system->states.count; m++)
            decides = events_decides(run->events, k, system->states.at[m].rate);
        if (decides)
            return run_report_value(run, system->switches.at[k].position, driver->t, NAN, "a condition");
    }
    return true;
}

static Outcome integrate(Driver *driver)
{
    Outcome outcome = hold_instant(driver);
    while (outcome == OUTCOME_OK && driver->t < driver->run->settings->stop) {
        if (driver->t >= driver->end && !(driver->standing % 16 == 15 && (carry_runaway(driver) || loosen(driver))) &&
            !take_step(driver))
            return OUTCOME_FAILED;
        if (driver->was_carried) {
            outcome = hold_instant(driver);
            continue;
        }
        const double crossing = search_crossing(driver->search, driver->t, driver->end, driver->y_end);
        const double t = fmin(crossing, driver->end);
        if (!run_rows_before(driver->run, t) || !arrive(driver, t))
            return OUTCOME_FAILED;
        if (t != crossing && (!check_signs(driver) ||
                              ((t < driver->breakpoint || t >= driver->run->settings->stop) && !check_domains(driver))))
            return OUTCOME_FAILED;
        /* A projection starts the stepper again, and the first steps after that drift most. */
        if (t != crossing)
            keep_to_surfaces(driver, CAUSE_STEP, 32);
        if (t == crossing || t >= driver->breakpoint || driver->changed || events_pending(driver->run->events))
            outcome = hold_instant(driver);
        if (outcome == OUTCOME_OK && driver->t >= driver->end && driver->t < driver->run->settings->stop &&
            run_must_hand_over(driver->run, driver->t))
            return OUTCOME_HANDOVER;
        /* What follows a crossing counts as a step, since one step may hold more of them than can be waited for. */
        if (outcome == OUTCOME_OK && driver->t < driver->end && !count_step(driver))
            return OUTCOME_FAILED;
    }
    return outcome;
}

static Stepper *stepper_new(Ode *ode, const Method *method)
{
#ifdef HAVE_SUNDIALS
    if (method->family == FAMILY_CVODE)
        return cvode_new(ode);
#endif
    return method->family == FAMILY_RK8PD ? rk8pd_new(ode) : bdf_new(ode);
}

static Driver *driver_new(Arena *arena, Run *run, const Method *method)
{
    Driver *driver = NEW(arena, Driver, 1);
    Ode *ode = ode_new(arena, run);
    *driver = (Driver){{driver_read, driver_assign, driver_review, NULL, NULL}, run, ode, .changed = true};
    driver->tolerances = tolerances_new(ode, method);
    driver->method = method;
    driver->weights = run_weights(run);
    driver->lookahead = lookahead_new(ode);
    driver->stepper = stepper_new(ode, method);
    driver->guards = guards_new(ode);
    driver->search = search_new(ode, driver->stepper, driver->guards);
    double **vectors[] = {&driver->y,      &driver->y_end,  &driver->y_start,
                          &driver->y_read, &driver->slopes, &driver->bends};
    for (size_t k = 0; k < sizeof vectors / sizeof *vectors; k++)
        *vectors[k] = NEW(arena, double, ode->size);
    for (int32_t k = 0; k < ode->states; k++)
        driver->y[k] = ode->values[ode->variables[k]];
    driver->t = driver->breakpoint = run->t;
    driver->reach = fmax(1e-7 * (run->settings->stop - run->t), 64 * ode_tick(ode, run->t));
    return driver;
}

Outcome stepping_integrate(Run *run, const Method *method)
{
    Arena *arena = arena_child(run->arena);
    run_use_method(run, method);
    Driver *driver = driver_new(arena, run, method);
    driver->counted = work_of_counts(driver);
    run->stats->work += SETUP_WORK * (double)driver->ode->model->variables.count;
    run_begin(run, &driver->integrator, &SWITCHING);
    Outcome outcome = integrate(driver);
    if (outcome == OUTCOME_HANDOVER)
        run_hand_over(run, driver->t);
    else if (outcome != OUTCOME_FAILED && !run_finish(run, driver->t))
        outcome = OUTCOME_FAILED;
    for (int32_t k = 0; run->stats->steps_by_state && k < driver->ode->states; k++)
        run->stats->steps_by_state[k] += driver->steps;
    run->point->integrator = NULL;
    arena_free(arena);
    return outcome;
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

bool stepping_check(const System *system, const Settings *settings, Report *report)
{
    const Method *method = settings->method;
    if (method->family == FAMILY_CVODE && !stepping_has_cvode())
        return report_error(report, NOWHERE,
                            "this qsolve was built without cvode; install SUNDIALS 6 or 7 ('make deps') and "
                            "run ./configure and make again, or use --method bdf");
    if (system->delays.count > 0)
        return report_error(report, system->delays.at[0].position,
                            "%s cannot follow a delay; use a method of the QSS family, such as qss3", method->name);
    if (settings->rows == ROWS_TRACE)
        return report_error(report, NOWHERE, "--trace shows the steps of q, and %s has no q; use a QSS method",
                            method->name);
    if (method->family == FAMILY_BDF && system->states.count > MOST_DENSE_STATES)
        return report_error(report, NOWHERE,
                            "bdf factors a dense matrix, and %d states are above its limit of %d; use --method cvode",
                            system->states.count, MOST_DENSE_STATES);
    return true;
}

const Method *stepping_explicit(const System *system)
{
    return system->delays.count > 0 ? NULL : method_find("rk8pd");
}

const Method *stepping_implicit(const System *system)
{
    if (system->delays.count > 0)
        return NULL;
    if (stepping_has_cvode())
        return method_find("cvode");
    return system->states.count <= MOST_DENSE_STATES ? method_find("bdf") : NULL;
}
