#include "solve/solve.h"

#include "base/clock.h"
#include "qss/qss.h"
#include "solve/bound.h"
#include "solve/check.h"
#include "solve/estimate.h"
#include "solve/once.h"
#include "solve/opening.h"
#include "stepping/stepping.h"

bool solve_check(const Job *job)
{
    return !method_steps_in_time(job->settings->method) ||
           stepping_check(job->arena, job->system, job->settings, job->report);
}

bool solve(const Job *job)
{
    Study study = study_open(job);
    const Settings *settings = job->settings;
    const bool is_done = settings->error > 0 ? solve_within_error(&study)
                         : settings->verify  ? solve_and_verify(&study)
                                             : check_and_deliver(&study) != NULL;
    kernels_explain(job->kernels, job->report);
    job->stats->run_seconds = seconds_now() - study.seconds - job->stats->setup_seconds;
    arena_free(study.arena);
    return is_done;
}

bool solve_show_kernels(const Job *job, FILE *stream)
{
    Arena *arena = arena_child(job->arena);
    Run *run = job_start(job, arena);
    const Method *method = opening_by_structure(job->system, job->settings);
    if (run && method_steps_in_time(method))
        stepping_request_kernels(run, method);
    else if (run)
        qss_request_kernels(run, method);
    if (run)
        kernels_write(job->kernels, stream);
    arena_free(arena);
    return run != NULL;
}

static void write_bound(const Job *job, const Settings *settings, const Bound *bound, FILE *stream)
{
    const Model *model = job->system->model;
    bool uniform = true;
    (void)fputs("variable,quantum,bound\n", stream);
    for (int32_t k = 0; k < bound->states; k++) {
        const Tolerance tolerance = settings_tolerance(settings, model, bound->variables[k]);
        const char *name = model_name(model, bound->variables[k], job->arena), *quote = strchr(name, ',') ? "\"" : "";
        (void)fprintf(stream, "%s%s%s,%.10g,%.10g\n", quote, name, quote, tolerance.absolute,
                      bound_of_state(bound, settings, k));
    }
    for (int32_t k = 0; k < bound->count; k++)
        uniform &= settings_tolerance(settings, model, bound->variables[k]).relative == 0;
    if (!uniform)
        report_note(job->report, NOWHERE, "this bound is for uniform quanta; a run has them with --dq and no --rel");
}

bool solve_show_bound(const Job *job, FILE *stream)
{
    Settings settings = *job->settings;
    const Bound *bound = settings.error > 0 ? bound_for_error(job, &settings, BOUND_MOST_STATES, job->report)
                                            : bound_new(job, BOUND_MOST_STATES, job->report);
    if (bound)
        write_bound(job, &settings, bound, stream);
    return bound != NULL;
}
