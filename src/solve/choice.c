#include "solve/choice.h"

#include "solve/race.h"

#include <math.h>

enum { PILOT_LEVEL = -1, MOST_PILOTS = 5, MOST_ROUNDS = 8 };

/* A pilot of up to this work is followed by a run that is one level finer than the aim needs, as in any small model;
 * and then two levels. */
static const double CHEAP_PILOT = 3e6, TRIFLING_PILOT = 4e5;

/* Of a range. Below this, rounding is as large as the quantum. */
static const double FINEST_ACCURACY = 3e-14;

static const double ORDINARY_ACCURACY = 1e-4;

static bool is_small(const Study *study)
{
    return study->job->system->states.count <= SMALL_MODEL;
}

/* What a run covers on its way to a fault is no measure, so it is made again, to a little before. */
static void learn_before_failure(Study *study, const Trial *pilot, double budget)
{
    Settings shorter = pilot->settings;
    shorter.stop = shorter.start + 0.9 * (pilot->job.report->failed_at - shorter.start);
    if (!(shorter.stop > shorter.start + 1e-9 * (pilot->settings.stop - shorter.start)))
        return;
    Trial *trial = trial_run(trial_for_comparison(study, study->job, &shorter, budget));
    if (trial->ending == ENDING_DONE)
        study_learn(study, trial);
    trial_free(trial);
}

Trial *choice_pilot(Study *study, const Settings *settings)
{
    Settings coarse = *settings;
    coarse.chosen_level = coarse.given_level = PILOT_LEVEL;
    study_measure(study);
    const double budget = fmax(HELD_WORK / 3, 5e3 * study->job->system->states.count);
    for (int round = 1;; round++) {
        Trial *pilot = trial_for_comparison(study, study->job, &coarse, budget);
        pilot->pass = settings->ignores_given ? pilot->pass : "pilot";
        trial_run(pilot);
        if (pilot->ending == ENDING_FAILED)
            learn_before_failure(study, pilot, budget);
        if (pilot->ending == ENDING_FAILED || pilot->ending == ENDING_REFUSED)
            return pilot;
        study_learn(study, pilot);
        if (round == MOST_PILOTS || pilot->ending != ENDING_DONE ||
            !sizes_were_too_large(&pilot->sizes, pilot->extents))
            return pilot;
        trial_free(pilot);
    }
}

Settings choice_first(const Study *study, const Settings *settings, const Trial *pilot)
{
    const double work = pilot->stats.work;
    const int cheap = (is_small(study) || work < CHEAP_PILOT) + (work < TRIFLING_PILOT);
    /* What a model's own tolerance has added is not added again. */
    int level = cheap - (int)lround(log10(ORDINARY_ACCURACY / settings->accuracy) / 2);
    while (level > 0 && settings->max_steps > 0 &&
           (double)pilot->stats.steps * pow(4, level + 1) > (double)settings->max_steps)
        level--;
    Settings first = *settings;
    first.favourite = pilot->stats.opening;
    first.chosen_level = level > 0 ? level : 0;
    return first;
}

typedef struct {
    Study *study;
    Choice choice;
    Verdict last; /* of the run before; its trial is gone */
    int rounds;
} Search;

static bool has_given_quanta(const Study *study)
{
    const System *system = study->job->system;
    for (int32_t k = 0; k < system->states.count; k++)
        if (settings_own_quantum(study->job->settings, system->model, system->states.at[k].variable) > 0)
            return true;
    return false;
}

/* Whether the other run is one level coarser in all its quanta. */
static bool is_next_coarser(const Study *study, const Trial *trial, const Trial *other)
{
    return other->settings.chosen_level == trial->settings.chosen_level - 1 &&
           (other->settings.given_level < 0 || !has_given_quanta(study));
}

/* A far coarser run can clear this one, but not convict it. */
static Verdict judge(Search *search)
{
    Study *study = search->study;
    Choice *choice = &search->choice;
    const bool is_next = is_next_coarser(study, choice->trial, choice->other);
    const Verdict unknown = {choice->trial, .worst = INFINITY, .parting = study->job->settings->start};
    if (choice->other->ending == ENDING_DONE && (is_next || choice->other->settings.given_level < 0)) {
        const Verdict verdict = verdict_by_coarser(study, choice->trial, choice->other);
        if (is_next || (verdict.worst <= AIM / 2 && !verdict.dwindles))
            return verdict;
    }
    if (is_next)
        return unknown;
    Settings coarser = choice->trial->settings;
    coarser.chosen_level--;
    coarser.given_level--;
    trial_free(choice->other);
    choice->other = trial_run(trial_for_comparison(study, study->job, &coarser, 3 * choice->trial->stats.work + 1e7));
    return choice->other->ending == ENDING_DONE ? verdict_by_coarser(study, choice->trial, choice->other) : unknown;
}

/* How many levels are left above rounding. */
static double levels_left(const Trial *trial)
{
    return log(trial->settings.accuracy * trial->stats.scale / FINEST_ACCURACY) /
           log(method_level_factor(trial->stats.method));
}

/* Under chaos the error keeps its size, and each level only puts off the time at which the runs part, by the same
 * amount. Under drift it puts that off by the same factor. */
static bool has_helped(const Search *search, const Verdict *now)
{
    const Verdict *last = &search->last;
    const Settings *settings = &now->trial->settings;
    if (search->rounds == 0 || now->worst < last->worst / 2 || !isfinite(last->worst))
        return true;
    if (!isfinite(now->parting) || !isfinite(last->parting))
        return false;
    const bool drifts = now->parting - settings->start > 2.5 * (last->parting - settings->start);
    return drifts ||
           now->parting + 1.5 * (now->parting - last->parting) * floor(levels_left(now->trial)) > settings->stop;
}

/* Returns whether there is a new run to judge. */
static bool refine(Search *search)
{
    Study *study = search->study;
    Choice *choice = &search->choice;
    Trial *trial = choice->trial;
    if (trial->stats.work > HELD_WORK || levels_left(trial) < 1 || search->rounds++ == MOST_ROUNDS)
        return false;
    Settings finer = *study->job->settings;
    finer.favourite = trial->stats.opening ? trial->stats.opening : trial->settings.favourite;
    finer.chosen_level = trial->settings.chosen_level + 1;
    if (trial->ending == ENDING_DONE)
        study_learn(study, trial);
    Trial *next =
        trial_run(trial_new(study, study->job, &finer, HOLD_ALL_ROWS, 10 * trial->stats.work + HELD_WORK / 2));
    if (next->ending == ENDING_CUT || next->ending == ENDING_LIMIT) {
        trial_free(next);
        return false;
    }
    trial_free(choice->other);
    choice->other = trial;
    choice->trial = next;
    return true;
}

/* A run that ended well is kept until a failure of a finer one has been confirmed by a finer one still. */
static bool confirm_failure(Search *search)
{
    Choice *choice = &search->choice;
    const bool was_held = choice->other->holding != HOLD_NO_ROWS && choice->other->ending == ENDING_DONE;
    Trial *good = was_held ? choice->other : NULL;
    choice->other = was_held ? NULL : choice->other;
    while (!trials_fail_alike(choice->trial, choice->other) && choice->trial->ending == ENDING_FAILED && refine(search))
        continue;
    choice->is_confirmed = trials_fail_alike(choice->trial, choice->other);
    if (good && choice->trial->ending == ENDING_FAILED && !choice->is_confirmed) {
        *choice = (Choice){good, .finer_failed_at = choice->trial->job.report->failed_at};
        return false;
    }
    if (good && choice->trial->ending == ENDING_DONE) {
        trial_free(choice->other);
        choice->other = good;
    }
    return choice->trial->ending == ENDING_DONE;
}

Choice choice_refine(Study *study, Trial *pilot)
{
    const Settings first = choice_first(study, study->job->settings, pilot);
    Search search = {study, .choice = {.other = pilot, .finer_failed_at = NAN}};
    Choice *choice = &search.choice;
    choice->trial = trial_run(trial_new(study, study->job, &first, HOLD_ROWS, HELD_WORK));
    while (choice->trial->ending == ENDING_DONE ||
           (choice->trial->ending == ENDING_FAILED && confirm_failure(&search))) {
        const Verdict verdict = judge(&search);
        const bool is_met =
            verdict.worst <= AIM && !sizes_were_too_large(&choice->trial->sizes, choice->trial->extents);
        /* What is all error may be a small signal under it. One more level tells, where that is cheap. */
        if (is_met && (!verdict.dwindles || search.rounds > 0 || choice->trial->stats.work > 10 * CHEAP_PILOT))
            break;
        choice->is_final = !is_met && (!has_helped(&search, &verdict) || levels_left(choice->trial) < 1);
        search.last = verdict;
        if (choice->is_final || choice->other->ending == ENDING_REFUSED || !refine(&search))
            break;
    }
    return *choice;
}
