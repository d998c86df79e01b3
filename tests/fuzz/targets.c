#include "targets.h"

#include "analysis/show.h"
#include "base/csv_columns.h"
#include "base/csv_table.h"
#include "base/matrix_reader.h"
#include "cli/sweep/sweep.h"
#include "cli/times.h"
#include "folders.h"
#include "model/print.h"
#include "run/naming.h"
#include "solve/solve.h"
#include "sweeps.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

const char *const FUZZ_TARGET_NAMES[FUZZ_TARGET_COUNT] = {"dae", "mo", "csv", "analysis", "matrix", "saved", "lists"};

enum { MOST_STEPS = 300, MOST_COLUMNS = 20, SWEEP_ROUNDS = 2 };

static const FlattenRequest REQUEST = {.directory = "tests/cases/hybrid", .seed = NAN};

static void require(bool promise)
{
    if (!promise)
        abort();
}

static bool accepted(const Report *report, const void *result)
{
    require((result != NULL) == (report->errors == 0));
    return result != NULL;
}

static Model *read_dae(Arena *arena, Report *report, Text text)
{
    /* A mutated table path must not lead out of the tables' folder. */
    if (strstr(text.at, "\"/") || strstr(text.at, "../"))
        return NULL;
    const Program *program = program_parse(arena, report, "fuzz.dae", text.at, text.length);
    Model *model = accepted(report, program) ? flatten(arena, report, program, &REQUEST) : NULL;
    return accepted(report, model) ? model : NULL;
}

/* The text's length is the seed, so that an input always takes the same path. */
static void try_sweeps(SweptFile file, Arena *arena, Text text)
{
    file.directory = REQUEST.directory;
    require(!sweeps_try(&file, arena, (unsigned)text.length, SWEEP_ROUNDS).difference);
}

static void try_dae(Arena *arena, Report *report, Text text)
{
    const Model *model = read_dae(arena, report, text);
    if (!model)
        return;
    model_print(model, report->stream);
    try_sweeps((SweptFile){.program = program_parse(arena, report, "fuzz.dae", text.at, text.length)}, arena, text);
}

static void try_library(Arena *arena, const Report *report, Text text)
{
    static const char *const MODELS[] = {NULL, "A", "Lab.B.C"};
    const ModelicaSource source = {.folder = folders_write(arena, text)};
    Report *opening = report_fork(report, arena);
    const ModelicaFile *file = source.folder ? modelica_open(arena, opening, &source) : NULL;
    for (size_t i = 0; source.folder && accepted(opening, file) && i < sizeof MODELS / sizeof *MODELS; i++) {
        Report *own = report_fork(opening, arena);
        Model *model = modelica_flatten(arena, own, file, &REQUEST, &(ModelicaRequest){.model = MODELS[i]});
        if (accepted(own, model))
            accepted(own, analyse(model, own, &(AnalysisRequest){0}));
    }
}

static void try_mo(Arena *arena, Report *report, Text text)
{
    try_library(arena, report, text);
    const ModelicaFile *file = modelica_parse(arena, report, "fuzz.mo", text.at, text.length);
    for (int by_bondgraph = 0; accepted(report, file) && by_bondgraph < 2; by_bondgraph++) {
        Report *own = report_fork(report, arena);
        const ModelicaRequest choices = {.by_bondgraph = by_bondgraph, .drawing = by_bondgraph ? own->stream : NULL};
        Model *model = modelica_flatten(arena, own, file, &REQUEST, &choices);
        if (!accepted(own, model))
            return;
        model_print(model, own->stream);
        accepted(own, analyse(model, own, &(AnalysisRequest){0}));
        try_sweeps((SweptFile){.classes = file, .by_bondgraph = by_bondgraph}, arena, text);
    }
}

static void try_csv(Arena *arena, Report *report, Text text)
{
    const Csv *csv = csv_parse(arena, report, "fuzz.csv", text);
    if (!accepted(report, csv))
        return;
    require(csv->row_count > 0 && csv->column_count > 0);
    for (int32_t k = 0; k < csv->row_count * csv->column_count; k++) {
        const int32_t errors = report->errors;
        double number;
        const bool is_read = csv_number(csv, report, k / csv->column_count, k % csv->column_count, &number);
        require(is_read ? isfinite(number) : report->errors > errors);
    }
    const double *times = csv_times(csv, arena, report);
    for (int32_t row = 1; times && row < csv->row_count; row++)
        require(times[row] >= times[row - 1]);
    csv_grid(csv, arena, report);
    csv_of_settings(csv, arena, report, (const char *const[]){"flow", "k"}, 2);
    Csv own = *csv;
    const int32_t named = csv_column(&own, report, "flow", NOWHERE), column = named < 0 ? csv->column_count - 1 : named;
    const CsvAsker asker = {report, report, NOWHERE};
    const int32_t abscissa = csv_abscissa(&own, asker, column, (CsvArgument)(text.length % 3));
    if (abscissa != CSV_NONE)
        csv_curve(&own, arena, asker, abscissa, column);
}

static void try_matrix(Arena *arena, Report *report, Text text)
{
    for (const char *form = "#,; "; *form; form++) {
        Report *own = report_fork(report, arena);
        const Matrix *matrix = *form == '#' ? matrix_parse(arena, own, "fuzz.txt", text, "a")
                                            : matrix_parse_delimited(arena, own, "fuzz.csv", text, *form, 1);
        if (!accepted(own, matrix))
            continue;
        require(matrix->rows > 0 && matrix->columns > 0);
        for (int32_t k = 0; k < matrix->rows * matrix->columns; k++)
            require(isfinite(matrix->numbers[k]) && report_line(own, matrix->positions[k]) > 0);
    }
}

typedef struct {
    Observer observer;
    int32_t columns;
    bool has_stopped;
} Watcher;

static bool check_row(Observer *observer, double t, const double *values)
{
    require(isfinite(t));
    for (int32_t k = 0; k < ((const Watcher *)observer)->columns; k++)
        require(isfinite(values[k]));
    return true;
}

/* A model may have events without end, and so never use up its steps. */
static bool stop_soon(Observer *observer, double t)
{
    ((Watcher *)observer)->has_stopped = t > 0;
    return t == 0;
}

static void run_briefly(Arena *arena, Report *report, const System *system, const Snapshot *resumed)
{
    const Model *model = system->model;
    const Method *method = model->options.method ? method_find(model->options.method) : NULL;
    const Settings settings = {
        .method = method ? method : method_find("auto"),
        .dq = 1e-2,
        .rel = 1e-2,
        .refine = 1,
        .hysteresis = 1,
        .start = resumed ? resumed->t : 0,
        .stop = resumed ? resumed->t + 2 : 2,
        .dt = 0.5,
        .columns = model->outputs.at,
        .column_count = model->outputs.count < MOST_COLUMNS ? model->outputs.count : MOST_COLUMNS,
        .max_steps = MOST_STEPS,
        .seed = 1,
        .resumed = resumed,
    };
    Watcher watcher = {{.row = check_row, .progress = stop_soon}, settings.column_count, false};
    const Job job = {arena,
                     system,
                     &settings,
                     kernels_new(arena, KERNELS_INTERPRETED),
                     report,
                     &watcher.observer,
                     NEW(arena, Stats, 1)};
    const bool solved = solve_check(&job) && solve(&job);
    require(watcher.has_stopped || solved == (report->errors == 0));
}

static void try_analysis(Arena *arena, Report *report, Text text)
{
    Model *model = read_dae(arena, report, text);
    const System *system = model ? analyse(model, report, &(AnalysisRequest){0}) : NULL;
    if (!model || !accepted(report, system))
        return;
    show_structure(system, arena, report->stream);
    show_structure_json(system, arena, report->stream);
    show_graph(system, arena, report->stream);
    run_briefly(arena, report, system, NULL);
}

static Text rewrite(Arena *arena, const Saved *saved)
{
    char *bytes = NULL;
    size_t length = 0;
    FILE *stream = open_memstream(&bytes, &length);
    require(stream);
    saved_write(saved, stream);
    require(fclose(stream) == 0);
    arena_defer(arena, free, bytes);
    return (Text){bytes, length};
}

static void resume_sample(Arena *arena, Report *report, const Saved *saved, const char *method)
{
    Model *model = read_dae(arena, report, text_read(arena, report, "tests/run/saved/version1.dae", NOWHERE));
    require(model);
    model->options.method = method;
    const System *system = analyse(model, report, &(AnalysisRequest){0});
    const Snapshot *snapshot = naming_restore(saved, system, "fuzz.state", arena, report);
    if (accepted(report, snapshot))
        run_briefly(arena, report, naming_system(system, snapshot, arena), snapshot);
}

static void try_saved(Arena *arena, Report *report, Text text)
{
    Report *own = report_fork(report, arena);
    accepted(own, saved_parse(arena, own, "fuzz.state", text));
    const char *end = strstr(text.at, "checksum");
    const char *body =
        arena_format(arena, "%.*s checksum", (int)(end ? (size_t)(end - text.at) : text.length), text.at);
    const char *mended = arena_format(arena, "%s %016" PRIx64, body, saved_checksum((Text){body, strlen(body)}));
    const Saved *saved = saved_parse(arena, report, "fuzz.state", (Text){mended, strlen(mended)});
    if (!accepted(report, saved))
        return;
    const Text written = rewrite(arena, saved);
    const Saved *again = saved_parse(arena, report, "fuzz.state", written);
    require(again && strcmp(rewrite(arena, again).at, written.at) == 0);
    /* The command line refuses a span that time cannot resolve, and a long stream takes long to reach. */
    if (saved->has_state && fabs(saved->t) < 1e6 && saved->drawn < 1000000)
        resume_sample(arena, report, saved, text.length % 2 ? "qss3" : "dopri");
}

static void try_times(Arena *arena, Report *report, const char *given)
{
    Numbers times = {0};
    report = report_fork(report, arena);
    const bool is_read = times_read(&times, arena, report, given);
    require(!is_read || (times.count > 0 && report->errors == 0));
    for (int32_t k = 0; is_read && k < times.count; k++)
        require(isfinite(times.at[k]) && (k == 0 || times.at[k] >= times.at[k - 1]));
}

static void try_runs(Arena *arena, Report *report, const Options *options)
{
    static const char MODEL[] = "param k = 1, K = 2, file = \"\"; var flow, u[2]; flow' = k; u[1]' = K; u[2]' = 0";
    report = report_fork(report, arena);
    const ModelFile file = {.options = options,
                            .directory = ".",
                            .program = program_parse(arena, report, "fuzz.dae", MODEL, strlen(MODEL)),
                            .text = MODEL};
    Sweep sweep;
    require(file.program);
    if (!sweep_read(&sweep, arena, report, &file))
        return;
    require(sweep.runs > 0 && sweep.axes.count > 0 && report->errors == 0);
    for (int64_t run = 0; run < sweep.runs; run += 1 + sweep.runs / MOST_COLUMNS) {
        sweep_describe(sweep_values(&sweep, run, arena), arena);
        for (int32_t i = 0; i < sweep.axes.count; i++)
            require(sweep_is_text(&sweep.axes.at[i]) || isfinite(sweep_number(&sweep.axes.at[i], run)));
    }
}

static void try_lists(Arena *arena, Report *report, Text text)
{
    const char *path = folders_write_file(arena, text);
    require(path);
    try_times(arena, report, path);
    try_runs(arena, report, &(Options){.sweep_file = path, .seed = NAN});
    Assignment list = {"k", arena_copy(arena, text.at, strcspn(text.at, "\n"))};
    if (!*list.value)
        return;
    if (!times_are_in_file(list.value))
        try_times(arena, report, list.value);
    try_runs(arena, report, &(Options){.sweeps = {&list, 1, 1}, .seed = NAN});
}

static void try_bytes(FuzzTarget target, Arena *arena, FILE *sink, const char *bytes, size_t length)
{
    static void (*const TARGETS[FUZZ_TARGET_COUNT])(Arena *, Report *, Text) = {
        try_dae, try_mo, try_csv, try_analysis, try_matrix, try_saved, try_lists};
    Report *report = report_new(arena, sink);
    const Text text = text_decode(arena, report, "fuzz", bytes, length, NOWHERE);
    if (accepted(report, text.at))
        TARGETS[target](arena, report, text);
}

void fuzz_run(FuzzTarget target, const char *bytes, size_t length)
{
    jmp_buf escape;
    Arena *arena = arena_new(&escape);
    FILE *sink = fopen("/dev/null", "w");
    require(arena && sink);
    if (!setjmp(escape))
        try_bytes(target, arena, sink, bytes, length);
    arena_free(arena);
    (void)fclose(sink);
}
