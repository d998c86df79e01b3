#include "solve/once.h"

#include "qss/qss.h"
#include "run/start.h"
#include "stepping/stepping.h"

Run *job_start(const Job *job, Arena *arena)
{
    Run *run = run_new(arena, job->system, job->settings, job->kernels, job->report, job->observer, job->stats);
    return start_run(run) ? run : NULL;
}

static Outcome integrate(Run *run)
{
    const Method *method = run->settings->method;
    if (method_steps_in_time(method))
        return stepping_integrate(run, method);
    const Method *successor = method->family == FAMILY_AUTO ? stepping_successor(run->system, run->settings) : NULL;
    run->can_hand_over = successor != NULL;
    const double states = run->system->states.count;
    /* Some twenty dense factorings. */
    run->handover_cost = successor && successor->family == FAMILY_BDF ? states * states * states / 10 : 0;
    const Outcome outcome = qss_integrate(run);
    if (outcome != OUTCOME_HANDOVER || !successor)
        return outcome;
    report_note(run->report, NOWHERE, "QSS wastes its steps on this model, so %s takes over at t = %.10g",
                successor->name, run->t);
    return stepping_integrate(run, successor);
}

bool solve_once(const Job *job)
{
    Arena *arena = arena_child(job->arena);
    job->stats->method = qss_choose(job->settings);
    job->stats->steps_by_state = NEW(job->arena, int64_t, job->system->states.count);
    Run *run = job_start(job, arena);
    const Outcome outcome = run ? integrate(run) : OUTCOME_FAILED;
    if (run)
        run_end(run);
    arena_free(arena);
    return outcome != OUTCOME_FAILED;
}
