#include "solve/once.h"

#include "parts/flow.h"
#include "parts/lockstep.h"
#include "run/sampler.h"
#include "run/start.h"
#include "solve/opening.h"
#include "solve/race.h"

Run *job_start(const Job *job, Arena *arena)
{
    Run *run = run_new(arena, job->system, job->settings, job->kernels, job->report, job->observer, job->stats);
    return start_run(run) ? run : NULL;
}

/* OUTCOME_HANDOVER if the run is not cut, or has been joined again. */
static Outcome integrate_in_parts(Run *run)
{
    Arena *arena = arena_child(run->arena);
    const Plan *plan = opening_plan(run, arena);
    if (plan)
        return motor_run((plan->schedule == SCHEDULE_FLOW ? flow_open : lockstep_open)(arena, run, plan, race_open));
    arena_free(arena);
    return OUTCOME_HANDOVER;
}

/* Only the events of the start. */
static Outcome settle_start(Run *run, Opening *opening)
{
    run->pause = run->t;
    run->waits = true;
    Motor *motor = race_open(run, opening);
    run->referee = NULL;
    Outcome outcome = motor->advance(motor);
    if (outcome == OUTCOME_PAUSED)
        outcome = run_conclude(run, OUTCOME_OK, run->settings->start);
    motor->close(motor);
    return outcome;
}

/* Returns OUTCOME_HANDOVER if the run is to start again, with the opening as it then is. */
static Outcome attempt(const Job *job, Opening *opening)
{
    Arena *arena = arena_child(job->arena);
    Run *run = job_start(job, arena);
    Outcome outcome = !run ? OUTCOME_FAILED : opening->method ? OUTCOME_HANDOVER : integrate_in_parts(run);
    if (outcome == OUTCOME_HANDOVER)
        outcome = job->settings->is_instant ? settle_start(run, opening) : motor_run(race_open(run, opening));
    if (run)
        run_end(run);
    arena_free(arena);
    return outcome;
}

static void forget_attempt(const Job *job, const Opening *opening)
{
    Stats *stats = job->stats;
    const Settings *settings = job->settings;
    *stats = (Stats){opening->method,
                     .steps_by_state = stats->steps_by_state,
                     .opening = opening->stepped.count ? NULL : opening->method,
                     .arena = stats->arena,
                     .setup_seconds = stats->setup_seconds,
                     .run_seconds = stats->run_seconds};
    if (stats->steps_by_state)
        memset(stats->steps_by_state, 0, (size_t)job->system->states.count * sizeof *stats->steps_by_state);
    if (settings->scales)
        memset(settings->scales->extents, 0, (size_t)settings->scales->sizes->count * sizeof(Extent));
    if (settings->sampler)
        sampler_rewind(settings->sampler);
}

bool solve_once(const Job *job)
{
    job->stats->method = opening_by_structure(job->system, job->settings);
    job->stats->arena = job->arena;
    Opening opening = {.arena = arena_child(job->arena)};
    Outcome outcome = attempt(job, &opening);
    for (; outcome == OUTCOME_HANDOVER; outcome = attempt(job, &opening))
        forget_attempt(job, &opening);
    arena_free(opening.arena);
    return outcome != OUTCOME_FAILED;
}
