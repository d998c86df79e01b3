#include "solve/check.h"

#include "solve/choice.h"
#include "solve/companion.h"
#include "solve/opening.h"
#include "solve/race.h"

#include <math.h>

/* An estimate of this part of a range is too near a warning to be left to a coarser run. */
static const double DOUBTFUL_ERROR = NOTABLE_ERROR / 3;

static bool has_given_states(const Study *study, const Trial *trial)
{
    const System *system = study->job->system;
    for (int32_t k = 0; k < system->states.count; k++)
        if (!settings_chooses(&trial->settings, system->model, system->states.at[k].variable))
            return true;
    return trial->settings.accuracy == 0;
}

/* By the cheapest engine, with quanta that are chosen, and at most a tenth of the `finest` part of a range. NULL if
 * that would take more than the budget. */
static const Trial *second_opinion(Study *study, const Trial *trial, double finest, double budget)
{
    Settings settings = *study->job->settings;
    settings.method = method_find("auto");
    settings.ignores_given = true;
    settings.accuracy = fmin(1e-4, fmax(finest / 10, 1e-10));
    settings.refine = 1;
    settings.max_steps = 0;
    settings.rows = ROWS_FINAL;
    Trial *pilot = choice_pilot(study, &settings);
    if (pilot->ending == ENDING_REFUSED)
        return pilot;
    settings = choice_first(study, &settings, pilot);
    if (trial->settings.accuracy > 0 && settings.chosen_level <= trial->settings.chosen_level)
        settings.chosen_level = trial->settings.chosen_level + 1;
    else if (settings.chosen_level == 0 && pilot->ending == ENDING_DONE && finest >= 100 * settings.accuracy)
        return pilot;
    trial_free(pilot);
    const Trial *opinion = trial_run(trial_for_comparison(study, study->job, &settings, budget));
    return opinion->ending == ENDING_CUT ? NULL : opinion;
}

static void warn_of_failure(const Study *study, const char *kind, double t)
{
    report_warning(study->job->report, NOWHERE,
                   "the result may be off, from t = %.6g or sooner: a run with %s quanta fails there; try --refine %g, "
                   "or --verify",
                   t, kind, 100 * study->job->settings->refine);
}

static bool is_blind(Study *study, const Trial *trial)
{
    if (!has_given_states(study, trial))
        return false;
    study_measure(study);
    const Verdict alone = verdict_by_coarser(study, trial, trial);
    return verdict_is_blind(study, &alone);
}

/* NULL if that gave no verdict. */
static const Trial *judge_by_finer(Study *study, const Trial *trial, bool is_final)
{
    if (trial->stats.work >= 3 * HELD_WORK)
        return NULL;
    const Verdict alone = verdict_by_coarser(study, trial, trial);
    const Trial *finer =
        second_opinion(study, trial, verdict_finest_quantum(study, &alone), 10 * trial->stats.work + HELD_WORK);
    if (finer && finer->ending == ENDING_DONE) {
        const Verdict verdict = verdict_by_finer(study, trial, finer);
        verdict_warn(study, &verdict, is_final);
    } else if (finer && finer->ending == ENDING_FAILED) {
        warn_of_failure(study, "finer", finer->job.report->failed_at);
    }
    return finer && finer->ending != ENDING_LIMIT ? finer : NULL;
}

static bool is_doubtful(Study *study, const Trial *trial, const Verdict *verdict)
{
    if (!has_given_states(study, trial))
        return false;
    for (int32_t place = study->survey.decisive; place < study->survey.variables.count; place++)
        if (verdict->comparison.gaps[place].part > DOUBTFUL_ERROR * verdict->gain)
            return true;
    return verdict->worst > DOUBTFUL_ERROR || verdict->dwindles;
}

/* `coarser` may be NULL, or have failed. False after an interrupt. */
static bool judge(Study *study, const Trial *trial, const Trial *coarser, bool is_final, bool may_go_finer)
{
    if (coarser && coarser->ending == ENDING_REFUSED)
        return false;
    const bool can_compare = coarser && coarser->ending == ENDING_DONE;
    const Verdict verdict = verdict_by_coarser(study, trial, can_compare ? coarser : trial);
    const bool goes_finer = may_go_finer && (!can_compare || is_doubtful(study, trial, &verdict));
    const Trial *finer = goes_finer ? judge_by_finer(study, trial, is_final) : NULL;
    if (finer)
        return finer->ending != ENDING_REFUSED;
    if (can_compare)
        verdict_warn(study, &verdict, is_final);
    else if (coarser && coarser->ending == ENDING_FAILED)
        warn_of_failure(study, "coarser", coarser->job.report->failed_at);
    return true;
}

/* Where a coarser run could share the fault, it is not worth making. */
static bool judge_delivered(Study *study, const Trial *trial, Companion *companion, const Trial *coarser, bool is_final)
{
    const bool blind = is_blind(study, trial);
    const Trial *finer = blind ? judge_by_finer(study, trial, is_final) : NULL;
    if (finer)
        return finer->ending != ENDING_REFUSED;
    return judge(study, trial, companion ? companion_finish(companion, 2 * trial->stats.work + 1e7) : coarser, is_final,
                 !blind);
}

/* Coarse quanta can make a sound model blow up, or break an assertion. A fault in a column is not seen by a run that
 * has none, so it is taken as it is. */
static void report_failure_of(Study *study, Trial *trial, bool is_confirmed)
{
    const Job *job = study->job;
    const double t = trial->job.report->failed_at;
    const bool may_be_false = trial->ending == ENDING_FAILED && !is_confirmed && job->settings->checks &&
                              t > job->settings->start && !trial->stats.has_failed_row;
    const Trial *finer = may_be_false ? second_opinion(study, trial, 1e-4, 5 * trial->stats.work + HELD_WORK) : NULL;
    if (!finer || finer->ending != ENDING_DONE) {
        holdback_tell_errors(trial->holdback);
        if (finer && finer->ending == ENDING_FAILED && !trials_fail_alike(trial, finer))
            report_note(job->report, NOWHERE, "a run with finer quanta fails too, but at t = %.10g",
                        finer->job.report->failed_at);
        return;
    }
    const char *advice = job->settings->accuracy > 0 ? "" : ", or give no quantum and let qsolve choose";
    report_failure(
        job->report, NOWHERE, t,
        arena_format(study->arena, "try --refine %g or another method%s", 100 * job->settings->refine, advice),
        "the method or its quanta, and not the model, are at fault: a finer run reaches the end, but this one breaks "
        "down");
}

static const Trial *deliver(Study *study, Trial *trial, bool is_confirmed)
{
    trial = trial_deliver(study, trial);
    if (trial->ending == ENDING_DONE)
        return trial;
    report_failure_of(study, trial, is_confirmed);
    return NULL;
}

/* The run is not refined. Under `auto` its rows still wait a little, in case it goes back to its start. */
static const Trial *run_and_judge(Study *study, const Settings *settings)
{
    Settings coarser = *settings;
    coarser.chosen_level--;
    coarser.given_level--;
    coarser.max_steps = 0;
    Companion *companion = settings->checks ? companion_new(study, &coarser) : NULL;
    Trial *first = trial_new(study, companion ? companion_main_job(companion) : study->job, settings,
                             opening_allows_stepping(settings) ? HOLD_ROWS : HOLD_NOTHING, HELD_WORK);
    const Trial *trial = deliver(study, trial_run(first), false);
    if (!trial || !companion)
        return trial;
    return judge_delivered(study, trial, companion, NULL, false) ? trial : NULL;
}

const Trial *check_and_deliver(Study *study)
{
    const Settings *settings = study->job->settings;
    if (settings->accuracy == 0)
        return run_and_judge(study, settings);
    Trial *pilot = choice_pilot(study, settings);
    if (pilot->ending == ENDING_REFUSED)
        return NULL;
    if (pilot->ending == ENDING_CUT || !settings->checks) {
        const Settings first = choice_first(study, settings, pilot);
        trial_free(pilot);
        return run_and_judge(study, &first);
    }
    const Choice choice = choice_refine(study, pilot);
    const Trial *trial = deliver(study, choice.trial, choice.is_confirmed);
    if (trial && !isnan(choice.finer_failed_at))
        warn_of_failure(study, "finer", choice.finer_failed_at);
    else if (trial && !judge_delivered(study, trial, NULL, choice.other, choice.is_final))
        return NULL;
    return trial;
}
