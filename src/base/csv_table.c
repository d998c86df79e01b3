#include "base/csv_table.h"

#include "base/csv_columns.h"
#include "base/csv_words.h"
#include "base/stamp.h"

#include <ctype.h>
#include <math.h>
#include <strings.h>

enum { QUOTED_BYTES = 60 };

/* Reads an abscissa row by row. */
typedef struct {
    const Csv *csv;
    Report *report;
    int32_t column;
    int32_t partner; /* the column with the dates of these times of day, or the other way round; or CSV_NONE */
    bool is_stamps, has_begun;
    Stamp origin;
    double last;
    int32_t last_row;
} Axis;

static bool looks_like_date(const char *text)
{
    const size_t digits = strspn(text, "0123456789");
    return digits && text[digits] && strchr("/-.", text[digits]) && strchr(text + digits + 1, text[digits]) &&
           !strpbrk(text, "eE,");
}

static int32_t find_partner(const Csv *csv, int32_t column, Stamp own)
{
    for (int32_t i = 0; own.has_date != own.has_clock && i < csv->column_count; i++) {
        const char *text = csv_cell(csv, 0, i).text;
        Stamp other;
        const bool is_stamp = stamp_parse(text, &other);
        if (own.has_date
                ? is_stamp && !other.has_date && i == column + 1
                : (is_stamp ? !other.has_clock : looks_like_date(text) || strcasecmp(csv->header[i].text, "date") == 0))
            return i;
    }
    return CSV_NONE;
}

static Axis axis_of(const Csv *csv, Report *report, int32_t column)
{
    Axis axis = {csv, report, column, .partner = CSV_NONE};
    int32_t row = 0;
    while (row + 1 < csv->row_count && csv_says_missing(csv_cell(csv, row, column).text))
        row++;
    const char *text = csv_cell(csv, row, column).text;
    Stamp stamp;
    const bool is_stamp = stamp_parse(text, &stamp);
    if (is_stamp)
        axis.partner = find_partner(csv, column, stamp);
    axis.is_stamps = is_stamp || looks_like_date(text);
    return axis;
}

static bool parse_stamp(const Axis *axis, CsvCell cell, Stamp *stamp)
{
    return stamp_parse(cell.text, stamp) ||
           report_error(axis->report, cell.position,
                        "'%.*s' is no date or time that can be read in one way; write it as in 2024-02-28 23:00:00",
                        QUOTED_BYTES, cell.text);
}

static bool read_stamp(Axis *axis, int32_t row, double *seconds)
{
    const CsvCell cell = csv_cell(axis->csv, row, axis->column);
    Stamp stamp, other;
    if (!parse_stamp(axis, cell, &stamp))
        return false;
    if (axis->partner != CSV_NONE) {
        const CsvCell beside = csv_cell(axis->csv, row, axis->partner);
        /* While the date stays the same, it does not matter how it is written. */
        const bool is_moot = !stamp_parse(beside.text, &other) && !stamp.has_date &&
                             strcmp(beside.text, csv_cell(axis->csv, 0, axis->partner).text) == 0;
        if (is_moot)
            other = (Stamp){0};
        else if (!parse_stamp(axis, beside, &other))
            return false;
        stamp = (Stamp){stamp.seconds + other.seconds, stamp.fraction + other.fraction,
                        stamp.has_date || other.has_date, true, stamp.has_zone || other.has_zone};
    }
    if (!axis->has_begun)
        axis->origin = stamp;
    if (stamp.has_zone != axis->origin.has_zone || stamp.has_date != axis->origin.has_date)
        return report_error(axis->report, cell.position, "of this time and the first, only one has a %s",
                            stamp.has_date != axis->origin.has_date ? "date" : "zone");
    *seconds = stamp_since(stamp, axis->origin);
    return true;
}

static bool refuse_fall(const Axis *axis, int32_t row)
{
    const Csv *csv = axis->csv;
    const char *name = csv->header[axis->column].text, *cure = "sort the rows by it";
    if (axis->is_stamps && !axis->origin.has_zone)
        cure = axis->origin.has_date ? "sort the rows by it, and give zones if the clocks were changed"
                                     : "sort the rows by it, and give dates if it passes midnight";
    else if (axis->column > 0 && csv_says_count(csv->header->text))
        cure = "keep the rows of one run, sorted by it";
    const CsvCell cell = csv_cell(csv, row, axis->column);
    return report_error(axis->report, cell.position, "%s goes back from %.*s to %.*s; %s",
                        axis->column ? arena_format(axis->report->arena, "the column '%s'", name) : "the first column",
                        QUOTED_BYTES, csv_cell(csv, axis->last_row, axis->column).text, QUOTED_BYTES, cell.text, cure);
}

/* The number is left in `last`. */
static bool axis_next(Axis *axis, int32_t row)
{
    const Csv *csv = axis->csv;
    double number = 0;
    if (!(axis->is_stamps ? read_stamp(axis, row, &number) : csv_number(csv, axis->report, row, axis->column, &number)))
        return false;
    if (axis->column == 0 && csv->clock.step > 0)
        number = csv->clock.start + number * csv->clock.step;
    if (!isfinite(number))
        return report_error(axis->report, csv_cell(csv, row, 0).position, "the time of this sample is infinite");
    if (axis->has_begun && number < axis->last)
        return refuse_fall(axis, row);
    axis->has_begun = true;
    axis->last = number;
    axis->last_row = row;
    return true;
}

/* Returns false after reporting one that is more likely a damaged row. */
static bool check_headings(const Csv *csv, CsvAsker asker, int32_t abscissa)
{
    const CsvCell *stray = csv_stray_heading(csv);
    if (stray && isdigit((unsigned char)*stray[abscissa].text))
        return report_error(asker.faults, stray[abscissa].position, "'%.*s' is not a number", QUOTED_BYTES,
                            stray[abscissa].text);
    if (stray)
        report_note(asker.remarks, asker.asked_at, "'%s' is read from line %d; line %d is taken for a heading",
                    csv->name, report_line(asker.faults, csv->cells->position),
                    report_line(asker.faults, stray->position));
    const CsvCell *end = csv_heading(csv, csv->heading_count);
    for (const CsvCell *cells = csv->header; csv->heading_count && cells < end; cells += csv->column_count) {
        const char *unit = csv_fraction_of_second(cells[abscissa].text);
        if (unit) {
            report_note(asker.remarks, asker.asked_at,
                        "the times in '%s' are in %.*s, and are not converted to seconds", csv->name,
                        (int)strcspn(unit, ")]"), unit);
            break;
        }
    }
    return true;
}

CsvCurve csv_curve(const Csv *csv, Arena *arena, CsvAsker asker, int32_t abscissa, int32_t ordinate)
{
    CsvCurve curve = {.abscissas = NEW(arena, double, csv->row_count), .values = NEW(arena, double, csv->row_count)};
    Axis axis = axis_of(csv, asker.faults, abscissa);
    Position first_gap = NOWHERE;
    for (int32_t row = 0; row < csv->row_count; row++) {
        const CsvCell cell = csv_cell(csv, row, ordinate), place = csv_cell(csv, row, abscissa);
        double *value = &curve.values[curve.count];
        const bool is_number = csv_is_number(csv, cell, value), is_gap = !is_number && csv_says_missing(cell.text);
        if (!(is_gap && csv_says_missing(place.text)) && !axis_next(&axis, row))
            return (CsvCurve){0};
        if (is_gap) {
            first_gap = first_gap ? first_gap : cell.position;
            curve.open_end = row == 0 || row == csv->row_count - 1 ? cell.position : curve.open_end;
            continue;
        }
        if (!is_number && !csv_number(csv, asker.faults, row, ordinate, value))
            return (CsvCurve){0};
        if (!curve.repeated && curve.count && axis.last == curve.abscissas[curve.count - 1])
            curve.repeated = place.position;
        curve.abscissas[curve.count++] = axis.last;
    }
    const char *name = csv->header[ordinate].text;
    const int32_t gaps = csv->row_count - curve.count;
    if (!curve.count) {
        report_error(asker.faults, first_gap, "the column '%s' has no number in any row", name);
        return curve;
    }
    if (!check_headings(csv, asker, abscissa))
        return (CsvCurve){0};
    if (gaps)
        report_note(asker.remarks, asker.asked_at, "column '%s' of '%s' is missing in %d of %d rows, %s line %d; %s",
                    name, csv->name, gaps, csv->row_count, gaps > 1 ? "first in" : "in",
                    report_line(asker.faults, first_gap),
                    curve.open_end ? "gaps are bridged, and the table spans only the readings" : "gaps are bridged");
    return curve;
}

const double *csv_times(const Csv *csv, Arena *arena, Report *report)
{
    const CsvAsker asker = {report, report, NOWHERE};
    const int32_t column = csv_abscissa(csv, asker, CSV_NONE, CSV_AT_TIME);
    if (column == CSV_NONE)
        return NULL;
    Axis axis = axis_of(csv, report, column);
    double *times = NEW(arena, double, csv->row_count);
    for (int32_t row = 0; row < csv->row_count; row++) {
        if (!axis_next(&axis, row))
            return NULL;
        times[row] = axis.last;
    }
    return check_headings(csv, asker, column) ? times : NULL;
}

static bool read_grid_axis(const Csv *csv, Report *report, const CsvCell *cells, int32_t stride, int32_t count,
                           double *x)
{
    for (int32_t k = 0; k < count; k++) {
        const CsvCell cell = cells[(size_t)k * (size_t)stride];
        if (!csv_is_number(csv, cell, &x[k]))
            return report_error(report, cell.position,
                                "'%.*s' is not a number; a grid has one axis in its first column, and the other in its "
                                "first row",
                                QUOTED_BYTES, cell.text);
        if (k && x[k] <= x[k - 1])
            return report_error(report, cell.position, "an axis of a grid must increase, but %.15g follows %.15g", x[k],
                                x[k - 1]);
    }
    return true;
}

CsvGrid csv_grid(const Csv *csv, Arena *arena, Report *report)
{
    /* With a number in the corner, or under a row of titles, the axis has been taken for a row. */
    const CsvCell *top = csv->cells;
    double number;
    for (int32_t k = 0; k < csv->heading_count && csv->column_count > 1; k++) {
        const CsvCell *cells = csv_heading(csv, k);
        top = csv_is_number(csv, cells[1], &number) ? cells : top;
    }
    if (top == csv->cells && csv->heading_count && csv_is_number(csv, *top, &number))
        top = csv->header;
    const int32_t skipped = top == csv->cells, rows = csv->row_count - skipped, columns = csv->column_count - 1;
    if (!rows || !columns) {
        report_error(report, top->position, "a grid needs at least two rows and two columns, with its axes");
        return (CsvGrid){0};
    }
    const CsvGrid grid = {
        {rows, columns}, {NEW(arena, double, rows), NEW(arena, double, columns)}, NEW(arena, double, rows *columns)};
    const CsvCell *side = csv->cells + (size_t)skipped * (size_t)csv->column_count;
    bool is_read = read_grid_axis(csv, report, top + 1, 1, columns, grid.abscissas[1]) &&
                   read_grid_axis(csv, report, side, csv->column_count, rows, grid.abscissas[0]);
    for (int32_t k = 0; is_read && k < rows * columns; k++)
        is_read = csv_number(csv, report, skipped + k / columns, 1 + k % columns, &grid.values[k]);
    return is_read ? grid : (CsvGrid){0};
}
