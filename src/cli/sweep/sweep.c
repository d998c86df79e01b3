#include "cli/sweep/sweep.h"

#include "base/csv_reader.h"
#include "base/csv_writer.h"
#include "base/limits.h"
#include "base/map.h"
#include "base/suggest.h"
#include "base/text.h"
#include "cli/words.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

/* A point this close to the end of a range, in steps, is the end. */
static const double END_SLACK = 1e-9;

static const char *spell_exactly(double value, Arena *arena)
{
    char *text = NEW(arena, char, CSV_NUMBER_BYTES);
    *csv_put_number(text, value, CSV_MAX_DIGITS) = '\0';
    return text;
}

static bool is_truth(const char *text)
{
    return strcasecmp(text, "true") == 0 || strcasecmp(text, "false") == 0;
}

static const char *spell_truth(const char *text)
{
    return strcasecmp(text, "true") == 0 ? "1" : "0";
}

static bool refuse_size(Report *report)
{
    return report_error(report, NOWHERE, "the sweep has too many runs: the limit is %d", LIMIT_RUNS);
}

static bool read_range(Axis *axis, Words parts, Report *report, const char *text)
{
    axis->step = 1;
    if (parts.count > 3 || !text_number(parts.at[0], &axis->first) ||
        !text_number(parts.at[parts.count - 1], &axis->last) ||
        (parts.count == 3 && !text_number(parts.at[1], &axis->step)))
        return report_error(report, NOWHERE, "--sweep %s: '%s' is no range; write from:step:to, with decimal points",
                            axis->name, text);
    const double steps = floor((axis->last - axis->first) / axis->step + END_SLACK);
    if (axis->step == 0 || steps < 0)
        return report_error(report, NOWHERE, "--sweep %s: steps of %g never lead from %g to %g; write from:step:to",
                            axis->name, axis->step, axis->first, axis->last);
    if (!(steps < LIMIT_RUNS))
        return refuse_size(report);
    if (steps == 0 && parts.count == 3 && axis->first != axis->last)
        report_warning(report, NOWHERE, "--sweep %s: '%s' is a single run; a range is from:step:to", axis->name, text);
    axis->count = (int64_t)steps + 1;
    return true;
}

static bool read_list(Axis *axis, Arena *arena, Report *report, const char *text)
{
    Words items = {0};
    words_split(&items, arena, text, ',');
    const char *word = NULL;
    bool has_number = false;
    for (int32_t i = 0; i < items.count; i++) {
        double number;
        if (is_truth(items.at[i]))
            items.at[i] = spell_truth(items.at[i]);
        if (!*items.at[i])
            return report_error(report, NOWHERE, "--sweep %s: a value is missing in '%s'", axis->name, text);
        if (text_number(items.at[i], &number))
            has_number = true;
        else
            word = items.at[i];
    }
    axis->list = items.at;
    axis->count = items.count;
    return !word || !has_number ||
           report_error(report, NOWHERE, "--sweep %s: '%s' is not a finite number", axis->name, word);
}

static bool read_option(Axis *axis, Arena *arena, Report *report, const char *text)
{
    Words parts = {0};
    words_split(&parts, arena, text, ':');
    const bool is_range = parts.count > 1 && strchr("+-.0123456789:", *text);
    return is_range ? read_range(axis, parts, report, text) : read_list(axis, arena, report, text);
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
                 suggestion.best ? suggestion_text(&suggestion, arena)
                                 : "; the header names what is set, and no row of units may follow it");
    return NULL;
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
        if (is_truth(text))
            list[row] = spell_truth(text);
        else if (!has_number && *text &&
                 (isalpha((unsigned char)*text) || !strchr("+-0123456789", text[strlen(text) - 1])))
            list[row] = text;
        else if (csv_number(csv, report, row, column, &number))
            list[row] = spell_exactly(number, arena);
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
    /* In Modelica a swept size or condition may bring more components. */
    const bool are_all = file->program && names.count;
    for (int32_t column = 0; column < csv->column_count; column++) {
        if (!*csv->header[column].text)
            return report_error(report, csv->header[column].position, "this column has no name");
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
    if (!read_option(&axis, arena, report, given.value))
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

bool sweep_is_text(const Axis *axis)
{
    double number;
    return axis->list && !text_number(axis->list[0], &number);
}

double sweep_number(const Axis *axis, int64_t run)
{
    const int64_t k = run / axis->stride % axis->count;
    if (axis->list)
        return strtod(axis->list[k], NULL);
    const double value = axis->first + (double)k * axis->step;
    return fabs(value - axis->last) <= END_SLACK * fabs(axis->step) ? axis->last : value;
}

static const char *axis_value(const Axis *axis, int64_t run, Arena *arena)
{
    return axis->list ? axis->list[run / axis->stride % axis->count] : spell_exactly(sweep_number(axis, run), arena);
}

Assignments sweep_values(const Sweep *sweep, int64_t run, Arena *arena)
{
    const Assignments values = {NEW(arena, Assignment, sweep->axes.count), sweep->axes.count, sweep->axes.count};
    for (int32_t i = 0; i < values.count; i++)
        values.at[i] = (Assignment){sweep->axes.at[i].name, axis_value(&sweep->axes.at[i], run, arena)};
    return values;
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
