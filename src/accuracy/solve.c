#include "accuracy/solve.h"

#include "engine/qss.h"

bool solve_check(const Job *job)
{
    if (method_steps_in_time(job->settings->method) || job->settings->error > 0 || job->settings->verify)
        return report_error(job->report, NOWHERE, "time stepping, --error and --verify are not in this build");
    return true;
}

bool solve(const Job *job)
{
    Arena *arena = arena_child(job->arena);
    job->stats->method = qss_choose(job->settings);
    job->stats->steps_by_state = NEW(job->arena, int64_t, job->system->states.count);
    Run *run = run_new(arena, job->system, job->settings, job->kernels, job->report, job->observer, job->stats);
    const Outcome outcome = run ? qss_integrate(run) : OUTCOME_FAILED;
    if (run)
        run_end(run);
    arena_free(arena);
    return outcome != OUTCOME_FAILED;
}

bool solve_show_kernels(const Job *job, FILE *stream)
{
    Arena *arena = arena_child(job->arena);
    Run *run = run_new(arena, job->system, job->settings, job->kernels, job->report, job->observer, job->stats);
    if (run) {
        qss_request_kernels(run);
        kernels_write(job->kernels, stream);
    }
    arena_free(arena);
    return run != NULL;
}

bool solve_show_bound(const Job *job, FILE *stream)
{
    (void)stream;
    return report_error(job->report, NOWHERE, "--show bound is not in this build");
}
