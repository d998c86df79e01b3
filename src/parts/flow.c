#include "parts/flow.h"

#include "parts/ensemble.h"
#include "parts/minutes.h"

#include <math.h>

/* Of all the parts together: the most work of a round, and that before which a part may go back to its start. */
static const double MOST_ROUND_WORK = 4e8, PATIENCE = 3e8;

/* The part whose failure came first, or NULL. */
static const Part *first_failure(const Ensemble *ensemble)
{
    const Part *first = NULL;
    for (const Part *part = ensemble->parts; part < ensemble->parts + ensemble->count; part++)
        if (part->outcome == OUTCOME_FAILED && (!first || part->clock < first->clock))
            first = part;
    return first;
}

static double slowest_clock(const Ensemble *ensemble)
{
    double t = INFINITY;
    for (int32_t k = 0; k < ensemble->count; k++)
        t = fmin(t, ensemble->parts[k].clock);
    return t;
}

static void set_limits(const Ensemble *ensemble, double limit)
{
    for (int32_t k = 0; k < ensemble->count; k++) {
        Part *part = &ensemble->parts[k];
        part->limit = limit;
        for (int32_t m = 0; m < part->portion->suppliers.count; m++)
            part->limit = fmin(part->limit, ensemble->parts[part->portion->suppliers.at[m]].clock);
    }
}

/* After a failure the others go on up to its time, since one of them may fail sooner. */
static Outcome advance(Motor *motor)
{
    Ensemble *ensemble = (Ensemble *)motor;
    Run *run = ensemble->run;
    const bool is_patient = run->settings->method->family == FAMILY_AUTO;
    for (;;) {
        const Part *failed = first_failure(ensemble);
        const double t = slowest_clock(ensemble);
        if (t == INFINITY)
            return ensemble_finish(ensemble, OUTCOME_OK, run->settings->stop);
        if (failed && t >= failed->clock) {
            if (ensemble_deliver(ensemble))
                transcript_tell_errors(failed->transcript, run->report);
            return OUTCOME_FAILED;
        }
        const bool waits =
            is_patient && run->stats->work < PATIENCE && (double)minutes_count(&ensemble->company) < MOST_LOGGED / 2;
        if (ensemble->company.rounds > 0 && !(waits ? run_poll(run, t) : ensemble_deliver(ensemble)))
            return OUTCOME_FAILED;
        set_limits(ensemble, fmin(ensemble_limit(ensemble, t), failed ? failed->clock : INFINITY));
        ensemble_take_turns(ensemble);
        ensemble_count(ensemble);
    }
}

Motor *flow_open(Arena *arena, Run *run, const Plan *plan, Launcher *launch)
{
    Ensemble *ensemble = NEW(arena, Ensemble, 1);
    ensemble_open(ensemble, arena, run, plan, launch);
    ensemble->motor.advance = advance;
    for (int32_t k = 0; k < plan->count; k++) {
        Part *part = &ensemble->parts[k];
        const Portion *portion = part->portion;
        part->allowance = fmin(ROUND_WORK * (portion->weight + 100), MOST_ROUND_WORK / plan->count);
        part->may_go_back = true;
        part->barred = portion->inlets.count > 0 || portion->outlets.count > 0 ? BAR_PARTS : 0;
    }
    return &ensemble->motor;
}
