/* A run or a sweep, from the checks that may still refuse it to its rows, picture and counts. */
#include "base/clock.h"
#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/measures.h"
#include "cli/progress.h"
#include "cli/rows.h"
#include "cli/sweep/inputs.h"
#include "cli/times.h"
#include "cli/words.h"
#include "cli/worker.h"

#include <string.h>

/* A sweep is refused if no run that is probed has a sound model. A probe is no failure, and costs next to nothing, if
 * the ledger shows that it would end as the last one did. */
enum { FIRST_PROBES = 16, MOST_PROBES = 10000, MOST_FAILURES = 64 };

enum { LONG_HEADER_BYTES = 32 * 1024 };

typedef struct {
    Work work;
    Variants variants; /* of the probes */
    int32_t failures;
    Arena *arena;
    Report *report;
    double began;
    Words inputs; /* the files that are read, or already opened for writing */
    Output *picture, *json;
} Simulation;

static bool prepare(Simulation *simulation, int64_t run, FILE *messages, Job *job)
{
    const Work *work = &simulation->work;
    Arena *arena = arena_child(simulation->arena);
    *job = (Job){.arena = arena,
                 .report = report_fork(simulation->report, arena),
                 .kernels = kernels_new(arena, KERNELS_INTERPRETED)};
    const Assignments swept = sweep_values(work->sweep, run, arena);
    job->report->stream = messages;
    if (swept.count) {
        job->report->context = worker_run_name(run, swept, arena);
        job->report->quiet = true;
    }
    if (swept.count ? variants_prepare(&simulation->variants, sweep_settings(work->sweep, run, arena), job)
                    : model_file_prepare(work->file, job))
        return true;
    arena_free(arena);
    return false;
}

static void take_pattern(Simulation *simulation, const Job *job)
{
    Work *work = &simulation->work;
    Arena *arena = simulation->arena;
    work->columns = rows_column_names(job, arena);
    for (int32_t i = 0; i < work->columns.count; i++)
        work->columns.at[i] = arena_copy(arena, work->columns.at[i], strlen(work->columns.at[i]));
    const Options *options = work->file->options;
    work->headings = options->summary.count ? measures_headings(options->summary, work->columns, arena) : work->columns;
    work->summary = summary_new(arena, job, work->columns, seconds_now() - simulation->began, work->sweep->turns > 1);
    simulation->inputs = model_file_inputs(work->file, job->system->model, arena);
    if (options->at && times_are_in_file(options->at))
        PUSH(arena, simulation->inputs, options->at);
}

static bool prepare_single(Simulation *simulation)
{
    Job *job = NEW(simulation->arena, Job, 1);
    if (!prepare(simulation, 0, stderr, job))
        return false;
    take_pattern(simulation, job);
    simulation->work.prepared = job;
    return true;
}

static bool check_last_run(Simulation *simulation)
{
    Job job;
    bool fits = true;
    if (prepare(simulation, simulation->work.sweep->runs - 1, NULL, &job)) {
        job.report->stream = stderr;
        fits = worker_check_columns(&job, simulation->work.columns);
        arena_free(job.arena);
    }
    variants_forget(&simulation->variants, 0);
    summary_count_analyses(simulation->work.summary, simulation->variants.analyses);
    return fits;
}

/* So many runs, spread over the sweep, are looked at until one is sound. They are the same in every shard, so all
 * shards have one header. */
static bool find_sound_run(Simulation *simulation, int64_t most, Job *job)
{
    const Sweep *sweep = simulation->work.sweep;
    const int64_t probes = sweep->runs < most ? sweep->runs : most;
    for (int64_t i = 0; i < probes && simulation->failures < MOST_FAILURES; i++) {
        const int64_t run = i ? i * (sweep->runs - 1) / (probes - 1) : 0;
        Arena *arena = arena_child(simulation->arena);
        const bool is_hopeless = variants_fail_again(&simulation->variants, sweep_settings(sweep, run, arena), arena);
        arena_free(arena);
        if (!is_hopeless && prepare(simulation, run, NULL, job))
            return true;
        simulation->failures += !is_hopeless;
    }
    return false;
}

static bool prepare_sweep(Simulation *simulation)
{
    Job job;
    if (!find_sound_run(simulation, FIRST_PROBES, &job) && !find_sound_run(simulation, MOST_PROBES, &job)) {
        (void)prepare(simulation, 0, stderr, &job);
        return false;
    }
    take_pattern(simulation, &job);
    arena_free(job.arena);
    inputs_add_possible_tables(&simulation->inputs, simulation->arena, simulation->work.file, simulation->work.sweep);
    simulation->work.variant = variants_share(&simulation->variants);
    return check_last_run(simulation);
}

/* A name without a digit cannot have been made for one shard by the shell. */
static void check_output_name(const Simulation *simulation)
{
    const Options *options = simulation->work.file->options;
    const char *path = options->output;
    if (!path)
        return;
    if (simulation->work.sweep->shard.count > 1 && strcmp(options->shard, "auto") == 0 && !strstr(path, "{shard}") &&
        !strpbrk(path, "0123456789") && strcmp(path, "-") != 0 && strncmp(path, "/dev/", strlen("/dev/")) != 0)
        report_warning(simulation->report, NOWHERE,
                       "the shards may overwrite each other's '%s'; put {shard} in its name", path);
    if (word_has_extension(path, ".png") || word_has_extension(path, ".svg") || word_has_extension(path, ".pdf"))
        report_warning(simulation->report, NOWHERE, "-o writes rows; for a picture, give --plot=%s", path);
}

/* A file that could not be written stays where it is. */
static bool set_aside(const Simulation *simulation, const char *path)
{
    Arena *trial = arena_child(simulation->arena);
    const bool may_write = output_open(trial, simulation->report, path, simulation->inputs);
    arena_free(trial);
    return may_write && shard_set_aside(path, simulation->arena, simulation->report);
}

static Output *open_output(Simulation *simulation, const char *path)
{
    const Shard shard = simulation->work.sweep->shard;
    const char *own = simulation->work.file->options->shard ? shard_path(shard, path, simulation->arena) : path;
    const Leftover leftover = shard_find_leftover(shard, path, simulation->arena, simulation->report);
    if (leftover == LEFTOVER_REFUSED || (leftover == LEFTOVER_TO_KEEP && !set_aside(simulation, own)))
        return NULL;
    Output *output = output_open(simulation->arena, simulation->report, own, simulation->inputs);
    if (own && strcmp(own, "-") != 0)
        PUSH(simulation->arena, simulation->inputs, own);
    return output;
}

static bool prepare_plot(Simulation *simulation)
{
    Work *work = &simulation->work;
    if (!work->file->options->plot)
        return true;
    work->plot = plot_new(simulation->arena, simulation->report, work->file->options, work->sweep, work->headings);
    return work->plot;
}

static bool open_outputs(Simulation *simulation)
{
    Work *work = &simulation->work;
    const Options *options = work->file->options;
    if (options->output || !options->plot) {
        work->output = open_output(simulation, options->output);
        if (!work->output)
            return false;
    }
    if (options->plot) {
        simulation->picture = open_output(simulation, *options->plot ? options->plot : NULL);
        if (!simulation->picture)
            return false;
    }
    if (options->stats_json)
        simulation->json = open_output(simulation, options->stats_json);
    if (options->stats_json && !simulation->json)
        return false;
    if (options->save)
        work->saving = saving_open(work->file, simulation->arena, simulation->report, simulation->inputs);
    return work->saving || !options->save;
}

static void write_header(const Work *work, Arena *arena)
{
    Rows header = rows_new(arena, work->file->options);
    rows_add_header(&header, sweep_values(work->sweep, 0, arena), work->headings);
    output_begin(work->output);
    /* A long one does not wait in the output's buffer. */
    if (header.text.count > LONG_HEADER_BYTES && output_is_piped(work->output))
        progress_stop();
    progress_hide();
    (void)output_write(work->output, header.text.at, (size_t)header.text.count);
    progress_show();
}

static bool conclude(const Simulation *simulation)
{
    const Work *work = &simulation->work;
    const Options *options = work->file->options;
    Report *report = simulation->report;
    bool is_written = !work->output || output_close(work->output, report);
    is_written &= !work->saving || saving_commit(work->saving, report, is_written);
    if (interrupt_pending())
        return false;
    if (work->plot)
        is_written &= plot_draw(work->plot, simulation->picture, report) && output_close(simulation->picture, report);
    if (options->verify)
        summary_print_errors(work->summary, stderr);
    if (options->stats)
        summary_print(work->summary, stderr);
    if (simulation->json) {
        summary_print_json(work->summary, output_stream(simulation->json));
        is_written &= output_close(simulation->json, report);
    }
    return is_written;
}

ExitStatus command_simulate(const ModelFile *file, Arena *arena, Report *report, double began)
{
    Sweep sweep;
    if (!plot_check(file->options, arena, report) || !sweep_read(&sweep, arena, report, file))
        return EXIT_REFUSED;
    file = plot_add_abscissa(file, &sweep, arena, report);
    Simulation simulation = {.work = {.file = file, .sweep = &sweep, .report = report},
                             .variants = {.file = file, .arena = arena},
                             .arena = arena,
                             .report = report,
                             .began = began};
    progress_stage("analysing");
    if (!(sweep.axes.count ? prepare_sweep(&simulation) : prepare_single(&simulation)) || !prepare_plot(&simulation))
        return EXIT_REFUSED;
    check_output_name(&simulation);
    interrupt_defer();
    if (!open_outputs(&simulation))
        return EXIT_REFUSED;
    if (simulation.work.output)
        write_header(&simulation.work, arena);
    progress_stage(file->options->kernels == KERNELS_NATIVE ? "compiling" : "starting");
    const bool is_solved = workers_run(&simulation.work, arena);
    return conclude(&simulation) && (is_solved || shard_must_hide_failure(sweep.shard, report)) ? EXIT_DONE
                                                                                                : EXIT_RUN_FAILED;
}
