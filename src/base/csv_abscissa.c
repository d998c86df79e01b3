#include "base/csv_abscissa.h"

#include "base/csv_columns.h"
#include "base/csv_words.h"
#include "base/stamp.h"

#include <math.h>

/* What a column's cells are like, apart from those that are missing. */
typedef struct {
    bool is_stamps, is_numbers, is_whole, is_consecutive, falls, rises;
} Trend;

static Trend trend_of(const Csv *csv, int32_t column)
{
    Stamp stamp;
    if (stamp_parse(csv_cell(csv, 0, column).text, &stamp))
        return (Trend){.is_stamps = true, .rises = true};
    Trend trend = {.is_numbers = true, .is_whole = true, .is_consecutive = csv->row_count > 1};
    double previous = NAN, number;
    for (int32_t row = 0; row < csv->row_count; row++) {
        const CsvCell cell = csv_cell(csv, row, column);
        if (!csv_is_number(csv, cell, &number)) {
            if (!csv_says_missing(cell.text))
                return (Trend){0};
            continue;
        }
        trend.is_whole &= number == floor(number);
        trend.is_consecutive &= csv_is_digits(cell.text) && (isnan(previous) || number == previous + 1);
        trend.falls |= number < previous;
        trend.rises |= number > previous;
        previous = number;
    }
    return trend;
}

/* Whether the header or a row of units below it says so of this column. */
static bool is_headed(const Csv *csv, int32_t column, bool (*name_says)(const char *), bool (*unit_says)(const char *))
{
    const CsvCell *end = csv_heading(csv, csv->heading_count);
    if (!csv->heading_count)
        return false;
    for (const CsvCell *units = csv->header + csv->column_count; units < end; units += csv->column_count)
        if (unit_says(units[column].text))
            return true;
    return name_says(csv->header[column].text);
}

static bool may_be_time(const Csv *csv, int32_t column)
{
    Stamp stamp;
    return is_headed(csv, column, csv_suggests_time, csv_says_time_unit) ||
           stamp_parse(csv_cell(csv, 0, column).text, &stamp);
}

/* The first column, and what speaks against it. */
typedef struct {
    const Csv *csv;
    CsvAsker asker;
    int32_t ordinate, first;
    Trend trend;
    bool is_count;  /* by its name */
    bool may_count; /* by its name or its numbers */
    bool is_fit;    /* it could be an abscissa */
} Choice;

static bool is_other(const Choice *choice, int32_t column)
{
    return column != choice->first && column != choice->ordinate;
}

/* Of several, those that fall are something else, such as a temperature. */
static int32_t named_time(const Choice *choice, int32_t *rival)
{
    const Csv *csv = choice->csv;
    int32_t found = CSV_NONE;
    bool found_falls = false;
    for (int32_t i = choice->first; i < csv->column_count; i++) {
        if (!is_other(choice, i) || !csv_says_time(csv->header[i].text))
            continue;
        const bool falls = trend_of(csv, i).falls;
        if (found == CSV_NONE || (found_falls && !falls)) {
            found = i;
            found_falls = falls;
        } else if (!falls && !csv_columns_equal(csv, found, i)) {
            *rival = i;
        }
    }
    return found;
}

static int32_t likely_time(const Choice *choice)
{
    for (int32_t i = choice->first; i < choice->csv->column_count; i++)
        if (is_other(choice, i) && may_be_time(choice->csv, i))
            return i;
    return CSV_NONE;
}

static const char *name_of(const Choice *choice, int32_t column)
{
    const Csv *csv = choice->csv;
    return *csv->header[column].text ? csv->header[column].text
                                     : arena_format(choice->asker.faults->arena, "%d", csv->margin + column + 1);
}

/* Returns the column. */
static int32_t tell(const Choice *choice, int32_t column, const char *doubt, bool is_warning)
{
    const char *name = name_of(choice, column);
    const char *cure =
        choice->ordinate == CSV_NONE
            ? "call the right column 'time'"
            : arena_format(choice->asker.faults->arena, "add \"against %s\", or another column, to be sure", name);
    (is_warning ? report_warning : report_note)(choice->asker.remarks, choice->asker.asked_at,
                                                "'%s' is read against its column '%s', %s; %s", choice->csv->name, name,
                                                doubt, cure);
    return column;
}

static int32_t prefer(const Choice *choice, int32_t column, int32_t other, bool is_warning)
{
    return tell(choice, column, arena_format(choice->asker.faults->arena, "and not '%s'", name_of(choice, other)),
                is_warning);
}

static int32_t choose_named(const Choice *choice, int32_t time, CsvArgument argument)
{
    const Trend trend = trend_of(choice->csv, time);
    const bool has_rival = choice->is_fit && !choice->may_count;
    /* A date and a time of day are read together, whichever is chosen. */
    if (choice->trend.is_stamps && trend.is_stamps)
        return time;
    const bool is_something_else = !trend.is_numbers || (trend.falls && *choice->csv->header[time].text == 't' &&
                                                         csv_name_length(choice->csv->header[time].text) == 1);
    if (has_rival && is_something_else)
        return prefer(choice, choice->first, time, false);
    return has_rival || argument == CSV_AT_OTHER ? prefer(choice, time, choice->first, false) : time;
}

static int32_t keep_first(const Choice *choice, int32_t named, CsvArgument argument)
{
    const Csv *csv = choice->csv;
    const int32_t first = choice->first;
    const bool is_timely = may_be_time(csv, first);
    if (first == choice->ordinate && first > 0 && !is_timely) {
        report_error(choice->asker.faults, csv->header->position,
                     "only the rows' names or numbers stand before '%s'; to read it against them, add \"against %d\"",
                     name_of(choice, first), csv->margin + 1);
        return CSV_NONE;
    }
    /* Reading it will say what is wrong. */
    if (choice->trend.falls || !choice->trend.is_numbers)
        return first;
    if (choice->is_count)
        return tell(choice, first, "which only counts", true);
    const int32_t time = named == CSV_NONE && (choice->may_count || (argument == CSV_AT_TIME && !is_timely))
                             ? likely_time(choice)
                             : named;
    if (time != CSV_NONE && argument != CSV_AT_OTHER)
        return prefer(choice, first, time, true);
    if (first == choice->ordinate && !is_timely)
        return tell(choice, first, "which is the one that is read", true);
    if (!csv->heading_count && choice->may_count && csv->column_count > (choice->ordinate == CSV_NONE ? 1 : 2))
        return tell(choice, first, "which may only count the rows", false);
    if (first > 0 && !is_timely && (argument != CSV_AT_OTHER || !trend_of(csv, 0).is_consecutive))
        return tell(choice, first, "since the first has no name", false);
    return first;
}

int32_t csv_abscissa(const Csv *csv, CsvAsker asker, int32_t ordinate, CsvArgument argument)
{
    const int32_t first = csv_has_row_names(csv);
    if (csv->guesses_row_names)
        report_note(asker.remarks, asker.asked_at,
                    "the header of '%s' is one cell short, so its first column is taken for row numbers", csv->name);
    if (csv->clock.step > 0 || csv_says_time(csv->header[first].text))
        return first;
    const Trend trend = trend_of(csv, first);
    Choice choice = {csv,   asker, ordinate,
                     first, trend, .is_fit = !trend.falls && (trend.rises || csv->row_count == 1)};
    choice.is_count = is_headed(csv, first, csv_says_count, csv_says_count) && (trend.is_whole || !trend.is_numbers);
    choice.may_count = choice.is_count || (trend.is_consecutive && !may_be_time(csv, first));
    int32_t rival = CSV_NONE;
    const int32_t named = named_time(&choice, &rival);
    const bool is_useless = choice.is_count || !choice.is_fit;
    const bool seeks_time = argument == CSV_AT_TIME || (argument == CSV_AT_FUNCTION_OF_TIME && is_useless) ||
                            (choice.is_count && !trend.rises && !trend.falls && csv->row_count > 1);
    if (seeks_time && rival != CSV_NONE) {
        report_error(asker.faults, csv->header[rival].position, "columns %d and %d could both be the time; %s",
                     csv->margin + named + 1, csv->margin + rival + 1,
                     ordinate == CSV_NONE ? "rename one"
                                          : arena_format(asker.faults->arena, "choose one, as in \"against %d\"",
                                                         csv->margin + named + 1));
        return CSV_NONE;
    }
    if (seeks_time && named != CSV_NONE)
        return choose_named(&choice, named, argument);
    const bool is_open = is_useless || first > 0 || ordinate == first || ordinate == CSV_NONE;
    const int32_t likely = seeks_time && is_open && !may_be_time(csv, first) ? likely_time(&choice) : CSV_NONE;
    if (likely != CSV_NONE)
        return trend_of(csv, likely).is_stamps ? likely : prefer(&choice, likely, first, false);
    return keep_first(&choice, named, argument);
}
