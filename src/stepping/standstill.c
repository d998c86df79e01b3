#include "stepping/standstill.h"

#include "run/runaway.h"
#include "stepping/instant.h"

/* The state that moves fastest for its tolerance, after instant_look_ahead; NONE if all rest. */
static int32_t fastest_state(const Driver *driver)
{
    int32_t fastest = NONE;
    double most = 0;
    for (int32_t k = 0; k < driver->ode->states; k++) {
        const double speed = fabs(driver->slopes[k]) / tolerance_at(&driver->ode->tolerances[k], driver->y[k]);
        fastest = speed > most ? k : fastest;
        most = fmax(most, speed);
    }
    return fastest;
}

/* Time stands still. If that is for a state on its way to a reset, takes it there, and returns true. */
static bool carry_runaway(Driver *driver)
{
    const int32_t state =
        driver->ode->system->switches.count && instant_look_ahead(driver) ? fastest_state(driver) : NONE;
    const double target =
        state == NONE ? NAN : runaway_target(events_probe(driver->run->events), driver->ode->arena, state, driver->t);
    driver->was_carried = isfinite(target);
    if (driver->was_carried) {
        driver->integrator.assign(&driver->integrator, driver->ode->variables[state], target);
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

bool standstill_mend(Driver *driver)
{
    return carry_runaway(driver) || loosen(driver);
}

bool standstill_report(const Driver *driver)
{
    Ode *ode = driver->ode;
    if (ode->failed_state != NONE || !instant_look_ahead(driver))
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
