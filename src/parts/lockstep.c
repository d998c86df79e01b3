#include "parts/lockstep.h"

#include "parts/ensemble.h"

#include <math.h>

/* In quanta. A leg that is on time may differ from the last by two. */
static const double MOST_LATENESS = 4;

typedef struct {
    Ensemble ensemble;
    double round_work;
} Lockstep;

/* Returns whether all is well. */
static bool exchange(Ensemble *ensemble, double limit)
{
    for (int32_t k = 0; k < ensemble->count; k++)
        ensemble->parts[k].limit = limit;
    ensemble_take_turns(ensemble);
    for (const Part *part = ensemble->parts; part < ensemble->parts + ensemble->count; part++)
        if (part->outcome == OUTCOME_FAILED || part->lateness > MOST_LATENESS || part->stats.has_stepped_in_time)
            return false;
    return true;
}

/* A leg changes what is due on the other side, so it is taken in before time moves. */
static double next_limit(const Ensemble *ensemble, double t)
{
    double limit = INFINITY;
    for (const Part *part = ensemble->parts; part < ensemble->parts + ensemble->count; part++)
        limit = lesser(part->outbox->count ? t : part->foreseen, limit);
    return greater(limit, t);
}

static double work_of_parts(const Ensemble *ensemble)
{
    double work = 0;
    for (int32_t k = 0; k < ensemble->count; k++)
        work += ensemble->parts[k].stats.work;
    return work;
}

/* The parts pause at the stop time too, so that the last legs are looked at. */
static Outcome advance(Motor *motor)
{
    const Lockstep *lockstep = (const Lockstep *)motor;
    Ensemble *ensemble = (Ensemble *)motor;
    const double stop = ensemble->run->settings->stop;
    double t = ensemble->run->t;
    /* The parts send their first legs, and then take in each other's. */
    for (int round = 0; round < 2; round++)
        if (!exchange(ensemble, t))
            return ensemble_hand_back(ensemble);
    for (Outcome outcome = OUTCOME_OK; outcome == OUTCOME_OK; outcome = ensemble_end_round(ensemble)) {
        const double work = work_of_parts(ensemble) + lockstep->round_work,
                     end = fmin(ensemble_limit(ensemble, t), stop);
        bool is_well = true;
        while (is_well && t < end && work_of_parts(ensemble) < work)
            is_well = exchange(ensemble, t = lesser(next_limit(ensemble, t), end));
        if (!is_well || !exchange(ensemble, t) || (t == stop && !exchange(ensemble, INFINITY)))
            return ensemble_hand_back(ensemble);
        if (t == stop)
            return ensemble_finish(ensemble, OUTCOME_OK, stop);
    }
    return OUTCOME_FAILED;
}

Motor *lockstep_open(Arena *arena, Run *run, const Plan *plan, Launcher *launch)
{
    Lockstep *lockstep = NEW(arena, Lockstep, 1);
    ensemble_open(&lockstep->ensemble, arena, run, plan, launch);
    lockstep->ensemble.motor.advance = advance;
    lockstep->round_work = ROUND_WORK * (double)system_weight(run->system) / 4;
    return &lockstep->ensemble.motor;
}
