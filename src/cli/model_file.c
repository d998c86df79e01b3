#include "cli/model_file.h"

#include "base/text.h"
#include "cli/settings.h"
#include "cli/words.h"

#include <string.h>

bool model_file_read(ModelFile *file, Arena *arena, Report *report, const Options *options)
{
    const char *path = options->path, *slash = strrchr(path, '/');
    const bool is_piped = strcmp(path, "-") == 0;
    *file = (ModelFile){.options = options,
                        .directory = slash ? arena_copy(arena, path, (size_t)(slash - path) + (slash == path)) : "."};
    const Text text = text_read(arena, report, is_piped ? NULL : path, NOWHERE);
    if (!text.at)
        return false;
    file->text = text.at;
    if (word_has_extension(path, ".mo"))
        file->classes = modelica_parse(arena, report, path, text.at, text.length);
    else
        file->program = program_parse(arena, report, is_piped ? "<stdin>" : path, text.at, text.length);
    return file->classes || file->program;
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
                            .ledger = ledger};
}

static Model *flatten_either(const ModelFile *file, Arena *arena, Report *report, const FlattenRequest *request,
                             FILE *drawing)
{
    if (file->program)
        return flatten(arena, report, file->program, request);
    const ModelicaRequest choices = {file->options->model, file->options->bondgraph, drawing};
    return modelica_flatten(arena, report, file->classes, request, &choices);
}

static Model *flatten_with_options(const ModelFile *file, Arena *arena, Report *report, FlattenRequest request,
                                   FILE *drawing)
{
    Model *model = flatten_either(file, arena, report, &request, drawing);
    return model && settings_override(model, file->options, report) ? model : NULL;
}

Model *model_file_flatten(const ModelFile *file, Arena *arena, Report *report, FILE *drawing)
{
    return flatten_with_options(file, arena, report, request_for(file, arena, (Assignments){0}, NULL), drawing);
}

const System *model_file_analyse(const ModelFile *file, Arena *arena, Report *report, Assignments swept, Ledger *ledger)
{
    Model *model = flatten_with_options(file, arena, report, request_for(file, arena, swept, ledger), NULL);
    const AnalysisRequest request = {.tears = file->options->tears.at, .tear_count = file->options->tears.count};
    return model ? analyse(model, report, &request) : NULL;
}

bool model_file_settle(const ModelFile *file, Job *job)
{
    Settings *settings = NEW(job->arena, Settings, 1);
    job->settings = settings;
    job->stats = NEW(job->arena, Stats, 1);
    return settings_choose(settings, job->system, file->options, job->arena, job->report) && solve_check(job);
}

bool model_file_prepare(const ModelFile *file, Job *job)
{
    job->system = model_file_analyse(file, job->arena, job->report, (Assignments){0}, NULL);
    return job->system && model_file_settle(file, job);
}

Words model_file_inputs(const ModelFile *file, const Model *model, Arena *arena)
{
    Words paths = {0};
    PUSH(arena, paths, file->options->path);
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
