#include "cli/model_file.h"

#include "base/text.h"
#include "cli/resume.h"
#include "cli/settings.h"
#include "cli/words.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Whether the model could be run as it stands. Reports nothing. */
static bool is_sound(const ModelFile *file, Arena *arena, const Report *report)
{
    Arena *scratch = arena_child(arena);
    Job job = {
        .arena = scratch, .report = report_fork(report, scratch), .kernels = kernels_new(scratch, KERNELS_INTERPRETED)};
    job.report->stream = NULL;
    const bool is_prepared = model_file_prepare(file, &job);
    arena_free(scratch);
    return is_prepared;
}

static bool is_self_contained(const ModelFile *file, Arena *arena, const Report *report, Text text)
{
    Arena *scratch = arena_child(arena);
    Report *silent = report_fork(report, scratch);
    silent->stream = NULL;
    ModelFile plain = *file;
    plain.classes = modelica_parse(scratch, silent, file->options->path, text.at, text.length);
    const bool suffices = plain.classes && is_sound(&plain, scratch, silent);
    arena_free(scratch);
    return suffices;
}

/* A library that only the surroundings name must not break a model that is written for the built-in one. */
static bool open_classes(ModelFile *file, Arena *arena, Report *report, ModelicaSource source)
{
    source.libraries = file->options->libraries.at;
    source.library_count = file->options->libraries.count;
    source.search_path = getenv("MODELICAPATH");
    file->classes = modelica_open(arena, report, &source);
    if (!file->classes || !source.text || !modelica_is_displaced(file->classes))
        return file->classes;
    ModelFile plain = *file;
    plain.classes = modelica_parse(arena, report, source.name, source.text, source.length);
    if (plain.classes && is_sound(&plain, arena, report))
        *file = plain;
    return true;
}

static bool read_model(ModelFile *file, Arena *arena, Report *report, const Options *options)
{
    const char *path = options->path;
    *file = (ModelFile){.options = options, .directory = ".", .text = ""};
    if (!path || options_name_folder(options)) {
        file->directory = path ? path : ".";
        return open_classes(file, arena, report, (ModelicaSource){.folder = path});
    }
    const char *slash = strrchr(path, '/');
    const bool is_piped = strcmp(path, "-") == 0;
    if (slash)
        file->directory = arena_copy(arena, path, (size_t)(slash - path) + (slash == path));
    const Text text = text_read(arena, report, is_piped ? NULL : path, NOWHERE);
    if (!text.at)
        return false;
    file->text = text.at;
    if (strcmp(slash ? slash + 1 : path, "package.mo") == 0 && options->model &&
        !is_self_contained(file, arena, report, text))
        return open_classes(file, arena, report, (ModelicaSource){.folder = file->directory});
    if (options_are_modelica(options))
        return open_classes(
            file, arena, report,
            (ModelicaSource){.name = path, .text = text.at, .length = text.length, .directory = file->directory});
    file->program = program_parse(arena, report, is_piped ? "<stdin>" : path, text.at, text.length);
    return file->program;
}

bool model_file_read(ModelFile *file, Arena *arena, Report *report, const Options *options)
{
    if (options->save && options->show != SHOW_NOTHING)
        return report_error(report, NOWHERE, "--show makes no run, so there is nothing for --save to keep");
    return read_model(file, arena, report, options) && (!options->resume || resume_open(file, arena, report));
}

static FlattenRequest request_for(const ModelFile *file, Arena *arena, Assignments swept, Ledger *ledger)
{
    const Assignments sets = file->options->sets;
    Override *overrides = NEW(arena, Override, sets.count + swept.count);
    for (int32_t i = 0; i < sets.count + swept.count; i++) {
        const Assignment given = i < sets.count ? sets.at[i] : swept.at[i - sets.count];
        overrides[i] = (Override){given.name, given.value, ledger && i >= sets.count ? i - sets.count + 1 : 0};
    }
    return (FlattenRequest){.overrides = overrides,
                            .override_count = sets.count + swept.count,
                            .directory = file->directory,
                            .seed = file->options->seed,
                            .ledger = ledger,
                            .columns = file->options->vars.at,
                            .column_count = file->options->vars.count};
}

static Model *flatten_either(const ModelFile *file, Arena *arena, Report *report, const FlattenRequest *request,
                             FILE *drawing)
{
    if (file->program)
        return flatten(arena, report, file->program, request);
    const ModelicaRequest choices = {file->options->model, file->options->bondgraph, drawing,
                                     isnan(file->options->start) ? NULL : &file->options->start};
    return modelica_flatten(arena, report, file->classes, request, &choices);
}

static Model *flatten_with_options(const ModelFile *file, Arena *arena, Report *report, FlattenRequest request,
                                   FILE *drawing)
{
    Model *model = flatten_either(file, arena, report, &request, drawing);
    if (!model)
        return NULL;
    Indices swept = model->origins[QUANTITY_OPTION];
    if (swept.count)
        VECTOR_UNSHARE(arena, swept);
    if (!settings_override(model, file->options, report))
        return NULL;
    for (int32_t option = 0; option < swept.count; option++)
        if (swept.at[option] && !model_get(model, QUANTITY_OPTION, option).entry)
            report_warning(report, NOWHERE, "the sweep does not change the option %s, which the command line replaces",
                           option_name(option));
    return model;
}

/* Only the analysis sets a derivative, or drops an initial equation for a value that is set. */
static void note_presets(const Model *model, Report *report)
{
    for (int32_t k = 0; k < model->presets.count; k++)
        if (model->presets.at[k].order || model->initial_equations.count)
            report_note(report, NOWHERE, "to run the flat model with the same start, set '%s' again",
                        model->presets.at[k].name);
}

Model *model_file_flatten(const ModelFile *file, Arena *arena, Report *report, FILE *drawing)
{
    Model *model = flatten_with_options(file, arena, report, request_for(file, arena, (Assignments){0}, NULL), drawing);
    if (model && !drawing)
        note_presets(model, report);
    return model;
}

const System *model_file_analyse(const ModelFile *file, Arena *arena, Report *report, Assignments swept, Ledger *ledger)
{
    Model *model = flatten_with_options(file, arena, report, request_for(file, arena, swept, ledger), NULL);
    const AnalysisRequest request = {.tears = file->options->tears.at, .tear_count = file->options->tears.count};
    return model ? analyse(model, report, &request) : NULL;
}

bool model_file_settle(const ModelFile *file, Job *job, Assignments swept)
{
    Settings *settings = NEW(job->arena, Settings, 1);
    job->settings = settings;
    job->stats = NEW(job->arena, Stats, 1);
    const bool resumes = file->resumption && file->resumption->saved->has_state;
    return (resumes ? resume_settle(file, job, swept, settings)
                    : settings_choose(settings, job->system, file->options, NULL, job->arena, job->report)) &&
           solve_check(job);
}

bool model_file_prepare(const ModelFile *file, Job *job)
{
    job->system = model_file_analyse(file, job->arena, job->report, (Assignments){0}, NULL);
    return job->system && model_file_settle(file, job, (Assignments){0});
}

Words model_file_inputs(const ModelFile *file, const Model *model, Arena *arena)
{
    Words paths = {0};
    if (file->options->path)
        PUSH(arena, paths, file->options->path);
    const ModelicaPaths stored = file->classes ? modelica_paths(file->classes, arena) : (ModelicaPaths){0};
    for (int32_t i = 0; i < stored.count; i++)
        PUSH(arena, paths, stored.at[i]);
    if (file->options->resume)
        PUSH(arena, paths, file->options->resume);
    if (file->options->sweep_file)
        PUSH(arena, paths, file->options->sweep_file);
    for (int32_t i = 0; i < model->tables.count; i++)
        if (model->tables.at[i].path)
            PUSH(arena, paths, arena_format(arena, "%s", model->tables.at[i].path));
    return paths;
}

SettableNames model_file_names(const ModelFile *file, Arena *arena, const Report *report)
{
    SettableNames names = {0};
    FlattenRequest request = request_for(file, arena, (Assignments){0}, NULL);
    request.names = &names;
    Report *silent = report_fork(report, arena);
    silent->stream = NULL;
    (void)flatten_either(file, arena, silent, &request, NULL);
    return names;
}
