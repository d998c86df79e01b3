/* table(): each file is read once, and each of its columns that is used becomes one Table. */
#include "flatten/expand.h"
#include "flatten/resolve.h"

#include "model/evaluate.h"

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

static double *read_column(Flattener *f, const Csv *csv, int32_t column)
{
    double *numbers = NEW(f->model->arena, double, csv->row_count);
    for (int32_t row = 0; row < csv->row_count; row++)
        if (!csv_number(csv, f->file_report, row, column, &numbers[row]))
            abandon_file(f);
    return numbers;
}

static Table read_table(Flattener *f, const Code *code, const char *file, const char *name)
{
    Arena *arena = f->model->arena;
    const char *directory = f->request->directory;
    const bool is_as_typed = file[0] == '/' || !directory || !*directory || strcmp(directory, ".") == 0;
    const char *path = is_as_typed ? arena_format(arena, "%s", file) : arena_format(arena, "%s/%s", directory, file);
    const Csv *csv = load_file(f, path, code->operands[0]->position);
    const int32_t column = csv_column(csv, f->file_report, name, code->operands[1]->position);
    if (column == NONE)
        abandon_file(f);
    const double *abscissas = read_column(f, csv, 0);
    for (int32_t row = 1; row < csv->row_count; row++) {
        if (abscissas[row] < abscissas[row - 1]) {
            report_error(f->file_report, csv_cell(csv, row, 0).position,
                         "the first column goes back from %.15g to %.15g; sort the rows by it", abscissas[row - 1],
                         abscissas[row]);
            abandon_file(f);
        }
    }
    return (Table){path, arena_format(arena, "%s", name), csv->row_count, abscissas, read_column(f, csv, column)};
}

static int32_t find_table(Flattener *f, const Code *code)
{
    const char *file = f->strings.at[(int32_t)expand_number(f, code->operands[0])];
    const char *name = f->strings.at[(int32_t)expand_number(f, code->operands[1])];
    const size_t file_bytes = strlen(file) + 1, name_bytes = strlen(name) + 1;
    while ((size_t)f->table_key.capacity < file_bytes + name_bytes)
        f->table_key.at = arena_grow(f->scratch, f->table_key.at, f->table_key.capacity, &f->table_key.capacity, 1);
    memcpy(f->table_key.at, file, file_bytes);
    memcpy(f->table_key.at + file_bytes, name, name_bytes);
    int32_t *slot = map_slot(&f->tables, f->scratch, f->table_key.at, file_bytes + name_bytes);
    if (*slot == NONE) {
        const Table table = read_table(f, code, file, name);
        *slot = f->model->tables.count;
        PUSH(f->model->arena, f->model->tables, table);
    }
    return *slot;
}

typedef struct {
    LedgerRule rule;
    Table table;
} Lookup;

static double look_up_again(const LedgerRule *rule, Replay *replay, double x, double unused)
{
    (void)replay, (void)unused;
    return table_value(&((const Lookup *)rule)->table, x);
}

static Figure look_up(const Model *model, const Table *table, Figure x)
{
    const double value = table_value(table, x.value);
    if (!x.entry)
        return figure_of(value);
    Lookup *lookup = NEW(model->arena, Lookup, 1);
    *lookup = (Lookup){{look_up_again}, *table};
    return ledger_sort(model->ledger, ledger_rule(model->ledger, &lookup->rule, x, figure_of(0), value));
}

Value table_at(Flattener *f, Code *code, int32_t table, int32_t abscissa)
{
    const Node node = builder_node(f->builder, abscissa);
    if (node.op == OP_VARIABLE && node.a == TIME_VARIABLE)
        return source_variable(f, code, SOURCE_TABLE, table, (Figure[SOURCE_ARGUMENTS]){{0}});
    return value_node(builder_op(f->builder, OP_TABLE, abscissa, builder_number(f->builder, table), NONE));
}

Value expand_table(Flattener *f, Code *code)
{
    const int32_t table = find_table(f, code);
    const Value x = expand(f, code->operands[2]);
    if (x.handle == NONE)
        return value_constant(look_up(f->model, &f->model->tables.at[table], x.number));
    return table_at(f, code, table, x.handle);
}

Code *resolve_table(Flattener *f, const Term *call, Scope scope, const char *usage)
{
    Code *code = code_new(f, CODE_TABLE, call->position, 3);
    for (int32_t i = 0; i < 2; i++) {
        const Code *name = code->operands[i] = resolve_any(f, call->operands.at[i], scope);
        const bool is_string = name->traits & TRAIT_STRING && !(name->traits & TRAIT_VARYING);
        if (!is_string && scope.context != CONTEXT_ANY)
            flatten_fail(f, name->position, "a constant string is needed here, as in %s", usage);
    }
    const Term time = {.kind = TERM_TIME, .position = call->position, .text = "time"};
    code->operands[2] = resolve(f, call->operands.count == 3 ? call->operands.at[2] : &time, scope);
    code_inherit(code)->traits &= ~(unsigned)TRAIT_STRING;
    return code;
}
