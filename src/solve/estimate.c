#include "solve/estimate.h"

#include "solve/bound.h"
#include "solve/check.h"
#include "solve/choice.h"
#include "solve/once.h"
#include "solve/spool.h"

#include <math.h>

/* Above this many states the eigenvalues cost more than trial runs, and (30) is far too cautious. */
enum { MOST_BOUNDED_STATES = 100, MOST_STALLS = 2, MOST_ROUNDS = 20, MOST_ADVICE = 4, MOST_FAILURES = 6 };

/* Up to this many states are added to a trial's columns, to learn their sizes. */
enum { MOST_MEASURED_STATES = 1000, FINAL_SAMPLES = 200 };

/* In evaluations. While trials cost less, the search goes on whatever its prospects. */
static const int64_t COSTLY = 3000000;

/* An estimate must be this many times below the error asked for. */
static const double MARGIN = 2;

typedef struct {
    Study *study;
    const Job *job;
    Arena *arena;
    Spool *spool;
    Report *quiet; /* for trial runs, whose warnings would repeat the real one's */
    Settings settings;
    int32_t *columns;         /* the job's, then the states if they are measured */
    double scale;             /* of the last trials' coarser quanta, as in Stats */
    double finer;             /* of the last trial */
    bool costly;              /* the last trial was */
    int failures, agreements; /* of trials in all; and in a row at about the same time */
    double failed_at;
    int rounds;       /* of taking advice */
    double *advice;   /* by declaration: a finer quantum for what a coarse run has hidden, or 0 */
    bool has_stepped; /* in time, in the last trial */
} Trials;

/* How much finer the second run is: at most ten times the steps. */
static double fineness(const Settings *settings)
{
    return settings->method->order == 1 ? 10 : 100;
}

/* The part of a value below which a finer run is no better: QSS has a least quantum, and time stepping rounds. */
static double resolution(const Settings *settings)
{
    return method_steps_in_time(settings->method) ? 0x1p-47 : 0x1p-40;
}

/* Gives settings the ranges and the draws of one run, in the arena. */
static void equip(const Trials *trials, Settings *settings, Arena *arena)
{
    const Study *study = trials->study;
    settings->draws = study->draws;
    settings->team = study->team;
    settings->team_kernels = study->team_kernels;
    settings->sampler = NULL;
    settings->scales = NULL;
    if (settings->accuracy > 0 || settings->keeps_digits)
        settings->scales = scales_new(arena, study->job->system, &study->sizes, NEW(arena, Extent, study->sizes.count));
}

/* Notes the arrays, and lone states, that have moved, but never by ten of their given quanta. */
static void find_hidden(const Trials *trials, const Settings *settings, const Sampler *sampler)
{
    const System *system = trials->job->system;
    const Model *model = system->model;
    for (int32_t place = 0; place < sampler->variable_count; place++) {
        const int32_t variable = sampler->variables[place];
        double *advice = &trials->advice[model->variables.at[variable].declaration], low = INFINITY, high = -INFINITY;
        if (system->roles[variable].kind != ROLE_STATE || settings_chooses(settings, model, variable))
            continue;
        for (int32_t time = 0; time < sampler->taken; time++) {
            low = fmin(low, sampler_row(sampler, time)[place]);
            high = fmax(high, sampler_row(sampler, time)[place]);
        }
        const Tolerance tolerance = settings_tolerance(settings, model, variable);
        const bool has_moved = high - low >= 10 * fmax(tolerance.absolute, tolerance.relative * fabs(high));
        if (has_moved || (*advice >= 0 && high - low > 1e-12 * fabs(high)))
            *advice = has_moved ? -1 : fmax(*advice, (high - low) / 1000);
    }
}

/* Runs on the grid into the spool. */
static bool try_run(Trials *trials, double finer)
{
    Settings settings = trials->settings;
    Stats stats = {0};
    Arena *arena = arena_child(trials->arena);
    settings.keeps_digits |= finer > 1;
    equip(trials, &settings, arena);
    settings.sampler = finer == 1 ? survey_sampler(&trials->study->survey, arena, trials->job->system) : NULL;
    settings.refine *= finer;
    settings.saves = false;
    settings.event_rows = settings.gauges = false;
    settings_announce(&settings, trials->settings.error > 0 ? "search" : "verify");
    settings.columns = trials->columns;
    settings.column_count += trials->spool->extras;
    /* Under --error the rows before the last show how large the states are, and when two runs part. */
    if (settings.rows == ROWS_FINAL && settings.error > 0)
        settings.dt = (settings.stop - settings.start) / FINAL_SAMPLES;
    if (settings.rows == ROWS_TRACE || settings.error > 0)
        settings.rows = ROWS_GRID;
    trials->finer = finer;
    const Job trial = {.arena = arena,
                       .system = trials->job->system,
                       .settings = &settings,
                       .kernels = trials->job->kernels,
                       .report = trials->quiet,
                       .observer = &trials->spool->observer,
                       .stats = &stats};
    const int32_t errors = trials->quiet->errors;
    const bool done = solve_once(&trial);
    if (done && settings.sampler)
        find_hidden(trials, &settings, settings.sampler);
    arena_free(arena);
    trials->has_stepped = stats.has_stepped_in_time;
    trials->scale = stats.scale * finer;
    trials->costly = stats.evaluations + stats.events > COSTLY;
    if (trials->quiet->stream && trials->quiet->errors > errors && finer > 1)
        report_note(trials->job->report, NOWHERE, "that was in the finer run, with --refine %g", settings.refine);
    return done;
}

static bool try_coarse(Trials *trials)
{
    spool_record(trials->spool, false);
    return try_run(trials, 1);
}

/* A variable that its quantum hides would be as wrong in the finer run, and the two would agree. Returns whether any
 * was given a finer quantum. */
static bool take_advice(Trials *trials)
{
    const Model *model = trials->job->system->model;
    Settings *settings = &trials->settings;
    double *quanta = NULL;
    for (int32_t k = 0; k < model->declarations.count; k++) {
        const Span span = model->declarations.at[k].variables;
        const double advice = trials->advice[k] * settings->refine;
        trials->advice[k] = 0;
        if (advice > 0 && !quanta) {
            quanta = NEW(trials->arena, double, model->variables.count);
            for (int32_t m = 0; m < model->variables.count; m++)
                quanta[m] = settings->quanta ? settings->quanta[m] : model->variables.at[m].quantum;
            settings->quanta = quanta;
        }
        for (int32_t m = 0; advice > 0 && m < span.count; m++)
            quanta[span.first + m] = advice;
    }
    return quanta != NULL;
}

/* Advice comes from a run that was mostly error, so it may take a few rounds. */
static bool try_until_resolved(Trials *trials)
{
    bool done = try_coarse(trials);
    for (; done && trials->rounds < MOST_ADVICE && take_advice(trials); trials->rounds++)
        done = try_coarse(trials);
    return done;
}

static void allocate_estimates(const Job *job)
{
    job->stats->error_estimate = NEW(job->arena, double, job->settings->column_count);
    job->stats->error_time = NEW(job->arena, double, job->settings->column_count);
}

/* Errors go as the quanta, so the finer run's own is a known share of the difference. */
static bool try_fine(Trials *trials)
{
    const Spool *spool = trials->spool;
    const double finer = fineness(&trials->settings);
    if (!spool_compare(trials->spool) || !try_run(trials, finer))
        return false;
    Stats *stats = trials->job->stats;
    allocate_estimates(trials->job);
    for (int32_t k = 0; k < trials->settings.column_count; k++) {
        stats->error_estimate[k] = spool->differences[k] * finer / (finer - 1);
        stats->error_time[k] = spool->times[k];
    }
    return true;
}

static bool trials_open(Trials *trials, Study *study)
{
    const Job *job = study->job;
    if (!study->survey.times)
        study->survey = survey_new(study->arena, job->system, job->settings);
    study_measure(study);
    *trials = (Trials){.study = study, .job = job, .arena = arena_child(job->arena), .settings = *job->settings};
    trials->quiet = report_fork(job->report, trials->arena);
    trials->quiet->quiet = true;
    trials->advice = NEW(trials->arena, double, job->system->model->declarations.count);
    const int32_t count = job->settings->column_count, states = job->system->states.count;
    const int32_t extras = states <= MOST_MEASURED_STATES ? states : 0;
    trials->columns = NEW(trials->arena, int32_t, count + extras);
    for (int32_t k = 0; k < count + extras; k++)
        trials->columns[k] = k < count ? job->settings->columns[k] : job->system->states.at[k - count].variable;
    trials->spool = spool_new(trials->arena, job, extras);
    return trials->spool != NULL;
}

/* What a pair of trials showed of its worst column. */
typedef struct {
    int32_t column;
    double error, time, size;
    double parting, refine;
    int64_t bad_rows;
    double room; /* how much finer the quanta could be, and a finer run still be four times better */
} Finding;

static double start_size(const Trials *trials, int32_t state)
{
    const System *system = trials->job->system;
    return fabs(system->model->variables.at[system->states.at[state].variable].start);
}

/* The largest magnitude of a state in the last trial; its start value, or else 1, if that is not known. */
static double state_size(const Trials *trials, int32_t state)
{
    const double start = start_size(trials, state);
    if (trials->spool->extras > 0)
        return fmax(start, trials->spool->sizes[trials->settings.column_count + state]);
    return start > 0 ? start : 1;
}

/* A state's quantum as a part of this size; 0 for a state that stays 0. */
static double coarseness(const Trials *trials, int32_t state, double size)
{
    const System *system = trials->job->system;
    const Tolerance tolerance = settings_tolerance(&trials->settings, system->model, system->states.at[state].variable);
    if (trials->settings.accuracy > 0 &&
        settings_own_quantum(&trials->settings, system->model, system->states.at[state].variable) == 0)
        return trials->settings.accuracy * trials->scale;
    return size > 0 ? fmax(tolerance.relative, tolerance.absolute / size) : 0;
}

/* The state with the coarsest quantum has the most. One that grows from a small start needs its quantum there. */
static double room_to_refine(const Trials *trials)
{
    double coarsest = 0;
    for (int32_t k = 0; k < trials->job->system->states.count; k++) {
        const double start = start_size(trials, k);
        coarsest = fmax(coarsest, coarseness(trials, k, start > 0 ? start : state_size(trials, k)));
    }
    return coarsest > 0 ? coarsest / (4 * resolution(&trials->settings)) : INFINITY;
}

static Finding worst_finding(const Trials *trials)
{
    const Settings *settings = &trials->settings;
    const Spool *spool = trials->spool;
    Finding worst = {0};
    for (int32_t k = 0; k < settings->column_count; k++) {
        const double error = fmax(trials->job->stats->error_estimate[k], resolution(settings) * spool->sizes[k]);
        if (error > worst.error)
            worst = (Finding){.column = k, .error = error, .time = spool->times[k], .size = spool->sizes[k]};
    }
    worst.parting = spool->parting;
    worst.refine = settings->refine;
    worst.bad_rows = spool->bad_rows;
    worst.room = room_to_refine(trials);
    return worst;
}

static bool verify(Trials *trials)
{
    Job job = *trials->job;
    const bool on_grid = !job.settings->event_rows && job.settings->rows != ROWS_TRACE;
    spool_record(trials->spool, true);
    job.observer = on_grid ? &trials->spool->observer : job.observer;
    trials->study->job = &job;
    const Trial *delivered = check_and_deliver(trials->study);
    trials->study->job = trials->job;
    if (!delivered)
        return false;
    trials->settings.chosen_level = delivered->settings.chosen_level;
    if (delivered->extents)
        trials->study->sizes = delivered->sizes;
    find_hidden(trials, &delivered->settings, delivered->settings.sampler);
    const bool done = on_grid || try_coarse(trials);
    (void)take_advice(trials);
    if (!done || !try_fine(trials))
        return false;
    if (worst_finding(trials).room < 1)
        report_warning(job.report, NOWHERE,
                       "the quanta are so near rounding that a finer run is no better, and the "
                       "error may be above its estimate");
    return true;
}

bool solve_and_verify(Study *study)
{
    Trials trials;
    const bool done = trials_open(&trials, study) && verify(&trials);
    arena_free(trials.arena);
    return done;
}

/* Under chaos the error stays at full size, and only the time at which the runs part grows, with the logarithm of the
 * refinement. That foretells whether they can still be close enough at the stop time. A jump's error stays too, until
 * it has shrunk off the rows. */
static bool has_stalled(const Settings *settings, const Finding *first, const Finding *before, const Finding *now)
{
    if (now->error <= before->error / 1.5 && now->parting == INFINITY)
        return false;
    if (now->refine == first->refine || 2 * now->bad_rows <= before->bad_rows)
        return false;
    if (now->parting == INFINITY || first->parting == INFINITY)
        return now->error > before->error / 1.5;
    if (now->parting - settings->start > 3 * (before->parting - settings->start)) /* drift, not chaos */
        return false;
    const double gained = (now->parting - first->parting) / log(now->refine / first->refine);
    return !(now->parting + 1.5 * gained * log(now->room * settings->error / now->size) > settings->stop);
}

static bool report_out_of_reach(const Trials *trials, const Finding *best)
{
    const Job *job = trials->job;
    return report_error(
        job->report, NOWHERE,
        "an error of %g is out of reach: at best '%s' may be off by %.3g, at t = %.10g; the cause may be "
        "chaos, rounding or a jump on an output time; try a larger --error, an earlier --stop or "
        "--method rk8pd",
        job->settings->error, model_name(job->system->model, job->settings->columns[best->column], trials->arena),
        MARGIN * best->error, best->time);
}

static bool is_below_rounding(const Settings *settings, const Finding *now)
{
    /* The size of a column that is mostly error says nothing yet. */
    return MARGIN * resolution(settings) * now->size > settings->error && now->error < now->size / 1e6;
}

/* Runs that have parted for good do not show how much finer they must be, and a long stride would be costly. */
static double stride(const Settings *settings, const Finding *now, bool stalled)
{
    enum { FEW_ROWS = 10 };
    if (now->parting < INFINITY && now->bad_rows > FEW_ROWS)
        return fmin(10, now->room);
    const double longest = settings->method->order == 1 ? 30 : settings->method->order == 2 ? 300 : 3000;
    const double wanted = fmax(2 * MARGIN * now->error / settings->error, stalled ? 10 : 2);
    return fmin(wanted, fmin(longest, now->room));
}

/* Coarse quanta can make a sound model blow up or break an assertion. The fault is the model's once finer ones fail at
 * about the same time; then the trial is run again, aloud. */
static bool retry_after_failure(Trials *trials, int32_t errors_before)
{
    if (trials->quiet->errors == errors_before) /* an interrupt, or no room for the rows */
        return false;
    const double t = trials->quiet->failed_at, moved = fabs(t - trials->failed_at);
    trials->agreements = trials->failures > 0 && 10 * moved <= trials->settings.stop - t ? trials->agreements + 1 : 0;
    if (trials->agreements >= (trials->costly ? 1 : 2) || ++trials->failures == MOST_FAILURES) {
        trials->quiet->stream = trials->job->report->stream;
        spool_record(trials->spool, false);
        (void)try_run(trials, trials->finer);
        return false;
    }
    trials->failed_at = t;
    trials->settings.refine *= fineness(&trials->settings);
    return true;
}

static bool try_pair(Trials *trials)
{
    trials->quiet->stream = NULL;
    for (;;) {
        const int32_t errors = trials->quiet->errors;
        if (try_until_resolved(trials) && try_fine(trials))
            return true;
        if (!retry_after_failure(trials, errors))
            return false;
    }
}

static bool refine(Trials *trials)
{
    Settings *settings = &trials->settings;
    Finding best = {.error = INFINITY}, before = best, first = best;
    for (int stalls = 0, round = 0; try_pair(trials); round++) {
        const Finding now = worst_finding(trials);
        if (round == 0 && now.room < 1) { /* quanta lost in rounding would agree with any finer ones */
            settings->refine *= now.room;
            continue;
        }
        if (MARGIN * now.error <= settings->error)
            return true;
        first = first.error < INFINITY ? first : now;
        best = now.error < best.error ? now : best;
        stalls = has_stalled(settings, &first, &before, &now) ? stalls + 1 : 0;
        if ((stalls >= MOST_STALLS && trials->costly) || round == MOST_ROUNDS || now.room < 2 ||
            is_below_rounding(settings, &now))
            return report_out_of_reach(trials, &best);
        settings->refine *= stride(settings, &now, stalls > 0);
        before = now;
    }
    return false;
}

/* Whether a quantum is so near the rounding of its state that the bound does not hold. */
static bool is_lost_in_rounding(const Trials *trials)
{
    for (int32_t k = 0; k < trials->job->system->states.count; k++)
        if (state_size(trials, k) > 0 && coarseness(trials, k, state_size(trials, k)) < 0x1p-32)
            return true;
    return false;
}

/* Whether the bound speaks for every column. */
static bool is_guaranteed(const Job *job, const Settings *settings)
{
    const System *system = job->system;
    for (int32_t k = 0; k < settings->column_count; k++)
        if (system->roles[settings->columns[k]].kind != ROLE_STATE &&
            model_declaration(system->model, settings->columns[k])->kind != VARIABLE_INPUT)
            return false;
    return system->branches.count == 0;
}

static bool choose_quanta(Trials *trials)
{
    const Job *job = trials->job;
    const Bound *bound = bound_for_error(job, &trials->settings, MOST_BOUNDED_STATES, report_new(trials->arena, NULL));
    if (trials->settings.accuracy > 0)
        trial_free(choice_pilot(trials->study, &trials->settings));
    trials->settings.keeps_digits = !bound;
    if (!bound || !is_guaranteed(job, &trials->settings) || is_lost_in_rounding(trials))
        return refine(trials);
    if (!try_coarse(trials))
        return false;
    /* The bound does not cover time stepping, at any time of the run. */
    if (trials->has_stepped || is_lost_in_rounding(trials))
        return refine(trials);
    allocate_estimates(job);
    for (int32_t k = 0; k < job->settings->column_count; k++) {
        const Role role = job->system->roles[job->settings->columns[k]];
        job->stats->error_estimate[k] =
            role.kind == ROLE_STATE ? bound_of_state(bound, &trials->settings, role.index) : 0;
        job->stats->error_time[k] = NAN;
    }
    return true;
}

bool solve_within_error(Study *study)
{
    Trials trials;
    Job chosen = *study->job;
    chosen.settings = &trials.settings;
    chosen.stats->steps_by_state = NEW(chosen.arena, int64_t, chosen.system->states.count);
    bool done = trials_open(&trials, study) && choose_quanta(&trials);
    if (done) {
        equip(&trials, &trials.settings, trials.arena);
        settings_announce(&trials.settings, "run");
        done = solve_once(&chosen);
    }
    arena_free(trials.arena);
    return done;
}
