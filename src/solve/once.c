#include "solve/once.h"

#include "run/sampler.h"
#include "run/start.h"
#include "solve/opening.h"
#include "solve/race.h"

Run *job_start(const Job *job, Arena *arena)
{
    Run *run = run_new(arena, job->system, job->settings, job->kernels, job->report, job->observer, job->stats);
    return start_run(run) ? run : NULL;
}

/* Where QSS has lost a race to a stepper, it may have spent its steps on the noise of its own quanta, and the states
 * are then far worse than a quantum. So the run goes back to its start, if no row has been written yet. */
static bool goes_back(const Run *run, const Method *loser, const Method *winner)
{
    return ((!method_steps_in_time(loser) && method_steps_in_time(winner)) || run->system->delays.count > 0) &&
           race_can_go_back(run) && run->observer->rewind(run->observer);
}

/* Returns OUTCOME_HANDOVER if the run is to start again, with the method in Stats.opening. */
static Outcome integrate(Run *run)
{
    const Method *method = opening_of_run(run);
    Race *race = race_new(run, method);
    for (;;) {
        const Outcome outcome = race_integrate(run, method);
        if (outcome != OUTCOME_HANDOVER)
            return outcome;
        const Method *winner = race_winner(race, run);
        if (goes_back(run, method, winner)) {
            run->stats->opening = winner;
            return OUTCOME_HANDOVER;
        }
        method = winner;
    }
}

static Outcome attempt(const Job *job)
{
    Arena *arena = arena_child(job->arena);
    Run *run = job_start(job, arena);
    const Outcome outcome = run ? integrate(run) : OUTCOME_FAILED;
    if (run)
        run_end(run);
    arena_free(arena);
    return outcome;
}

static void forget_attempt(const Job *job)
{
    Stats *stats = job->stats;
    const Settings *settings = job->settings;
    *stats = (Stats){stats->opening, .steps_by_state = stats->steps_by_state, .opening = stats->opening,
                     .setup_seconds = stats->setup_seconds, .run_seconds = stats->run_seconds};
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
    const Outcome outcome = attempt(job);
    if (outcome != OUTCOME_HANDOVER)
        return outcome != OUTCOME_FAILED;
    Settings settings = *job->settings;
    Job again = *job;
    settings.opening = job->stats->opening;
    again.settings = &settings;
    forget_attempt(job);
    return attempt(&again) != OUTCOME_FAILED;
}
