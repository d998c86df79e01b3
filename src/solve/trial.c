#include "solve/trial.h"

#include "base/clock.h"
#include "run/snapshot.h"
#include "solve/once.h"

#include <math.h>

Study study_open(const Job *job)
{
    const Model *model = job->system->model;
    Study study = {job, arena_child(job->arena), .seconds = seconds_now()};
    study.team = team_new(study.arena, job->settings->threads);
    study.team_kernels = NEW(study.arena, Kernels *, team_size(study.team));
    if (job->settings->checks)
        study.survey = survey_new(study.arena, job->system, job->settings);
    if (model_draws(model))
        study.draws = draws_new(study.arena, model, job->settings->seed, true);
    if (study.draws && job->settings->resumed)
        draws_skip(study.draws, job->settings->resumed->drawn);
    return study;
}

void study_measure(Study *study)
{
    if (!study->survey.kindreds.members)
        study->survey.kindreds = kindreds_find(study->arena, study->job->system->model);
    if (!study->sizes.group_of)
        study->sizes = sizes_first(study->arena, study->job->system, &study->survey.kindreds);
}

/* A hidden state may be a conserved sum, which moves only by its error. What matters is the variable that it stands
 * for. */
static void add_stand_ins(const Study *study, const Trial *trial)
{
    const System *system = trial->job.system;
    const Sampler *sampler = trial->settings.sampler;
    for (int32_t place = 0; sampler && system->stand_ins.count && place < study->survey.decisive; place++) {
        const int32_t variable = sampler->variables[place];
        const Role role = system->roles[system_integrated(system, variable)];
        if (role.kind != ROLE_STATE || system->states.at[role.index].variable == variable)
            continue;
        Extent *extent = &trial->extents[trial->sizes.group_of[role.index]];
        for (int32_t time = 1; time < sampler->taken; time++) {
            const double way = sampler_row(sampler, time)[place] - sampler_row(sampler, 0)[place];
            *extent = (Extent){fmin(extent->below, way), fmax(extent->above, way)};
        }
    }
}

void study_learn(Study *study, const Trial *trial)
{
    add_stand_ins(study, trial);
    study->sizes =
        sizes_learn(study->arena, study->job->system, &study->survey.kindreds, &trial->sizes, trial->extents);
}

static Trial *equip(Study *study, const Job *job, const Settings *settings, Sizes sizes, Holding holding, double budget)
{
    Arena *arena = arena_child(job->arena);
    Trial *trial = NEW(arena, Trial, 1);
    *trial = (Trial){*job, *settings, .sizes = sizes, .holding = holding, .budget = budget, .pass = "run"};
    trial->settings.draws = study->draws;
    trial->settings.team = study->team;
    trial->settings.team_kernels = study->team_kernels;
    trial->settings.sampler = study->survey.times ? survey_sampler(&study->survey, arena, job->system) : NULL;
    trial->settings.scales = NULL;
    if (settings->accuracy > 0 || settings->keeps_digits) {
        trial->extents = NEW(arena, Extent, sizes.count);
        trial->settings.scales = scales_new(arena, job->system, &trial->sizes, trial->extents);
    }
    trial->holdback = holdback_new(arena, job, &trial->stats, holding, budget);
    trial->job = (Job){arena,
                       job->system,
                       &trial->settings,
                       job->kernels,
                       holdback_report(trial->holdback),
                       holdback_observer(trial->holdback),
                       &trial->stats};
    return trial;
}

Trial *trial_new(Study *study, const Job *job, const Settings *settings, Holding holding, double budget)
{
    const bool has_too_many = holding != HOLD_NOTHING && !holdback_can_hold(settings);
    Trial *trial = equip(study, job, settings, study->sizes, has_too_many ? HOLD_NO_ROWS : holding, budget);
    trial->holding = holding;
    if (has_too_many && settings->rows == ROWS_GRID)
        trial->settings.rows = ROWS_FINAL;
    trial->stats.steps_by_state = NEW(trial->job.arena, int64_t, job->system->states.count);
    return trial;
}

Trial *trial_for_comparison(Study *study, const Job *job, const Settings *settings, double budget)
{
    Trial *trial = equip(study, job, settings, study->sizes, HOLD_NO_ROWS, budget);
    trial->pass = "check";
    trial->settings.column_count = 0;
    trial->settings.saves = false;
    trial->settings.rows = settings->rows == ROWS_TRACE ? ROWS_TRACE : ROWS_FINAL;
    return trial;
}

Trial *trial_run(Trial *trial)
{
    settings_announce(&trial->settings, trial->pass);
    const bool is_done = solve_once(&trial->job);
    const int64_t most = trial->settings.max_steps;
    /* A run may pass its budget between two polls, and its ending must not depend on that. */
    const bool is_cut = trial->holding > HOLD_ROWS && trial->stats.work > trial->budget;
    trial->ending = holdback_was_refused(trial->holdback)   ? ENDING_REFUSED
                    : is_cut                                ? ENDING_CUT
                    : is_done                               ? ENDING_DONE
                    : trial->job.report->errors == 0        ? ENDING_CUT
                    : most > 0 && trial->stats.steps > most ? ENDING_LIMIT
                                                            : ENDING_FAILED;
    return trial;
}

void trial_free(Trial *trial)
{
    arena_free(trial ? trial->job.arena : NULL);
}

bool trial_is_committed(const Trial *trial)
{
    return trial->holding == HOLD_NOTHING || (trial->holding == HOLD_ROWS && trial->stats.work > trial->budget);
}

Trial *trial_deliver(Study *study, Trial *trial)
{
    const Job *job = study->job;
    if (holdback_is_incomplete(trial->holdback) && trial->ending != ENDING_REFUSED) {
        Settings settings = trial->settings;
        settings.rows = job->settings->rows;
        settings.opening = trial->stats.opening;
        Trial *again = equip(study, job, &settings, trial->sizes, HOLD_NOTHING, INFINITY);
        again->stats.steps_by_state = NEW(again->job.arena, int64_t, job->system->states.count);
        trial_free(trial);
        trial = trial_run(again);
    } else if (!holdback_is_incomplete(trial->holdback) && !holdback_deliver(trial->holdback)) {
        trial->ending = ENDING_REFUSED;
    }
    *job->stats = trial->stats;
    if (holdback_is_incomplete(trial->holdback))
        job->stats->snapshot = NULL;
    return trial;
}

bool trials_fail_alike(const Trial *trial, const Trial *other)
{
    if (!other || trial->ending != ENDING_FAILED || other->ending != ENDING_FAILED)
        return false;
    const double t = trial->job.report->failed_at;
    return fabs(t - other->job.report->failed_at) <= 0.02 * (t - trial->settings.start);
}
