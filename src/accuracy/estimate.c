#include "accuracy/estimate.h"

#include "accuracy/bound.h"
#include "accuracy/spool.h"
#include "engine/qss.h"

#include <math.h>

/* Above this many states the eigenvalues cost more than trial runs, and (30) is far too cautious. */
enum { MOST_BOUNDED_STATES = 100, MOST_STALLS = 2, MOST_ROUNDS = 20, MOST_ADVICE = 4 };

/* An estimate must be this many times below the error asked for. */
static const double MARGIN = 2;

typedef struct {
    const Job *job;
    Arena *arena;
    Spool *spool;
    Report *quiet; /* for trial runs, whose warnings would repeat the real one's */
    Settings settings;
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
    settings.rows = settings.rows == ROWS_TRACE ? ROWS_GRID : settings.rows;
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
    if (trials->quiet->errors > errors && finer > 1)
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
    trials->spool = spool_new(trials->arena, job);
    return trials->spool != NULL;
}

/* What a pair of trials showed of its worst column. */
typedef struct {
    int32_t column;
    double error, time, size;
    double parting, refine;
    double room; /* how much finer the quanta could be, and a finer run still be four times better */
} Finding;

/* The state with the coarsest quantum has the most. Its size is taken for its start value, or else for `size`. */
static double room_to_refine(const Trials *trials, double size)
{
    const System *system = trials->job->system;
    double coarsest = system->states.count > 0 ? 0 : INFINITY;
    for (int32_t k = 0; k < system->states.count; k++) {
        const int32_t variable = system->states.at[k].variable;
        const Tolerance tolerance = settings_tolerance(&trials->settings, system->model, variable);
        const double start = fabs(system->model->variables.at[variable].start);
        coarsest = fmax(coarsest, fmax(tolerance.relative, tolerance.absolute / (start > 0 ? start : size)));
    }
    return coarsest / (4 * resolution(&trials->settings));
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
    worst.room = room_to_refine(trials, fmin(worst.size, 1));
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
 * refinement. That foretells whether it can reach the stop time. */
static bool has_stalled(const Finding *before, const Finding *now, double stop)
{
    const double gained = (now->parting - before->parting) / log(now->refine / before->refine);
    return now->error > before->error / 1.5 && !(now->parting + gained * log(now->room) > stop);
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

static bool is_hopeless(const Settings *settings, const Finding *now)
{
    /* The size of a column that is mostly error says nothing yet. */
    return now->room < 2 ||
           (MARGIN * resolution(settings) * now->size > settings->error && now->error < now->size / 100);
}

static bool refine(Trials *trials)
{
    Settings *settings = &trials->settings;
    const double longest_stride = settings->method->order == 1 ? 30 : settings->method->order == 2 ? 300 : 3000;
    Finding best = {.error = INFINITY}, before = best;
    for (int stalls = 0, round = 0; try_until_resolved(trials) && try_fine(trials); round++) {
        const Finding now = worst_finding(trials);
        if (round == 0 && now.room < 1) { /* quanta lost in rounding would agree with any finer ones */
            settings->refine *= now.room;
            continue;
        }
        if (MARGIN * now.error <= settings->error)
            return true;
        best = now.error < best.error ? now : best;
        stalls = has_stalled(&before, &now, settings->stop) ? stalls + 1 : 0;
        if (stalls == MOST_STALLS || round == MOST_ROUNDS || is_hopeless(settings, &now))
            return report_out_of_reach(trials, &best);
        const double wanted = fmax(2 * MARGIN * now.error / settings->error, stalls ? 10 : 2);
        settings->refine *= fmin(wanted, fmin(longest_stride, now.room));
        before = now;
    }
    return false;
}

/* Whether the bound speaks for every column, and no quantum is lost in the rounding of its state's start value. */
static bool is_guaranteed(const Job *job, const Settings *settings, const Bound *bound)
{
    const System *system = job->system;
    for (int32_t k = 0; k < bound->states; k++)
        if (settings_tolerance(settings, system->model, bound->variables[k]).absolute <
            0x1p-30 * fmax(fabs(system->model->variables.at[bound->variables[k]].start), 1))
            return false;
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
    if (!bound || !is_guaranteed(job, &trials->settings, bound))
        return refine(trials);
    /* The bound does not cover a run that is handed over to time stepping. */
    if (job->settings->method->family == FAMILY_AUTO && !try_coarse(trials))
        return false;
    if (trials->last_method && method_steps_in_time(trials->last_method))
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
