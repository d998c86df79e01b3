#include "stepping/march.h"

#include "numeric/polynomial.h"
#include "run/nonfinite.h"
#include "stepping/border.h"
#include "stepping/instant.h"
#include "stepping/positivity.h"
#include "stepping/standstill.h"

enum {
    MOST_STANDING_STEPS = 2000,
    POLL_WORK = 20000 /* steps times variables */
};

static bool count_step(Driver *driver)
{
    Run *run = driver->run;
    driver->steps++;
    const double counted =
        work_of_counts(&driver->prices, driver->ode, driver->stepper, driver->steps, driver->restarts);
    run->stats->work += counted - driver->counted;
    driver->counted = counted;
    if (++run->stats->steps > run->settings->max_steps && run->settings->max_steps > 0)
        return run_report_step_limit(run, driver->t);
    driver->standing = driver->h > 16 * ode_tick(driver->ode, driver->t) ? 0 : driver->standing + 1;
    if (driver->standing > MOST_STANDING_STEPS)
        return standstill_report(driver);
    driver->work += model_size(driver->ode->model) + 20;
    if (driver->work < POLL_WORK)
        return true;
    driver->work = 0;
    return run_poll(run, driver->t);
}

/* Each projection starts the stepper again, and the tail of a front changes sign at every step. So after the first few,
 * they may only be as many as the logarithm of the steps. */
static bool may_project(const Driver *driver)
{
    enum { FREE_PROJECTIONS = 8 };
    return driver->projections < FREE_PROJECTIONS ||
           driver->projections < FREE_PROJECTIONS + ilogb((double)driver->steps);
}

/* Whether the last step may stand, by what the stepper's own error control does not see. If not, shortens the reach. */
static bool step_stands(Driver *driver)
{
    if (driver->recording &&
        !recording_accept(driver->recording, driver->t, driver->end, driver->y_end, &driver->reach))
        return false;
    const Doubt doubt = !driver->stepper->is_series && may_project(driver)
                            ? positivity_judge(driver->ode, driver->end, driver->y_start, driver->y_end)
                            : DOUBT_NONE;
    driver->doubts_signs = doubt != DOUBT_NONE;
    if (doubt != DOUBT_FAR || driver->h < 0x1p16 * ode_tick(driver->ode, driver->end))
        return true;
    driver->projections++;
    driver->reach = driver->h / 4;
    return false;
}

static bool take_step(Driver *driver)
{
    Ode *ode = driver->ode;
    if (driver->recording)
        recording_limit(driver->recording, driver->t, &driver->horizon);
    if (driver->lags)
        lags_limit(driver->lags, &driver->horizon);
    /* Horizons close in on the edge of a domain without end, so there is a least one, which passes it. */
    const double horizon = lesser(greater(driver->horizon, 0x1p16 * ode_tick(ode, driver->t)), driver->reach);
    const double start = driver->s, last = driver->breakpoint - ode->origin;
    const double until = start + 1.1 * horizon < last ? start + horizon : last;
    double *from = driver->y_end;
    driver->y_end = driver->y_start;
    driver->y_start = from;
    if (until <= start)
        driver_copy(driver, driver->y_end, from);
    ode->failed_state = driver->standing ? ode->failed_state : NONE;
    if (until > start &&
        (!driver->stepper->step(driver->stepper, until, &driver->s, from, driver->y_end) || driver->s <= start))
        return standstill_mend(driver) || standstill_report(driver);
    driver->h = driver->s - start;
    driver->end = driver->s >= last ? driver->breakpoint : lesser(ode->origin + driver->s, driver->breakpoint);
    driver->t_read = NAN;
    search_begin_step(driver->search, driver->t);
    /* A horizon is drawn from the last step, and is good only for a few times its length. */
    const bool was_cut = driver->s >= last || driver->stepper->is_series;
    driver->reach = greater(10 * driver->h, was_cut ? driver->reach : ode_tick(ode, driver->t));
    if (!step_stands(driver))
        driver->was_carried = driver->changed = true;
    driver->horizon = driver->reach;
    return count_step(driver);
}

/* Expanding the model costs as much as a step, so a horizon is kept for as long as it leaves room for several. */
static bool renew_horizon(Driver *driver)
{
    enum { ROOM = 3 };
    Ode *ode = driver->ode;
    const double t = driver->t, h = driver->h;
    const bool at_end = t == driver->end && h > 0;
    const bool is_kept = at_end && t + ROOM * h <= driver->trusted_until && t < driver->breakpoint;
    if (is_kept)
        driver->horizon = lesser(driver->trusted_until - t, driver->horizon);
    if (is_kept && !lookahead_has_blocks(driver->lookahead))
        return true;
    ode_load(ode, t, driver->y, NEED_ALL);
    if (!ode_accept(ode))
        return false;
    if (is_kept || !at_end)
        return true;
    driver->stepper->slopes(driver->stepper, driver->slopes);
    for (int32_t k = 0; k < ode->states; k++)
        driver->bends[k] = (driver->slopes[k] - (driver->y[k] - driver->y_start[k]) / h) / h;
    lookahead_expand(driver->lookahead, driver->slopes, driver->bends, h);
    const bool is_inside = lookahead_limit(driver->lookahead, &driver->horizon);
    driver->trusted_until = lookahead_is_clear(driver->lookahead) ? t + driver->horizon : -INFINITY;
    return is_inside;
}

/* At the end of a step, or at a crossing in it. */
static bool arrive(Driver *driver, double t, bool is_crossing)
{
    Ode *ode = driver->ode;
    /* Only a step that is short beside the time can move far in one tick. */
    const bool splits_tick = is_crossing && driver->h < 0x1p24 * ode_tick(ode, t);
    if (splits_tick && nextafter(t, -INFINITY) > driver->t)
        driver->stepper->interpolate(driver->stepper, nextafter(t, -INFINITY) - ode->origin, ode->trial);
    else if (splits_tick)
        driver_copy(driver, ode->trial, driver->y);
    if (t >= driver->end)
        driver_copy(driver, driver->y, driver->y_end);
    else
        driver->stepper->interpolate(driver->stepper, t - ode->origin, driver->y);
    if (splits_tick)
        search_within_tick(driver->search, t, ode->trial, driver->y);
    driver->t = t;
    tolerances_follow(driver->tolerances, t, driver->y, driver->h);
    return !lookahead_is_curved(driver->lookahead) || renew_horizon(driver);
}

static bool check_signs(Driver *driver)
{
    if (!driver->doubts_signs)
        return true;
    const Signs signs = positivity_restore(driver->ode, driver->t, driver->y_start, driver->y);
    driver->projections += signs == SIGNS_RESTORED;
    driver->changed |= signs == SIGNS_RESTORED;
    return signs != SIGNS_THROUGH_POLE || ode_report(driver->ode, driver->t);
}

/* A condition may leave its domain only where it decides nothing, as in a branch that is not selected. */
static bool check_domains(const Driver *driver)
{
    const Run *run = driver->run;
    const System *system = run->system;
    if (!driver->has_edges)
        return true;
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

/* The switches are searched only as far as the lags keep to their pieces. A lag that leaves its piece at the end of the
 * step, but for rounding, does so at one instant with whatever is due there. */
static double search_step(Driver *driver, bool may_foretell)
{
    const double of_lags = driver->lags ? lags_crossing(driver->lags, driver->t, driver->end) : INFINITY;
    if (of_lags >= driver->end - INSTANT * ode_tick(driver->ode, driver->end))
        return lesser(search_crossing(driver->search, driver->t, driver->end, driver->y_end, may_foretell),
                      greater(of_lags, driver->end));
    driver->t_read = of_lags;
    driver->stepper->interpolate(driver->stepper, of_lags - driver->ode->origin, driver->y_read);
    return lesser(search_crossing(driver->search, driver->t, of_lags, driver->y_read, false), of_lags);
}

/* An event must find its condition true. A crossing that was foretold too early, by rounding, is tried a little later,
 * and then searched for in the model itself. One that is just short of a breakpoint waits for it. */
static void find_crossing(Driver *driver)
{
    enum { MOST_MISSES = 3 };
    const bool may_foretell = driver->misses <= MOST_MISSES && search_foretells(driver->search);
    const double tick = ode_tick(driver->ode, driver->t), later = driver->t + 0.6 * driver->misses * tick;
    const bool retries = may_foretell && driver->misses > 0 && later < driver->end;
    const double crossing = retries ? later : search_step(driver, may_foretell);
    const bool waits = crossing < driver->end && driver->end > driver->ode->piece_end &&
                       driver->end - crossing <= INSTANT * ode_tick(driver->ode, driver->end);
    driver->crossing = waits ? driver->end : crossing;
    driver->is_foretold = may_foretell && driver->crossing < driver->end;
    driver->misses = driver->is_foretold ? driver->misses : 0;
}

/* Takes a step if the last is used up, and finds the first crossing in what is left of it. */
static bool look_ahead(Driver *driver)
{
    if (driver->t >= driver->end && !(driver->standing % 16 == 15 && standstill_mend(driver)) && !take_step(driver))
        return false;
    if (driver->was_carried)
        return true;
    find_crossing(driver);
    if (driver->recording)
        recording_add(driver->recording, driver->t, lesser(driver->crossing, driver->end));
    border_send(driver, lesser(driver->crossing, driver->end));
    return true;
}

/* To that crossing, or else to the end of the step. */
static Outcome move_on(Driver *driver)
{
    Run *run = driver->run;
    const double t = lesser(driver->crossing, driver->end), stop = run->settings->stop;
    const bool is_crossing = t == driver->crossing;
    driver->is_midway = t > run->pause;
    if (driver->is_midway)
        return run_pause(run);
    if (!run_rows_before(run, t) || !arrive(driver, t, is_crossing))
        return OUTCOME_FAILED;
    if (!is_crossing && (!check_signs(driver) || ((t < driver->breakpoint || t >= stop) && !check_domains(driver))))
        return OUTCOME_FAILED;
    /* A projection starts the stepper again, and the first steps after that drift most. */
    if (!is_crossing && driver->ode->slides.count > 0)
        instant_keep_to_surfaces(driver, CAUSE_STEP, 32);
    const bool holds = is_crossing || t >= driver->breakpoint || driver->changed || events_pending(run->events);
    const Outcome outcome = holds ? instant_hold(driver) : OUTCOME_OK;
    if (outcome != OUTCOME_OK)
        return outcome;
    /* What follows a crossing counts as a step, since one step may hold more of them than can be waited for. */
    if (driver->t < driver->end)
        return count_step(driver) ? OUTCOME_OK : OUTCOME_FAILED;
    return driver->t < stop ? run_consult(run, driver->t) : OUTCOME_OK;
}

/* Between steps, in a run that has inlets or waits. A jump may have arrived for the present time. */
static Outcome heed_inlets(Driver *driver)
{
    Run *run = driver->run;
    run->arrivals.count = 0;
    border_look_ahead(driver);
    instant_find_breakpoint(driver);
    if (driver->ode->piece_end < driver->t) {
        const Outcome outcome = instant_hold(driver);
        if (outcome != OUTCOME_OK)
            return outcome;
        border_look_ahead(driver);
        instant_find_breakpoint(driver);
    }
    return driver->t < run->pause ? OUTCOME_OK : run_pause(run);
}

Outcome march(Driver *driver)
{
    Outcome outcome = driver->has_begun ? OUTCOME_OK : instant_hold(driver);
    driver->has_begun = true;
    while (outcome == OUTCOME_OK && driver->t < driver->run->settings->stop) {
        if ((driver->run->waits || driver->inlets.count) && driver->t >= driver->end)
            outcome = heed_inlets(driver);
        if (outcome != OUTCOME_OK)
            break;
        if (!driver->is_midway && !look_ahead(driver))
            return OUTCOME_FAILED;
        outcome = driver->was_carried ? instant_hold(driver) : move_on(driver);
    }
    return outcome;
}
