#include "stepping/border.h"

#include <math.h>

/* A step may go on until an inlet is this many quanta from its present course. Error control then sees the change. */
static const double MOST_SURPRISE = 30;

/* A stepper's tolerance is this much finer than the quantum of QSS that it stands for. */
static const double TOLERANCES_IN_A_QUANTUM = 10;

/* Of finding an inlet's value. */
static const double INLET_WORK = 15;

enum { MOST_HALVINGS = 8 };

void border_equip(Driver *driver)
{
    const Ode *ode = driver->ode;
    for (int32_t k = 0; k < ode->model->sources.count; k++)
        if (ode->model->sources.at[k].inlet)
            PUSH(ode->arena, driver->inlets, k);
    for (int need = 0; need <= NEED_ALL; need++)
        driver->prices.loads[need] += INLET_WORK * driver->inlets.count;
    driver->prices.step += 2 * INLET_WORK * driver->inlets.count;
    driver->sent = NEW(ode->arena, Leg, ode->system->outlets.count);
    driver->quarters = arena_alloc(ode->arena, (size_t)ode->system->outlets.count, sizeof *driver->quarters);
    for (int32_t k = 0; k < ode->system->outlets.count; k++)
        driver->sent[k].c[0] = NAN;
}

static void follow_inlet(Driver *driver, const Inlet *inlet, Feed *feed)
{
    const double t = greater(driver->t, feed->since);
    int32_t at = inlet_find(inlet, t, &feed->cursor);
    const Leg present = leg_from(&inlet->legs.at[at], t);
    feed->piece = (Piece){present.c[0], present.c[1], INFINITY};
    /* A jump may have arrived since the stepper paused here. */
    while (at > 0 && inlet->legs.at[at].t >= t && inlet->legs.at[at].t > feed->since)
        at--;
    for (at++; at < inlet->legs.count && inlet->legs.at[at].t <= t + 1.2 * driver->horizon; at++) {
        const Leg *leg = &inlet->legs.at[at];
        if (leg->jumps) {
            feed->piece.until = leg->t;
            return;
        }
        if (leg->t > t && fabs(leg->c[0] - leg_value(&present, leg->t)) > MOST_SURPRISE * leg->quantum)
            driver->horizon = lesser(leg->t - t, driver->horizon);
    }
}

void border_look_ahead(Driver *driver)
{
    const Ode *ode = driver->ode;
    for (int32_t k = 0; k < driver->inlets.count; k++)
        follow_inlet(driver, ode->model->sources.at[driver->inlets.at[k]].inlet, &ode->feeds[driver->inlets.at[k]]);
}

static double quantum_of(const Ode *ode, int32_t variable, double value)
{
    const Role role = ode->system->roles[variable];
    if (role.kind != ROLE_STATE)
        return 0;
    const Tolerance asked = settings_tolerance(ode->run->settings, ode->model, variable);
    return TOLERANCES_IN_A_QUANTUM *
           greater(tolerance_at(&asked, value), tolerance_at(&ode->tolerances[role.index], value));
}

static double read_outlet(const Driver *driver, int32_t variable, const double *y)
{
    const Role role = driver->ode->system->roles[variable];
    return role.kind == ROLE_STATE ? y[role.index] : driver->ode->values[variable];
}

/* The parabola through the ends and the middle of a span, given the values at its quarters. */
static Leg fit(const Ode *ode, int32_t variable, double from, double h, const double values[5])
{
    const double bend = 2 * ((values[0] - values[2]) + (values[4] - values[2])) / h / h;
    return (Leg){from,
                 {values[0], (values[4] - values[0]) / h - bend * h, bend, 0},
                 quantum_of(ode, variable, values[0]),
                 false};
}

/* Whether it is within half a quantum at all the quarters. */
static bool fits(const Leg *leg, double from, double h, const double values[5])
{
    for (int quarter = 0; quarter <= 4; quarter++)
        if (!(fabs(leg_value(leg, from + quarter * h / 4) - values[quarter]) <= leg->quantum / 2))
            return false;
    return true;
}

static void send_span(Driver *driver, double from, double to, int halvings)
{
    const Ode *ode = driver->ode;
    const Indices outlets = ode->system->outlets;
    const double h = to - from;
    for (int quarter = 0; quarter <= 4; quarter++) {
        driver->stepper->interpolate(driver->stepper, from + quarter * h / 4 - ode->origin, driver->y_read);
        for (int32_t k = 0; k < outlets.count; k++)
            driver->quarters[k][quarter] = read_outlet(driver, outlets.at[k], driver->y_read);
    }
    for (int32_t k = 0; k < outlets.count && halvings < MOST_HALVINGS; k++) {
        const Leg leg = fit(ode, outlets.at[k], from, h, driver->quarters[k]);
        if (!fits(&leg, from, h, driver->quarters[k])) {
            send_span(driver, from, from + h / 2, halvings + 1);
            send_span(driver, from + h / 2, to, halvings + 1);
            return;
        }
    }
    for (int32_t k = 0; k < outlets.count; k++) {
        if (fits(&driver->sent[k], from, h, driver->quarters[k]))
            continue;
        driver->sent[k] = fit(ode, outlets.at[k], from, h, driver->quarters[k]);
        driver->run->liaison->send(driver->run->liaison, k, driver->sent[k]);
    }
}

void border_send(Driver *driver, double to)
{
    const System *system = driver->ode->system;
    if (!driver->run->liaison || system->outlets.count == 0 || system->outlets_are_forecast || to <= driver->t)
        return;
    send_span(driver, driver->t, to, 0);
    driver->t_read = NAN;
}

/* The last step's polynomial goes on. It may hold for about four steps, or to the next breakpoint. After a restart
 * there are only the rates, and in a stiff model those hold for no time to speak of. */
double border_forecast(Integrator *integrator, Leg *legs)
{
    Driver *driver = (Driver *)integrator;
    const Ode *ode = driver->ode;
    const double half = driver->s > 0 && driver->h > 64 * ode_tick(ode, driver->t) ? driver->h / 2 : 0;
    double lasts = lesser((driver->s > 0 ? 0.4 : 1e-3) * driver->reach, driver->horizon);
    if (driver->s > 0)
        driver->stepper->slopes(driver->stepper, driver->slopes);
    if (half > 0)
        driver->stepper->interpolate(driver->stepper, driver->s - half, driver->y_read);
    driver->t_read = NAN;
    for (int32_t k = 0; k < ode->system->outlets.count; k++) {
        const int32_t variable = ode->system->outlets.at[k], state = ode->system->roles[variable].index;
        const double y = driver->y[state], slope = driver->slopes[state];
        const double bend = half > 0 ? (slope - (y - driver->y_read[state]) / half) / half : 0;
        legs[k] = (Leg){driver->t, {y, slope, bend, 0}, quantum_of(ode, variable, y), false};
        lasts = driver->s > 0 ? lasts : lesser(legs[k].quantum / fabs(slope), lasts);
    }
    for (int32_t k = 0; k < ode->model->sources.count; k++)
        lasts = lesser(ode->feeds[k].piece.until - driver->t, lasts);
    return lasts;
}
