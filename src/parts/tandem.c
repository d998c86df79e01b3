#include "parts/tandem.h"

#include "parts/ensemble.h"

#include <float.h>
#include <math.h>
#include <string.h>

/* Of one exchange: a fixed part, and one for each variable that crosses. */
static const double EXCHANGE_WORK = 400, CROSSING_WORK = 30;

static const double MOST_GROWTH = 2.5;

/* Exchanges in a row in which time hardly moves. */
enum { MOST_STANDING = 100 };

typedef struct {
    Ensemble ensemble;
    Leg *forecast; /* by outlet of the guest */
    double t;      /* of the last exchange */
    double window; /* the length of the next */
    int32_t standing;
} Tandem;

/* The guest computes for itself the definitions that follow its states, or time alone. Other variables are inlets. */
const Plan *tandem_plan(Arena *arena, const System *system, Indices stepped)
{
    Arena *scratch = arena_child(arena);
    const Web web = web_new(scratch, system);
    bool *follows = NEW(scratch, bool, web.count), *is_read = NEW(scratch, bool, web.count);
    bool *switches = NEW(scratch, bool, web.count), *is_copied = NEW(scratch, bool, web.count);
    for (int32_t k = 0; k < stepped.count; k++)
        follows[system->states.at[stepped.at[k]].variable] = is_read[system->states.at[stepped.at[k]].variable] = true;
    for (int32_t item = 0; item < web.count; item++)
        switches[item] = web.flags[item] & ITEM_SWITCH;
    web_spread(&web, web.readers, follows, ITEM_DEFINED);
    web_spread(&web, web.readers, switches, ITEM_DEFINED);
    web_spread(&web, web.reads, is_read, ITEM_DEFINED);
    int32_t *owners = NEW(arena, int32_t, web.count);
    bool reads_switches = false;
    for (int32_t item = 0; item < web.count; item++) {
        const unsigned flags = web.flags[item];
        is_copied[item] = flags & ITEM_DEFINED ? follows[item] || !(flags & ITEM_BOUND)
                                               : flags & ITEM_DISCRETE && !(flags & ITEM_BOUND);
        owners[item] = flags & (ITEM_IDLE | ITEM_CLOCK) ? NONE : follows[item] && is_read[item] ? GUEST : HOST;
        for (int32_t k = web.reads.starts[item]; owners[item] == GUEST && k < web.reads.starts[item + 1]; k++)
            reads_switches |= switches[web.reads.at[k]];
    }
    Plan *plan = plan_new(arena, &web, SCHEDULE_TANDEM, 2, owners, is_copied);
    plan->guest_reads_switches = reads_switches;
    arena_free(scratch);
    return plan;
}

/* The error of a parabola goes as the cube of its length. A window that was cut short says only if it was too long.
 * An inlet that has just strayed may not have reached the outlets yet, so the next window is no longer than it took. */
static void forecast(Tandem *tandem, double t)
{
    Part *guest = &tandem->ensemble.parts[GUEST];
    Integrator *integrator = guest->run->point->integrator;
    const double lasts = integrator->forecast(integrator, tandem->forecast), elapsed = t - tandem->t;
    double miss = 0;
    for (int32_t k = 0; k < guest->portion->outlets.count; k++) {
        const Leg *leg = &tandem->forecast[k];
        miss = greater(fabs(leg->c[0] - leg_value(&guest->last[k], t)) / leg->quantum, miss);
        guest->liaison.send(&guest->liaison, k, *leg);
    }
    const double fitting = elapsed * lesser(0.8 / cbrt(miss), MOST_GROWTH);
    const double window = tandem->window == 0                              ? lasts
                          : elapsed >= 0.99 * tandem->window || miss > 0.5 ? fitting
                                                                           : greater(fitting, tandem->window);
    const Settings *settings = guest->run->settings;
    tandem->window = greater(lesser(lesser(2 * tandem->ensemble.parts[HOST].haste, window), lasts),
                             16 * DBL_EPSILON * fmax(fabs(t), 1e-6 * (settings->stop - settings->start)));
}

/* The host goes to the limit or less, and the guest follows. Returns whether all is well. */
static bool exchange(Tandem *tandem, double limit)
{
    Ensemble *ensemble = &tandem->ensemble;
    Part *host = &ensemble->parts[HOST], *guest = &ensemble->parts[GUEST];
    host->limit = limit;
    host->haste = INFINITY;
    part_receive(host, 0);
    part_advance(host, 0);
    if (host->outcome == OUTCOME_FAILED ||
        (host->run && ensemble->company.plan->guest_reads_switches && events_slide(host->run->events)))
        return false;
    const double t = guest->limit = host->clock;
    part_receive(guest, 0);
    part_advance(guest, 0);
    memcpy(host->assumed, host->last, (size_t)host->portion->outlets.count * sizeof(Leg));
    ensemble->before.work +=
        EXCHANGE_WORK + CROSSING_WORK * (host->portion->outlets.count + guest->portion->outlets.count);
    if (guest->outcome == OUTCOME_PAUSED && host->outcome == OUTCOME_TERMINATED)
        part_conclude(guest, run_conclude(guest->run, OUTCOME_TERMINATED, t));
    if (guest->outcome == OUTCOME_PAUSED)
        forecast(tandem, t);
    tandem->standing = t - tandem->t > 64 * DBL_EPSILON * fabs(t) ? 0 : tandem->standing + 1;
    tandem->t = t;
    return guest->outcome != OUTCOME_FAILED && tandem->standing < MOST_STANDING;
}

/* The past of a delay cannot be handed over, so such a run must go back to its start, or else end. */
static Outcome give_up(Tandem *tandem)
{
    Ensemble *ensemble = &tandem->ensemble;
    Run *run = ensemble->run;
    if (run->system->delays.count == 0 || (run->observer->rewind && run->observer->rewind(run->observer)))
        return ensemble_hand_back(ensemble);
    const Part *failed = &ensemble->parts[ensemble->parts[HOST].outcome == OUTCOME_FAILED ? HOST : GUEST];
    if (failed->outcome == OUTCOME_FAILED)
        transcript_tell_errors(failed->transcript, run->report);
    else
        report_failure(run->report, NOWHERE, tandem->t, "name a method with --method",
                       "a switch chatters between the part that is stepped in time and the rest");
    return OUTCOME_FAILED;
}

static Outcome take_round(Tandem *tandem)
{
    Ensemble *ensemble = &tandem->ensemble;
    const Run *run = ensemble->run;
    const Part *host = &ensemble->parts[HOST];
    const double stop = run->settings->stop, end = ensemble_limit(ensemble, tandem->t);
    const double work = fmin(run->stats->work + ROUND_WORK * (double)system_weight(run->system) / 4,
                             run->referee ? run->referee->due : INFINITY);
    do {
        const double limit = lesser(tandem->t + tandem->window, end);
        if (!exchange(tandem, limit < stop ? limit : INFINITY))
            return give_up(tandem);
        if (host->outcome != OUTCOME_PAUSED)
            return ensemble_finish(ensemble, host->outcome, fmin(host->clock, stop));
        ensemble_count(ensemble);
    } while (tandem->t < end && run->stats->work < work);
    return ensemble_end_round(ensemble);
}

static Outcome advance(Motor *motor)
{
    Tandem *tandem = (Tandem *)motor;
    Outcome outcome = OUTCOME_OK;
    while (outcome == OUTCOME_OK && tandem->ensemble.parts[HOST].outcome == OUTCOME_PAUSED)
        outcome = take_round(tandem);
    return outcome;
}

Motor *tandem_open(Run *run, Indices stepped, Launcher *launch)
{
    Arena *arena = arena_child(run->arena);
    const Plan *plan = tandem_plan(arena, run->system, stepped);
    Tandem *tandem = NEW(arena, Tandem, 1);
    Ensemble *ensemble = &tandem->ensemble;
    point_move(run->point, run->t);
    for (int32_t k = 0; k < plan->portions[GUEST].inlets.count; k++)
        (void)point_value(run->point, plan->portions[GUEST].inlets.at[k]);
    ensemble_open(ensemble, arena, run, plan, launch);
    ensemble->motor.advance = advance;
    ensemble->before.work += 200 * (double)system_weight(run->system);
    ensemble->parts[HOST].barred |= BAR_STEPPERS;
    ensemble->parts[HOST].allowance = ROUND_WORK * (plan->portions[HOST].weight + 100) / 8;
    ensemble->parts[GUEST].barred |= BAR_QSS;
    for (int32_t k = HOST; k <= GUEST; k++)
        part_equip(&ensemble->parts[k], arena, run->kernels);
    tandem->forecast = NEW(arena, Leg, plan->portions[GUEST].outlets.count);
    tandem->t = run->t;
    return &ensemble->motor;
}
