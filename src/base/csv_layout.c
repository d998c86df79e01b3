#include "base/csv_layout.h"

#include "base/csv_words.h"

#include <ctype.h>
#include <strings.h>

static bool has_value(const Records *records, int32_t index)
{
    for (int32_t i = 0; i < records->records.at[index].width; i++)
        if (csv_cell_is_value(csv_cells(records, index)[i]))
            return true;
    return false;
}

static CsvCell first_filled(const Records *records, int32_t index)
{
    return csv_cells(records, index)[csv_leading_empties(records, index)];
}

static bool starts_with_value(const Records *records, int32_t index)
{
    return !records->records.at[index].is_comment && csv_cell_is_value(first_filled(records, index));
}

/* The width that most records have, of those that start as a number does if any do; of two as common, the later. Boyer
 * and Moore's vote. */
static int32_t usual_width(const Records *records)
{
    int32_t width[2] = {0, 0}, lead[2] = {0, 0};
    for (int32_t i = 0; i < records->records.count; i++) {
        const Record record = records->records.at[i];
        if (record.is_comment)
            continue;
        const char *text = first_filled(records, i).text;
        const bool kind = isdigit((unsigned char)text[strspn(text, "+-.,")]);
        lead[kind] += record.width == width[kind] ? 1 : -1;
        if (lead[kind] <= 0) {
            width[kind] = record.width;
            lead[kind] = 1;
        }
    }
    return width[1] ? width[1] : width[0];
}

/* The first record that is surely a row: one that starts with a value, or else one that holds any. Time stamps are only
 * titles if a header and numbers follow them. */
static int32_t first_sure_row(const Records *records, int32_t width)
{
    int32_t fallback = CSV_NONE, stamped = CSV_NONE;
    bool is_interrupted = false;
    for (int32_t i = 0; i < records->records.count; i++) {
        const Record record = records->records.at[i];
        double number;
        if (record.width < width)
            continue;
        if (!starts_with_value(records, i))
            is_interrupted = stamped != CSV_NONE;
        else if (csv_cell_is_number(first_filled(records, i), &number))
            return stamped == CSV_NONE || is_interrupted ? i : stamped;
        else if (stamped == CSV_NONE && (i + 1 == records->records.count || has_value(records, i + 1)))
            stamped = i;
        if (fallback == CSV_NONE && !record.is_comment && has_value(records, i))
            fallback = i;
    }
    return stamped != CSV_NONE ? stamped : fallback;
}

/* The best of the records above the rows, and of equals the lowest: one without numbers beats one with some, then a
 * wide enough one beats a title. A comment serves if there is nothing else, as gnuplot and NumPy write their headers.
 */
static int32_t best_header(const Records *records, int32_t width, int32_t row)
{
    int32_t header = CSV_NONE, best = 0;
    for (int32_t i = 0; i < (row == CSV_NONE ? records->records.count : row); i++) {
        const Record record = records->records.at[i];
        const bool is_wide = record.width >= width;
        if (row == CSV_NONE && is_wide && !record.is_comment)
            return i;
        if (csv_cell_is_value(*csv_cells(records, i)))
            continue;
        const int32_t merit =
            record.is_comment ? 1 + 4 * (record.width == width) : 2 + 4 * is_wide + !has_value(records, i);
        if (merit >= best) {
            header = i;
            best = merit;
        }
    }
    return header;
}

/* By how many the units outnumber the other cells; negative if they cannot be a row of units. */
static int32_t lead_of_units(const CsvCell *cells, int32_t count)
{
    int32_t lead = 0;
    for (int32_t i = 0; i < count; i++) {
        const bool is_unit =
            csv_says_unit(cells[i].text) || (strcmp(cells[i].text, "1") == 0 && csv_says_time_unit(cells->text));
        if (!is_unit && (strchr("0123456789+-.#", *cells[i].text) || csv_says_time(cells[i].text)))
            return -1;
        lead += *cells[i].text ? (is_unit ? 1 : -1) : 0;
    }
    return lead;
}

bool csv_are_units(const CsvCell *cells, int32_t count)
{
    return lead_of_units(cells, count) >= 0;
}

static bool is_units(const Records *records, int32_t index)
{
    return csv_are_units(csv_cells(records, index), records->records.at[index].width);
}

/* As "Sample Interval,1e-6" and "XInc:,1e-6" are. */
static bool is_setting(const Records *records, int32_t index)
{
    const char *name = csv_cells(records, index)->text;
    return isalpha((unsigned char)*name) && strpbrk(name, " :=");
}

static bool could_be_row(const Records *records, int32_t index)
{
    const char *first = first_filled(records, index).text;
    if (starts_with_value(records, index) || strcasecmp(first, "true") == 0 || strcasecmp(first, "false") == 0)
        return true;
    return !is_units(records, index) &&
           (has_value(records, index) || csv_says_missing(first) || isdigit((unsigned char)*first));
}

/* Under the header may come units, and among an instrument's settings anything may. */
static int32_t skip_headings(const Records *records, int32_t header, int32_t row)
{
    int32_t first = header + 1;
    const bool is_sure =
        header != CSV_NONE && csv_says_time(csv_cells(records, header)->text) && !has_value(records, header);
    for (int32_t i = first; !is_sure && i < row && !starts_with_value(records, i); i++)
        if (is_setting(records, i) && has_value(records, i) && starts_with_value(records, row))
            first = i + 1;
    while (first < row && (records->records.at[first].is_comment || !could_be_row(records, first)))
        first++;
    return first;
}

/* As pandas writes columns that have only numbers for names, and as the second axis of a grid stands. */
static bool is_numbered_header(const Records *records, int32_t index)
{
    return index + 1 < records->records.count && csv_leading_empties(records, index) == 1 &&
           !records->records.at[index + 1].is_comment && csv_leading_empties(records, index + 1) == 0;
}

/* A row of units gives way to the names above it. */
static int32_t names_above(const Records *records, int32_t header, int32_t widest)
{
    for (; header > 0 && is_units(records, header); header--) {
        const Record own = records->records.at[header], above = records->records.at[header - 1];
        const bool fits = own.width < widest ? above.width >= widest : above.width == own.width;
        const bool is_plain = lead_of_units(csv_cells(records, header), own.width) > 0 ||
                              csv_says_time(csv_cells(records, header - 1)->text);
        if (!fits || !is_plain || above.is_comment != own.is_comment ||
            csv_cell_is_value(*csv_cells(records, header - 1)))
            break;
    }
    return header;
}

Layout csv_find_layout(const Records *records)
{
    const int32_t usual = usual_width(records), row = first_sure_row(records, usual);
    Layout layout = {best_header(records, usual, row), .has_values = row != CSV_NONE};
    layout.first_row = layout.header + 1;
    if (layout.has_values && is_numbered_header(records, row) &&
        (layout.header == CSV_NONE || records->records.at[layout.header].width < usual))
        layout = (Layout){row, row + 1, .has_values = true};
    else if (layout.has_values)
        layout.first_row = skip_headings(records, layout.header, row);
    for (int32_t i = layout.first_row; i < records->records.count; i++)
        if (!records->records.at[i].is_comment && records->records.at[i].width > layout.width)
            layout.width = records->records.at[i].width;
    if (!layout.has_values || layout.header == CSV_NONE)
        return layout;
    const Record header = records->records.at[layout.header];
    const bool is_remark =
        header.is_comment && (header.width < usual || (records->separator == ' ' && header.width > usual));
    /* One name may stand over decimal commas, and R leaves out the name of the first column. */
    const bool is_title = header.width < usual - 1 && header.width > 1;
    layout.header = is_remark || is_title ? CSV_NONE : names_above(records, layout.header, layout.width);
    return layout;
}
