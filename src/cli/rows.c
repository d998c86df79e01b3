#include "cli/rows.h"

#include "base/csv_writer.h"
#include "base/text.h"

#include <inttypes.h>
#include <string.h>

enum { LEAST_TIME_DIGITS = 15, CELL_BYTES = CSV_NUMBER_BYTES + 1 };

Rows rows_new(Arena *arena, const Options *options)
{
    const int digits = (int)options->digits;
    return (Rows){.arena = arena,
                  .options = options,
                  .prefix = "",
                  .digits = digits,
                  .time_digits = digits > LEAST_TIME_DIGITS ? digits : LEAST_TIME_DIGITS,
                  .separator = options->format == FORMAT_GNUPLOT ? ' ' : ','};
}

Words rows_column_names(const Job *job, Arena *arena)
{
    Words names = {0};
    for (int32_t i = 0; i < job->settings->column_count; i++)
        PUSH(arena, names, model_column_name(job->system->model, i, job->settings->columns[i], arena));
    return names;
}

/* Where the next bytes go, with room for so many. */
static char *reserve(Rows *rows, size_t bytes)
{
    while ((size_t)(rows->text.capacity - rows->text.count) < bytes)
        rows->text.at = arena_grow(rows->arena, rows->text.at, rows->text.capacity, &rows->text.capacity, 1);
    return rows->text.at + rows->text.count;
}

static void commit(Rows *rows, const char *end)
{
    rows->text.count = (int32_t)(end - rows->text.at);
}

/* In place of the last separator. */
static void end_line(Rows *rows)
{
    rows->text.at[rows->text.count - 1] = '\n';
}

static char *put_number(const Rows *rows, char *at, double value, int digits)
{
    at = csv_put_number(at, value + 0.0, digits); /* the sum turns -0 into 0 */
    *at = rows->separator;
    return at + 1;
}

static char *put_text(const Rows *rows, char *at, const char *text)
{
    at = csv_put_text(at, text, rows->separator);
    *at = rows->separator;
    return at + 1;
}

static void add_text(Rows *rows, const char *text)
{
    commit(rows, put_text(rows, reserve(rows, csv_text_room(text) + 1), text));
}

void rows_add_header(Rows *rows, Assignments swept, Words columns)
{
    static const char *STEP_COLUMNS[] = {"variable", "x", "q"};
    if (rows->options->trace)
        columns = (Words){.at = STEP_COLUMNS, .count = sizeof STEP_COLUMNS / sizeof *STEP_COLUMNS};
    if (rows->options->format == FORMAT_GNUPLOT)
        add_text(rows, "#");
    if (swept.count)
        add_text(rows, "run");
    for (int32_t i = 0; i < swept.count; i++)
        add_text(rows, swept.at[i].name);
    if (rows->options->summary.count == 0)
        add_text(rows, "time");
    for (int32_t i = 0; i < columns.count; i++)
        add_text(rows, columns.at[i]);
    end_line(rows);
}

void rows_begin_run(Rows *rows, Arena *arena, int64_t number, Assignments swept)
{
    size_t room = CELL_BYTES;
    for (int32_t i = 0; i < swept.count; i++)
        room += CELL_BYTES + csv_text_room(swept.at[i].value);
    char *prefix = NEW(arena, char, room);
    char *at = prefix + snprintf(prefix, CELL_BYTES, "%" PRId64 "%c", number, rows->separator);
    for (int32_t i = 0; i < swept.count; i++) {
        double value;
        const char *text = swept.at[i].value;
        at = text_number(text, &value) ? put_number(rows, at, value, rows->time_digits) : put_text(rows, at, text);
    }
    rows->prefix = prefix;
    rows->prefix_length = (size_t)(at - prefix);
}

void rows_add_gap(Rows *rows)
{
    if (rows->options->format == FORMAT_GNUPLOT && rows->options->summary.count == 0)
        commit(rows, stpcpy(reserve(rows, sizeof "\n\n"), "\n\n"));
}

static char *begin_row(Rows *rows, double t, size_t room)
{
    char *at = reserve(rows, rows->prefix_length + CELL_BYTES + room);
    memcpy(at, rows->prefix, rows->prefix_length);
    at += rows->prefix_length;
    return rows->options->summary.count ? at : put_number(rows, at, t, rows->time_digits);
}

void rows_add_values(Rows *rows, double t, const double *values, int32_t count)
{
    char *at = begin_row(rows, t, (size_t)count * CELL_BYTES);
    for (int32_t i = 0; i < count; i++)
        at = put_number(rows, at, values[i], rows->digits);
    commit(rows, at);
    end_line(rows);
}

void rows_add_step(Rows *rows, double t, const char *name, double x, double q)
{
    char *at = put_text(rows, begin_row(rows, t, csv_text_room(name) + 1 + 2 * CELL_BYTES), name);
    commit(rows, put_number(rows, put_number(rows, at, x, rows->digits), q, rows->digits));
    end_line(rows);
}
