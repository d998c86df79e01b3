/* table() and table2d(). Each file is read once, and each way of looking it up is prepared once. */
#include "base/csv_columns.h"
#include "base/csv_table.h"
#include "flatten/interpolate.h"
#include "flatten/table_options.h"

typedef struct Lookup {
    const char *path; /* NULL for points that the model gives */
    int32_t table;    /* of the model. It serves if there is neither of these */
    Curve *curve;
    Sheet *sheet;
} Lookup;

/* All that a call asks for, apart from its strings and points. */
typedef struct {
    int32_t kind; /* its form plus 1, since the keys of interpolate.c begin with 0 */
    CsvArgument argument;
    Smoothness smoothness;
    Extrapolation extrapolation;
    double column;
} Request;

static _Noreturn void abandon_file(Flattener *f)
{
    f->report->errors++;
    flatten_abandon(f);
}

static const Csv *load_file(Flattener *f, const char *path, Position position)
{
    if (!f->file_report)
        f->file_report = report_fork(f->report, f->scratch);
    int32_t *slot = map_slot(&f->files, f->scratch, path, strlen(path));
    if (*slot == NONE) {
        const Csv *csv = csv_read(f->scratch, f->file_report, path, position);
        if (!csv)
            abandon_file(f);
        *slot = f->csvs.count;
        PUSH(f->scratch, f->csvs, csv);
    }
    return f->csvs.at[*slot];
}

static const char *path_of(Flattener *f, const char *file)
{
    Arena *arena = f->model->arena;
    const char *directory = f->request->directory;
    const bool is_as_typed = file[0] == '/' || !directory || !*directory || strcmp(directory, ".") == 0;
    return is_as_typed ? arena_format(arena, "%s", file) : arena_format(arena, "%s/%s", directory, file);
}

static int32_t add_table(Flattener *f, Table table)
{
    PUSH(f->model->arena, f->model->tables, table);
    return f->model->tables.count - 1;
}

static void prepare_curve(Flattener *f, Lookup *lookup, Table table, TableOptions options)
{
    lookup->table = add_table(f, table);
    if (options.smoothness == SMOOTHNESS_LINEAR && options.extrapolation == EXTRAPOLATION_HOLD)
        return;
    const Spline spline =
        options.extrapolation == EXTRAPOLATION_PERIODIC
            ? spline_closed(f->scratch, table.abscissas, table.values, table.count, options.smoothness)
            : spline_through(f->scratch, table.abscissas, table.values, table.count, options.smoothness,
                             options.extrapolation);
    lookup->curve = curve_new(f->scratch, &spline, true);
}

static const char NO_JUMPS[] = "a smooth table cannot jump, but this abscissa is there twice";

static void read_curve(Flattener *f, Lookup *lookup, const Code *code, Request request, TableOptions options)
{
    Csv csv = *load_file(f, lookup->path, code->operands[0]->position);
    const CsvAsker asker = {f->file_report, f->report, code->position};
    const char *name = code->form == TABLE_BY_NAME ? table_text(f, code->operands[1]) : NULL;
    const int32_t column = name ? csv_column(&csv, asker.faults, name, code->operands[1]->position)
                                : csv_column_number(&csv, asker.faults, request.column, code->operands[1]->position);
    if (column == CSV_NONE)
        abandon_file(f);
    double number;
    if (!name && csv.heading_count && csv_is_number(&csv, csv.header[column], &number))
        report_warning(f->report, code->position,
                       "line %d of '%s' is taken for its header, though it has the number %s in this column",
                       report_line(asker.faults, csv.header->position), csv.name, csv.header[column].text);
    Csv other = csv;
    const int32_t abscissa = options.against ? csv_column(&other, asker.faults, options.against, options.against_at)
                                             : csv_abscissa(&csv, asker, column, request.argument);
    const CsvCurve curve =
        abscissa == CSV_NONE ? (CsvCurve){0} : csv_curve(&csv, f->model->arena, asker, abscissa, column);
    if (curve.repeated && smoothness_is_cubic(options.smoothness))
        report_error(asker.faults, curve.repeated, NO_JUMPS);
    else if (curve.open_end && curve.count && options.extrapolation == EXTRAPOLATION_PERIODIC)
        report_error(asker.faults, curve.open_end, "a periodic table needs a number in its first and last rows");
    if (asker.faults->errors)
        abandon_file(f);
    const char *kept = name && !options.against ? arena_format(f->model->arena, "%s", name) : NULL;
    prepare_curve(f, lookup, (Table){lookup->path, kept, curve.count, curve.abscissas, curve.values}, options);
}

static void read_grid(Flattener *f, Lookup *lookup, const Code *code, TableOptions options)
{
    const Csv *csv = load_file(f, lookup->path, code->operands[0]->position);
    const CsvGrid numbers = csv_grid(csv, f->scratch, f->file_report);
    if (!numbers.values)
        abandon_file(f);
    /* The model lists the file among its inputs even if every look-up is folded. */
    lookup->table = add_table(f, (Table){.path = lookup->path});
    const Grid grid = grid_through(f->scratch, (const double *const[]){numbers.abscissas[0], numbers.abscissas[1]},
                                   numbers.counts, numbers.values, options.smoothness, options.extrapolation);
    lookup->sheet = sheet_new(f->scratch, &grid, (const int[]){0, 0});
}

/* The abscissas, and then the values. */
static double *expand_points(Flattener *f, const Code *code, Arena *arena, TableOptions options)
{
    const Passes passes =
        loop_begin(f, code->loop, code->level, code->operands[0]->weight + code->operands[1]->weight, false);
    if (!passes.count)
        flatten_fail(f, code->position, "this table has no points");
    double *x = NEW(arena, double, 2 * (size_t)passes.count);
    for (int32_t k = 0; k < passes.count; k++) {
        loop_enter(f, code->loop, &passes, k);
        x[k] = expand_number(f, code->operands[0]);
        x[passes.count + k] = expand_number(f, code->operands[1]);
        if (k && x[k] < x[k - 1])
            flatten_fail(f, code->operands[0]->position, "the abscissas go back from %.15g to %.15g", x[k - 1], x[k]);
        if (k && x[k] == x[k - 1] && smoothness_is_cubic(options.smoothness))
            flatten_fail(f, code->operands[0]->position, "%s: %.15g", NO_JUMPS, x[k]);
    }
    return x;
}

static void extend_key(Flattener *f, const void *bytes, size_t count)
{
    while ((size_t)(f->table_key.capacity - f->table_key.count) < count)
        f->table_key.at = arena_grow(f->scratch, f->table_key.at, f->table_key.capacity, &f->table_key.capacity, 1);
    memcpy(f->table_key.at + f->table_key.count, bytes, count);
    f->table_key.count += (int32_t)count;
}

static const Lookup *find_lookup(Flattener *f, const Code *code, CsvArgument argument, Arena *temporary)
{
    const TableOptions options = table_options(f, code);
    const bool has_points = code->form == TABLE_OF_POINTS;
    const Request request = {(int32_t)code->form + 1, argument, options.smoothness, options.extrapolation,
                             code->form == TABLE_BY_NUMBER ? expand_number(f, code->operands[1]) : 0};
    const char *texts[] = {has_points ? "" : table_text(f, code->operands[0]),
                           code->form == TABLE_BY_NAME ? table_text(f, code->operands[1]) : "",
                           options.against ? options.against : "\n"};
    const double *points = has_points ? expand_points(f, code, temporary, options) : NULL;
    const int32_t count = has_points ? code->loop->sizes[0] : 0;
    const size_t bytes = 2 * (size_t)count * sizeof *points;
    f->table_key.count = 0;
    extend_key(f, &request, sizeof request);
    for (size_t i = 0; i < sizeof texts / sizeof *texts; i++)
        extend_key(f, texts[i], strlen(texts[i]) + 1);
    if (has_points)
        extend_key(f, points, bytes);
    int32_t *slot = map_slot(&f->tables, f->scratch, f->table_key.at, (size_t)f->table_key.count);
    if (*slot != NONE)
        return f->lookups.at[*slot];
    *slot = f->lookups.count;
    Lookup *lookup = NEW(f->scratch, Lookup, 1);
    PUSH(f->scratch, f->lookups, lookup);
    lookup->path = has_points ? NULL : path_of(f, texts[0]);
    if (has_points) {
        points = arena_duplicate(f->model->arena, points, bytes);
        prepare_curve(f, lookup, (Table){.count = count, .abscissas = points, .values = points + count}, options);
    } else if (code->form == TABLE_OF_GRID) {
        read_grid(f, lookup, code, options);
    } else {
        read_curve(f, lookup, code, request, options);
    }
    return lookup;
}

/* Whether no variable but time is read, as far as the budget of nodes lets one see. */
static bool reads_only_time(const Flattener *f, int32_t handle, int *budget)
{
    const Node node = builder_node(f->builder, handle);
    if (node.op <= OP_VARIABLE)
        return node.op != OP_VARIABLE || node.a == TIME_VARIABLE;
    const int32_t operands[] = {node.a, node.b, node.c};
    for (int k = 0; k < 3; k++)
        if (operands[k] != NONE && (--*budget < 0 || !reads_only_time(f, operands[k], budget)))
            return false;
    return true;
}

static CsvArgument argument_of(const Flattener *f, const Code *code, Value x)
{
    int budget = 200;
    if (code->form >= TABLE_OF_POINTS || x.handle == NONE || !reads_only_time(f, x.handle, &budget))
        return CSV_AT_OTHER;
    return builder_node(f->builder, x.handle).op == OP_VARIABLE ? CSV_AT_TIME : CSV_AT_FUNCTION_OF_TIME;
}

Value expand_table(Flattener *f, Code *code)
{
    const Value x = expand(f, code->operands[2]);
    Arena *temporary = code->form == TABLE_OF_POINTS ? arena_child(f->scratch) : NULL;
    const Lookup *lookup = find_lookup(f, code, argument_of(f, code, x), temporary);
    if (temporary)
        arena_free(temporary);
    const Interpolation how = {f, f->scratch, lookup->path, code->position};
    if (lookup->sheet)
        return sheet_at(&how, lookup->sheet, (const Value[]){expand(f, code->operands[1]), x});
    return lookup->curve ? curve_at(&how, lookup->curve, x) : interpolate_table(f, code, lookup->table, x);
}
