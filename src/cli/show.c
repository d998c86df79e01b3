/* --show. */
#include "analysis/show.h"
#include "cli/commands.h"
#include "cli/interrupt.h"
#include "cli/output.h"
#include "model/print.h"
#include "solve/outline.h"

#include <stdlib.h>

/* What is shown is kept in memory first, since a fault found on the way must leave the output file untouched. */
typedef struct {
    char *text;
    size_t length;
    FILE *stream;
} Draft;

static void release(void *object)
{
    Draft *draft = object;
    if (draft->stream)
        (void)fclose(draft->stream);
    free(draft->text);
}

static bool show_job(const Job *job, Show what, FILE *stream)
{
    if (what == SHOW_C)
        return solve_show_kernels(job, stream);
    if (what == SHOW_BOUND)
        return solve_show_bound(job, stream);
    if (what == SHOW_STRUCTURE) {
        show_structure(job->system, job->arena, stream);
        outline_write(job, false, stream);
    } else if (what == SHOW_STRUCTURE_JSON) {
        show_structure_json(job->system, job->arena, stream);
        (void)fputs(", \"parts\": ", stream);
        outline_write(job, true, stream);
        (void)fputs("}\n", stream);
    } else {
        show_graph(job->system, job->arena, stream);
    }
    return true;
}

/* The .dae language has no nominal values, no `fixed` and no default columns of states. What they come to in a run of
 * the same model is written into this one. */
static void spell_out(Model *model, const Job *job)
{
    const Settings *settings = job->settings;
    model->outputs.count = 0;
    for (int32_t i = 0; i < settings->column_count; i++)
        if (settings->columns[i] < model->variables.count)
            PUSH(model->arena, model->outputs, settings->columns[i]);
    for (int32_t i = 0; i < model->variables.count; i++) {
        Variable *variable = &model->variables.at[i];
        const double nominal = model_declaration(model, i)->nominal;
        const bool is_state = job->system->roles[i].kind == ROLE_STATE;
        variable->fixed &= job->system->initial != NULL;
        if (is_state && settings->accuracy == 0 && nominal != 1 && variable->quantum == 0) {
            variable->quantum = settings->dq * nominal;
            model->options.dq = settings->dq;
            model->options.rel = settings->rel;
        }
    }
}

/* A model that cannot be run is shown all the same, since that helps to find out why. */
static const Model *show_flat(const ModelFile *file, Arena *arena, Report *report, FILE *stream)
{
    Model *model = model_file_flatten(file, arena, report, NULL);
    if (!model || !model_check_printable(model, report))
        return NULL;
    Job job = {
        .arena = arena, .report = report_fork(report, arena), .kernels = kernels_new(arena, KERNELS_INTERPRETED)};
    job.report->stream = NULL;
    if (file->classes && model_file_prepare(file, &job))
        spell_out(model, &job);
    model_print(model, stream);
    return model;
}

/* Returns the model, or NULL after reporting a fault. */
static const Model *show(const ModelFile *file, Arena *arena, Report *report, FILE *stream)
{
    const Show what = (Show)file->options->show;
    if (what == SHOW_BONDGRAPH)
        return model_file_flatten(file, arena, report, stream);
    if (what == SHOW_FLAT)
        return show_flat(file, arena, report, stream);
    Job job = {.arena = arena, .report = report, .kernels = kernels_new(arena, KERNELS_INTERPRETED)};
    return model_file_prepare(file, &job) && show_job(&job, what, stream) ? job.system->model : NULL;
}

ExitStatus command_show(const ModelFile *file, Arena *arena, Report *report)
{
    Draft *draft = NEW(arena, Draft, 1);
    arena_defer(arena, release, draft);
    draft->stream = open_memstream(&draft->text, &draft->length);
    if (!draft->stream)
        arena_exhausted(arena);
    const Model *model = show(file, arena, report, draft->stream);
    if (fflush(draft->stream) != 0 || ferror(draft->stream))
        arena_exhausted(arena);
    Output *output =
        model ? output_open(arena, report, file->options->output, model_file_inputs(file, model, arena)) : NULL;
    if (!output)
        return EXIT_REFUSED;
    interrupt_defer();
    output_begin(output);
    (void)output_write(output, draft->text, draft->length);
    return output_close(output, report) ? EXIT_DONE : EXIT_RUN_FAILED;
}
