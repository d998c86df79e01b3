#include "base/csv_columns.h"

#include "base/csv_layout.h"
#include "base/csv_words.h"
#include "base/suggest.h"

#include <math.h>
#include <strings.h>

typedef enum { MATCH_EXACT, MATCH_ANY_CASE, MATCH_BEFORE_UNIT, MATCH_COUNT } Match;

static bool matches(const char *text, const char *name, Match match)
{
    if (match == MATCH_BEFORE_UNIT)
        return *name && csv_name_length(text) == strlen(name) && strncasecmp(text, name, strlen(name)) == 0;
    return (match == MATCH_EXACT ? strcmp(text, name) : strcasecmp(text, name)) == 0;
}

bool csv_columns_equal(const Csv *csv, int32_t a, int32_t b)
{
    for (int32_t row = 0; row < csv->row_count; row++)
        if (strcmp(csv_cell(csv, row, a).text, csv_cell(csv, row, b).text) != 0)
            return false;
    return true;
}

/* `twin` becomes a second column that has the name and other cells, if there is one. */
static int32_t find_in(const Csv *csv, const CsvCell *names, const char *name, Match match, int32_t *twin)
{
    int32_t found = CSV_NONE;
    for (int32_t i = 0; i < csv->column_count && *twin == CSV_NONE; i++) {
        if (!matches(names[i].text, name, match))
            continue;
        if (found == CSV_NONE)
            found = i;
        else if (!csv_columns_equal(csv, found, i))
            *twin = i;
    }
    return found;
}

static bool has_numbers_for_names(const Csv *csv)
{
    double number;
    for (int32_t i = 0; i < csv->column_count; i++)
        if (csv_is_number(csv, csv->header[i], &number))
            return true;
    return false;
}

static void report_no_column(const Csv *csv, Report *report, const char *name, Position wanted_at)
{
    if (!csv->heading_count) {
        report_error(report, wanted_at, "'%s' has no column '%s'; give its number, from %d to %d", csv->name, name,
                     csv->margin + 1, csv->margin + csv->column_count);
        report_detail(report, csv->cells->position, "there is no header above this row");
        return;
    }
    Suggestion suggestion = {.typed = name};
    for (int32_t i = 0; i < csv->column_count; i++)
        suggestion_consider(&suggestion, csv->header[i].text);
    report_error(report, wanted_at, "'%s' has no column '%s'%s", csv->name, name,
                 suggestion_text(&suggestion, report->arena));
    report_detail(report, csv->header->position, "this is its header");
}

int32_t csv_column(Csv *csv, Report *report, const char *name, Position wanted_at)
{
    for (int32_t k = csv->heading_count; k >= 0; k--) {
        const CsvCell *names = k == csv->heading_count ? csv->header : csv_heading(csv, k);
        for (Match match = 0; match < MATCH_COUNT; match++) {
            int32_t twin = CSV_NONE;
            const int32_t found = find_in(csv, names, name, match, &twin);
            if (twin != CSV_NONE) {
                report_error(report, names[twin].position, "two columns are called '%s'; give the number, %d or %d",
                             name, csv->margin + found + 1, csv->margin + twin + 1);
                return CSV_NONE;
            }
            if (found != CSV_NONE) {
                csv->header = names;
                return found;
            }
        }
    }
    double number;
    if (csv_is_digits(name) && text_number(name, &number) && !has_numbers_for_names(csv))
        return csv_column_number(csv, report, number, wanted_at);
    report_no_column(csv, report, name, wanted_at);
    return CSV_NONE;
}

int32_t csv_column_number(const Csv *csv, Report *report, double number, Position wanted_at)
{
    if (number != floor(number) || number <= csv->margin || number > csv->margin + csv->column_count) {
        report_error(report, wanted_at, "'%s' has no column %.15g; its columns are %d to %d", csv->name, number,
                     csv->margin + 1, csv->margin + csv->column_count);
        return CSV_NONE;
    }
    const int32_t column = (int32_t)number - csv->margin - 1;
    for (int32_t i = 0; i < csv->column_count; i++) {
        double name;
        if (i != column && csv_is_number(csv, csv->header[i], &name) && name == number) {
            report_error(report, wanted_at, "column %d of '%s' is called \"%s\"; write a column's name, in quotes",
                         csv->margin + i + 1, csv->name, csv->header[i].text);
            return CSV_NONE;
        }
    }
    return column;
}

const CsvCell *csv_stray_heading(const Csv *csv)
{
    for (int32_t k = 0; k < csv->heading_count; k++)
        if (csv_heading(csv, k) > csv->header && !csv_are_units(csv_heading(csv, k), csv->column_count))
            return csv_heading(csv, k);
    return NULL;
}

bool csv_has_row_names(const Csv *csv)
{
    /* The second is what pandas calls the first when it has read it back. */
    if (csv->column_count == 1 || (*csv->header->text && strcmp(csv->header->text, "Unnamed: 0") != 0))
        return false;
    for (int32_t row = 0; row < csv->row_count; row++) {
        const CsvCell cell = csv_cell(csv, row, 0);
        if (!csv_is_digits(cell.text) && csv_cell_is_value(cell))
            return false;
    }
    return true;
}

static int32_t count_known(const Csv *csv, const CsvCell *cells, const char *const *names, int32_t count)
{
    int32_t known = 0;
    for (int32_t i = 0; i < csv->column_count; i++) {
        const size_t length = strcspn(cells[i].text, "[");
        int32_t k = 0;
        while (k < count && (strlen(names[k]) != length || strncasecmp(names[k], cells[i].text, length) != 0))
            k++;
        known += k < count;
    }
    return known;
}

/* What stands under the name of a column of text is a run's, unless it is in brackets. */
static const CsvCell *unit_of_text(const Csv *csv)
{
    const CsvCell *last = csv_heading(csv, csv->heading_count - 1);
    double number;
    for (int32_t i = 0; last > csv->header && i < csv->column_count; i++)
        if (!strchr("([-", *last[i].text) && !csv_is_number(csv, csv_cell(csv, 0, i), &number))
            return last;
    return NULL;
}

static void drop_first_column(Csv *csv, Arena *arena)
{
    const size_t count = (size_t)csv->column_count - 1;
    CsvCell *cells = NEW(arena, CsvCell, count * (size_t)csv->row_count);
    for (size_t row = 0; row < (size_t)csv->row_count; row++)
        memcpy(cells + row * count, csv->cells + row * (count + 1) + 1, count * sizeof *cells);
    csv->cells = cells;
    csv->headings = ++csv->header;
    csv->heading_count = 1;
    csv->column_count--;
    csv->margin++;
}

const Csv *csv_of_settings(const Csv *csv, Arena *arena, Report *report, const char *const *names, int32_t count)
{
    if (!csv->heading_count) {
        report_error(report, csv->cells->position, "there is no header; the first line must name the columns");
        return NULL;
    }
    Csv *own = arena_duplicate(arena, csv, sizeof *csv);
    int32_t most = csv->heading_count > 1 ? count_known(csv, csv->header, names, count) : csv->column_count;
    for (int32_t k = csv->heading_count - 1; k >= 0 && most < csv->column_count; k--) {
        const int32_t known = count_known(csv, csv_heading(csv, k), names, count);
        own->header = known > most ? csv_heading(csv, k) : own->header;
        most = known > most ? known : most;
    }
    const CsvCell *stray = csv_stray_heading(own) ? csv_stray_heading(own) : unit_of_text(own);
    if (stray) {
        report_error(report, stray->position,
                     "this row could be units or a run; put units in brackets, and give every run its numbers");
        return NULL;
    }
    if (own->guesses_row_names)
        report_note(report, own->header->position, "the header is one cell short, so the first column is passed over");
    if (csv_has_row_names(own))
        drop_first_column(own, arena);
    return own;
}
