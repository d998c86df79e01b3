#include "stepping/instant.h"

#include "numeric/polynomial.h"
#include "stepping/border.h"

#include <limits.h>

static double read_lag(Driver *driver, int32_t index, double t)
{
    if (!lags_are_known(driver->lags, t)) {
        const bool is_inside = t > driver->t && t < driver->end;
        if (is_inside) {
            driver->stepper->interpolate(driver->stepper, t - driver->ode->origin, driver->y_read);
            driver->t_read = t;
        }
        lags_learn(driver->lags, t, is_inside ? driver->y_read : t <= driver->t ? driver->y : driver->y_end);
    }
    return lags_value(driver->lags, index, t);
}

static double driver_slope(Integrator *integrator, int32_t variable, double t)
{
    return ode_lag_slope(((const Driver *)integrator)->ode, variable, t);
}

static Past driver_past(Integrator *integrator, int32_t index, double t, Arena *arena)
{
    return history_to_past(&((const Driver *)integrator)->ode->histories[index], t, arena);
}

static double driver_read(Integrator *integrator, int32_t variable, double t)
{
    Driver *driver = (Driver *)integrator;
    const Role role = driver->ode->system->roles[variable];
    if (role.kind == ROLE_DELAY)
        return driver->ode->system->delays.at[role.index].varies
                   ? read_lag(driver, role.index, t)
                   : history_value(&driver->ode->histories[role.index], t);
    if (role.kind != ROLE_STATE)
        return driver->ode->anchor[variable];
    if (t <= driver->t)
        return driver->y[role.index];
    if (t >= driver->end)
        return driver->y_end[role.index];
    Stepper *stepper = driver->stepper;
    if (stepper->pick)
        stepper->pick(stepper, t - driver->ode->origin, &role.index, 1, driver->y_read);
    else if (t != driver->t_read)
        stepper->interpolate(stepper, t - driver->ode->origin, driver->y_read);
    driver->t_read = t;
    return driver->y_read[role.index];
}

static void change(Driver *driver)
{
    driver->changed = true;
    driver->foresight = FORESIGHT_NONE;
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
    if (ode->drives[variable])
        change(driver);
}

static double driver_quantum(Integrator *integrator, int32_t variable)
{
    const Driver *driver = (const Driver *)integrator;
    const Role role = driver->ode->system->roles[variable];
    return role.kind == ROLE_DELAY ? recording_tolerance(driver->recording, role.index)
                                   : tolerance_at(&driver->ode->tolerances[role.index], driver->y[role.index]);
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
    change(driver);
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
    change(driver);
}

const Switching INSTANT_SWITCHING = {driver_quantum, driver_hold, driver_begin_slide, driver_end_slide};

void instant_keep_to_surfaces(Driver *driver, Cause cause, double most)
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

static bool foresee(const Driver *driver)
{
    const bool finite = ode_loaded_rates(driver->ode, driver->slopes);
    if (!finite)
        memset(driver->slopes, 0, (size_t)driver->ode->size * sizeof(double));
    lookahead_expand(driver->lookahead, driver->slopes, NULL, 0);
    return finite;
}

bool instant_look_ahead(const Driver *driver)
{
    ode_load(driver->ode, driver->t, driver->y, NEED_ALL);
    return foresee(driver);
}

static void review(Driver *driver, Cause cause)
{
    Ode *ode = driver->ode;
    driver->foresight = FORESIGHT_NONE;
    if (ode->system->switches.count == 0)
        return;
    instant_keep_to_surfaces(driver, cause, 0.5);
    ode_load(ode, driver->t, driver->y, NEED_ALL);
    driver->foresight = FORESIGHT_LOADED;
    const bool needs_lookahead = guards_measure(ode, driver->guards, driver->conditions);
    const bool is_early = driver->is_foretold && !guards_are_crossed(ode, driver->guards);
    driver->is_foretold = false;
    driver->misses = is_early ? driver->misses + 1 : 0;
    if (is_early)
        return;
    if (needs_lookahead)
        driver->foresight = foresee(driver) ? FORESIGHT_EXPANDED : FORESIGHT_NONE;
    if (guards_review(ode, driver->lookahead, driver->guards, cause) == VERDICT_DISPUTED) {
        driver->reach = fmax(driver->h / 10, ode_tick(ode, driver->t));
        driver->changed = true;
    }
}

static bool follow_lags(Driver *driver, Following *following)
{
    if (driver->lags && !lags_follow(driver->lags, driver->t, driver->y, following))
        return false;
    driver->changed |= following->has_moved;
    return true;
}

static bool driver_is_inert(Integrator *integrator, int32_t variable)
{
    const Ode *ode = ((const Driver *)integrator)->ode;
    return !ode->drives[variable] && !ode->is_watched[variable] && ode->slides.count == 0;
}

static bool driver_review(Integrator *integrator)
{
    if (!follow_lags((Driver *)integrator, &(Following){0}))
        return false;
    review((Driver *)integrator, CAUSE_JUMP);
    return true;
}

const Integrator INSTANT_INTEGRATOR = {
    driver_read,           driver_assign,      driver_review, driver_is_inert, .forecast = border_forecast,
    .slope = driver_slope, .past = driver_past};

/* Moves the sources that are due on to their next pieces. Returns whether one jumped. */
static bool renew_sources(Driver *driver)
{
    Ode *ode = driver->ode;
    const double t = driver->t, tick = ode_tick(ode, t), stop = driver->run->settings->stop;
    bool jumped = false;
    for (int32_t k = 0; k < ode->model->sources.count; k++) {
        const Source *source = &ode->model->sources.at[k];
        Feed *feed = &ode->feeds[k];
        if (feed->piece.until <= t + 4 * tick) {
            const Piece old = feed->piece;
            const double before = old.value + old.slope * (old.until - feed->since);
            feed->piece = source_piece(ode->model, source, old.until, stop, &feed->cursor);
            feed->since = old.until;
            if (source->inlet)
                run_note_jump(driver->run, t);
            else
                jumped |=
                    fabs(feed->piece.value - before) > 16 * (tick * fabs(old.slope) + DBL_EPSILON * fabs(old.value));
            driver->changed |= ode->drives[source->variable];
            if (source->kind == SOURCE_SAMPLE)
                events_tick(driver->run->events, source->variable);
        }
    }
    return jumped;
}

void instant_find_breakpoint(Driver *driver)
{
    Ode *ode = driver->ode;
    driver->breakpoint =
        lesser(driver->recording ? recording_due(driver->recording) : INFINITY, driver->run->settings->stop);
    for (int32_t k = 0; k < ode->model->sources.count; k++)
        driver->breakpoint = lesser(ode->feeds[k].piece.until, driver->breakpoint);
    ode->piece_end = nextafter(driver->breakpoint, -INFINITY);
    if (driver->run->waits)
        driver->breakpoint = lesser(driver->run->pause, driver->breakpoint);
}

/* Moves the sources and delays on. Returns whether one jumped, and lowers *generation as in recording.h. */
static bool pass_breakpoint(Driver *driver, int *generation)
{
    const bool had_changed = driver->changed;
    driver->changed = false;
    bool jumped = renew_sources(driver);
    *generation = driver->changed ? 0 : *generation;
    if (driver->recording)
        jumped |= recording_pass(driver->recording, driver->t, generation);
    driver->changed |= had_changed || *generation <= SMOOTH_GENERATION;
    instant_find_breakpoint(driver);
    return jumped;
}

/* What the last review has computed is still good, unless the delays have used the Ode since. */
static bool prepare_restart(const Driver *driver)
{
    if (driver->foresight == FORESIGHT_NONE || driver->recording)
        ode_load(driver->ode, driver->t, driver->y, NEED_ALL);
    else if (driver->foresight == FORESIGHT_EXPANDED)
        return true;
    return lookahead_is_curved(driver->lookahead) ? foresee(driver) : ode_loaded_rates(driver->ode, driver->slopes);
}

static bool restart(Driver *driver)
{
    if (!prepare_restart(driver))
        return ode_report(driver->ode, driver->t);
    driver->ode->origin = driver->end = driver->t;
    driver->s = 0;
    driver->restarts++;
    driver->trusted_until = -INFINITY;
    driver->changed = false;
    driver->horizon = driver->reach;
    driver_copy(driver, driver->y_end, driver->y);
    driver->stepper->restart(driver->stepper, driver->y, driver->slopes);
    return ode_accept(driver->ode) && lookahead_limit(driver->lookahead, &driver->horizon);
}

Outcome instant_hold(Driver *driver)
{
    Run *run = driver->run;
    Following following = {.generation = driver->steps == 0 ? 0 : INT_MAX};
    if (driver->lags)
        lags_hold(driver->lags, driver->t, driver->y);
    following.has_jumped = driver->t >= driver->breakpoint && pass_breakpoint(driver, &following.generation);
    if (!follow_lags(driver, &following))
        return OUTCOME_FAILED;
    const bool jumped = following.has_jumped;
    int generation = following.generation;
    Outcome outcome = OUTCOME_OK;
    review(driver, jumped || driver->steps == 0 || driver->was_carried ? CAUSE_JUMP : CAUSE_STEP);
    driver->was_carried = false;
    if (jumped || events_pending(run->events)) {
        generation = events_pending(run->events) ? 0 : generation;
        outcome = run_before_events(run, driver->t) ? run_settle(run, driver->t) : OUTCOME_FAILED;
    }
    if (outcome == OUTCOME_OK && driver->lags &&
        !lags_check(driver->lags, driver->t, driver->y, jumped || generation == 0))
        return OUTCOME_FAILED;
    if (outcome != OUTCOME_OK || !driver->changed || driver->t >= run->settings->stop)
        return outcome;
    if (driver->recording) {
        recording_break(driver->recording, driver->t, driver->y, generation);
        instant_find_breakpoint(driver);
    }
    return restart(driver) ? OUTCOME_OK : OUTCOME_FAILED;
}
