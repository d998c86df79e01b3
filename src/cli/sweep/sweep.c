#include "cli/sweep/sweep.h"

#include "base/csv_columns.h"
#include "base/csv_writer.h"
#include "base/limits.h"
#include "base/map.h"
#include "base/suggest.h"
#include "base/text.h"
#include "cli/words.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>

static bool refuse_size(Report *report)
{
    return report_error(report, NOWHERE, "the sweep has too many runs: the limit is %d", LIMIT_RUNS);
}

/* The model's own spelling of a header cell, which may be in another letter case. If there is none, the cell stands,
 * or is refused if the names are known to be all that there are. */
static const char *respell(CsvCell cell, SettableNames names, bool are_all, Arena *arena, Report *report)
{
    const char *name = cell.text, *bracket = name[strlen(name) - 1] == ']' ? strrchr(name, '[') : NULL;
    Suggestion suggestion = {.typed = bracket ? arena_copy(arena, name, (size_t)(bracket - name)) : name};
    const char *match = NULL;
    int32_t matches = 0;
    for (int32_t i = 0; i < names.count; i++) {
        if (strcmp(names.at[i], name) == 0)
            return name;
        if (strcasecmp(names.at[i], suggestion.typed) == 0) {
            match = names.at[i];
            matches++;
        }
    }
    if (matches || !are_all)
        return matches == 1 ? arena_format(arena, "%s%s", match, bracket ? bracket : "") : name;
    for (int32_t i = 0; i < names.count; i++)
        suggestion_consider(&suggestion, names.at[i]);
    report_error(report, cell.position, "the model has no parameter or variable '%s'%s", name,
                 suggestion.best ? suggestion_text(&suggestion, arena) : "; the header names what is set");
    return NULL;
}

/* A column that names nothing in the model holds labels, unless it looks like a mistake: it has only numbers and no
 * name that labels usually have, or its name is nearly that of something. */
static bool is_label(const Csv *csv, int32_t column, SettableNames names, Arena *arena)
{
    static const char *const USUAL[] = {"label", "name", "case", "id"};
    const char *name = csv->header[column].text;
    Suggestion suggestion = {.typed = arena_copy(arena, name, strcspn(name, "["))};
    for (int32_t i = 0; i < names.count; i++) {
        if (strcasecmp(names.at[i], suggestion.typed) == 0 || strcmp(names.at[i], name) == 0)
            return false;
        suggestion_consider(&suggestion, names.at[i]);
    }
    for (size_t i = 0; i < sizeof USUAL / sizeof *USUAL; i++)
        if (names.count && strcasecmp(name, USUAL[i]) == 0)
            return true;
    bool has_word = false;
    for (int32_t row = 0; row < csv->row_count; row++) {
        const CsvCell cell = csv_cell(csv, row, column);
        double number;
        has_word |=
            isalpha((unsigned char)*cell.text) && !axis_spell_truth(cell.text) && !csv_is_number(csv, cell, &number);
    }
    return has_word && names.count && !suggestion.best && !strpbrk(name, ".[");
}

static Axis read_labels(const Csv *csv, int32_t column, Arena *arena, Report *report)
{
    const char **list = NEW(arena, const char *, csv->row_count);
    for (int32_t row = 0; row < csv->row_count; row++)
        list[row] = csv_cell(csv, row, column).text;
    report_note(report, csv->header[column].position, "the column '%s' sets nothing, so it is taken for labels",
                csv->header[column].text);
    return (Axis){csv->header[column].text, list, .count = csv->row_count, .stride = 1, .is_label = true};
}

/* A column is text, such as file names, only if it holds no number at all. */
static bool read_column(Axis *axis, Arena *arena, Report *report, const Csv *csv, int32_t column)
{
    const char **list = NEW(arena, const char *, csv->row_count);
    double number;
    bool has_number = false;
    for (int32_t row = 0; row < csv->row_count && !has_number; row++)
        has_number = csv_is_number(csv, csv_cell(csv, row, column), &number);
    for (int32_t row = 0; row < csv->row_count; row++) {
        const char *text = csv_cell(csv, row, column).text;
        if (axis_spell_truth(text))
            list[row] = axis_spell_truth(text);
        else if (!has_number && *text &&
                 (isalpha((unsigned char)*text) || !strchr("+-0123456789", text[strlen(text) - 1])))
            list[row] = text;
        else if (csv_number(csv, report, row, column, &number))
            list[row] = axis_spell_number(number, arena);
        else
            return false;
    }
    axis->list = list;
    axis->count = csv->row_count;
    return true;
}

static bool read_file(Sweep *sweep, Arena *arena, Report *report, const ModelFile *file)
{
    /* The file's lines stay out of the report that every run copies. */
    report = report_fork(report, arena);
    const Csv *csv = csv_read(arena, report, file->options->sweep_file, NOWHERE);
    if (!csv)
        return false;
    const SettableNames names = model_file_names(file, arena, report);
    csv = csv_of_settings(csv, arena, report, names.at, names.count);
    if (!csv)
        return false;
    /* In Modelica a swept size or condition may bring more components. */
    const bool are_all = file->program && names.count;
    for (int32_t column = 0; column < csv->column_count; column++) {
        if (!*csv->header[column].text)
            return report_error(report, csv->header[column].position, "this column has no name");
        if (is_label(csv, column, names, arena)) {
            PUSH(arena, sweep->axes, read_labels(csv, column, arena, report));
            continue;
        }
        Axis axis = {.name = respell(csv->header[column], names, are_all, arena, report), .stride = 1};
        if (!axis.name || !read_column(&axis, arena, report, csv, column))
            return false;
        PUSH(arena, sweep->axes, axis);
    }
    sweep->runs = csv->row_count;
    return true;
}

static bool add_fastest(Sweep *sweep, Arena *arena, Report *report, Assignment given)
{
    Axis axis = {.name = given.name, .stride = 1};
    if (!axis_read(&axis, arena, report, arena_format(arena, "--sweep %s", given.name), given.value))
        return false;
    sweep->runs *= axis.count;
    if (sweep->runs > LIMIT_RUNS)
        return refuse_size(report);
    for (int32_t i = 0; i < sweep->axes.count; i++)
        sweep->axes.at[i].stride *= axis.count;
    PUSH(arena, sweep->axes, axis);
    return true;
}

static bool check_names(const Sweep *sweep, Arena *arena, Report *report)
{
    Map seen = {0};
    for (int32_t i = 0; i < sweep->axes.count; i++) {
        const char *name = sweep->axes.at[i].name;
        int32_t *slot = map_slot(&seen, arena, name, strlen(name));
        if (*slot != NONE)
            return report_error(report, NOWHERE, "'%s' is swept twice", name);
        *slot = i;
    }
    return true;
}

bool sweep_read(Sweep *sweep, Arena *arena, Report *report, const ModelFile *file)
{
    const Options *options = file->options;
    *sweep = (Sweep){.runs = 1};
    if (!shard_read(&sweep->shard, options->shard, report) ||
        (options->sweep_file && !read_file(sweep, arena, report, file)))
        return false;
    for (int32_t i = 0; i < options->sweeps.count; i++)
        if (!add_fastest(sweep, arena, report, options->sweeps.at[i]))
            return false;
    sweep->turns = (sweep->runs - sweep->shard.number + sweep->shard.count) / sweep->shard.count;
    return check_names(sweep, arena, report);
}

const Axis *sweep_find(const Sweep *sweep, const char *name)
{
    for (int32_t i = 0; name && i < sweep->axes.count; i++)
        if (strcmp(sweep->axes.at[i].name, name) == 0)
            return &sweep->axes.at[i];
    return NULL;
}

static Assignments list_values(const Sweep *sweep, int64_t run, Arena *arena, bool with_labels)
{
    Assignments values = {NEW(arena, Assignment, sweep->axes.count), 0, sweep->axes.count};
    for (int32_t i = 0; i < sweep->axes.count; i++)
        if (with_labels || !sweep->axes.at[i].is_label)
            values.at[values.count++] =
                (Assignment){sweep->axes.at[i].name, axis_value(&sweep->axes.at[i], run, arena)};
    return values;
}

Assignments sweep_values(const Sweep *sweep, int64_t run, Arena *arena)
{
    return list_values(sweep, run, arena, true);
}

Assignments sweep_settings(const Sweep *sweep, int64_t run, Arena *arena)
{
    return list_values(sweep, run, arena, false);
}

const char *sweep_describe(Assignments values, Arena *arena)
{
    enum { MOST_NAMED = 4, DIGITS = 10 };
    const char *text = "";
    for (int32_t i = 0; i < values.count && i < MOST_NAMED; i++) {
        double number;
        char digits[CSV_NUMBER_BYTES];
        const bool is_number = text_number(values.at[i].value, &number);
        if (is_number)
            *csv_put_number(digits, number, DIGITS) = '\0';
        text = arena_format(arena, "%s%s%s = %s", text, i ? ", " : "", values.at[i].name,
                            is_number ? digits : values.at[i].value);
    }
    return values.count > MOST_NAMED ? arena_format(arena, "%s, ...", text) : text;
}
