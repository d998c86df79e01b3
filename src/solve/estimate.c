#include "solve/estimate.h"

#include "qss/qss.h"
#include "solve/bound.h"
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
    const Job *job;
    Arena *arena;
    Spool *spool;
    Report *quiet; /* for trial runs, whose warnings would repeat the real one's */
    Settings settings;
    int32_t *columns;         /* the job's, then the states if they are measured */
    double finer;             /* of the last trial */
    bool costly;              /* the last trial was */
    int failures, agreements; /* of trials in all; and in a row at about the same time */
    double failed_at;
    int rounds;                /* of taking advice */
    double *advice;            /* as in Stats, from the coarse runs */
    const Method *last_method; /* of the last trial */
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

/* Runs on the grid into the spool. */
static bool try_run(Trials *trials, double finer)
{
    Settings settings = trials->settings;
    Stats stats = {.advice = finer == 1 ? trials->advice : NULL};
    settings.refine *= finer;
    settings.event_rows = false;
    settings.columns = trials->columns;
    settings.column_count += trials->spool->extras;
    /* Under --error the rows before the last show how large the states are, and when two runs part. */
    if (settings.rows == ROWS_FINAL && settings.error > 0)
        settings.dt = (settings.stop - settings.start) / FINAL_SAMPLES;
    if (settings.rows == ROWS_TRACE || settings.error > 0)
        settings.rows = ROWS_GRID;
    trials->finer = finer;
    const Job trial = {.arena = arena_child(trials->arena),
                       .system = trials->job->system,
                       .settings = &settings,
                       .kernels = trials->job->kernels,
                       .report = trials->quiet,
                       .observer = &trials->spool->observer,
                       .stats = &stats};
    const int32_t errors = trials->quiet->errors;
    const bool done = solve_once(&trial);
    arena_free(trial.arena);
    trials->last_method = stats.method;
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

static bool trials_open(Trials *trials, const Job *job)
{
    *trials = (Trials){.job = job, .arena = arena_child(job->arena), .settings = *job->settings};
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
    job.stats->advice = trials->advice;
    const bool done = solve_once(&job) && (on_grid || try_coarse(trials));
    job.stats->advice = NULL;
    (void)take_advice(trials);
    if (!done || !try_fine(trials))
        return false;
    if (worst_finding(trials).room < 1)
        report_warning(job.report, NOWHERE,
                       "the quanta are so near rounding that a finer run is no better, and the "
                       "error may be above its estimate");
    return true;
}

bool solve_and_verify(const Job *job)
{
    Trials trials;
    const bool done = trials_open(&trials, job) && verify(&trials);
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
    if (!bound || !is_guaranteed(job, &trials->settings) || is_lost_in_rounding(trials))
        return refine(trials);
    if (!try_coarse(trials))
        return false;
    /* The bound does not cover a run that is handed over to time stepping. */
    if (method_steps_in_time(trials->last_method) || is_lost_in_rounding(trials))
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

bool solve_within_error(const Job *job)
{
    Trials trials;
    Job chosen = *job;
    chosen.settings = &trials.settings;
    const bool done = trials_open(&trials, job) && choose_quanta(&trials) && solve_once(&chosen);
    arena_free(trials.arena);
    return done;
}
